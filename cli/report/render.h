/* Showing a report from make_report(). */
#ifndef FERMATA_CLI_REPORT_RENDER_H
#define FERMATA_CLI_REPORT_RENDER_H

#include <jansson.h>

/* With at most `top` conflicts and `top` sites. */
void print_report(FILE *stream, const json_t *report, size_t top);

/* Only the worst, for the end of `fermata run`. */
void print_summary(FILE *stream, const json_t *report);

/* One page that needs no other file. */
void print_page(FILE *stream, const json_t *report);

#endif
