/* Telling the fermata command that a transaction has run; see cli/marker.h. */
#ifndef FERMATA_RUNTIME_MARKER_H
#define FERMATA_RUNTIME_MARKER_H

/* Removes the empty directory that FERMATA_MARKER names, if any. */
void fermata_marker_remove(void);

#endif
