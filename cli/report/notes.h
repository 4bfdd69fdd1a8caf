/* What a reader must know so as not to be misled by a report. */
#ifndef FERMATA_CLI_REPORT_NOTES_H
#define FERMATA_CLI_REPORT_NOTES_H

#include "cli/report/binaries.h"

/* Adds "notes", an array of sentences, and "commits_are_exact". The sites have been analysed. */
void add_notes(json_t *report, struct binaries binaries);

#endif
