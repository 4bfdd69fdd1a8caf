/* The public declarations, as the files that define them need to see them. */
#ifndef FERMATA_API_API_H
#define FERMATA_API_API_H

#pragma GCC visibility push(default)
#include <fermata/fermata.h>
#pragma GCC visibility pop

#include "libitm_abi/abi.h"

#endif
