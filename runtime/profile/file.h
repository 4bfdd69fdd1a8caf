/* Writing the profile when the process exits. docs/profile-format.md describes the file. */
#ifndef FERMATA_RUNTIME_PROFILE_FILE_H
#define FERMATA_RUNTIME_PROFILE_FILE_H

#include <stdbool.h>

/* Whether FERMATA_PROFILE names a file. */
bool fermata_profile_file_start(void);

#endif
