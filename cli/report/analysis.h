/* From a profile to a report: the same document, with names, estimates, an order and advice. */
#ifndef FERMATA_CLI_REPORT_ANALYSIS_H
#define FERMATA_CLI_REPORT_ANALYSIS_H

#include <jansson.h>

/* `copies` is as for open_binaries(). Null, after a complaint, if the file is not a profile. */
json_t *make_report(const char *path, char *const *copies);

#endif
