/* The one line in which a workload's commuting build differs. That build needs Fermata. */
#ifndef BENCHMARKS_INCREMENT_H
#define BENCHMARKS_INCREMENT_H

#ifdef COMMUTING
#include <fermata/commute.h>
#define INCREMENT(address) FERMATA_COMMUTE_ADD(address, 1)
#else
#define INCREMENT(address) ((*(address))++)
#endif

#endif
