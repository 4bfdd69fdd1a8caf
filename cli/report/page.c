#include "cli/report/render.h"

#include "cli/messages.h"

#include <stdlib.h>
#include <string.h>

/* page.html, which builds itself from the report and shows every string as text. */
extern const char page_text[];

void print_page(FILE *stream, const json_t *report)
{
    static const char slot[] = "REPORT_AS_JSON";
    const char *rest = strstr(page_text, slot);
    char *json = allocated(json_dumps(report, JSON_COMPACT | JSON_ENSURE_ASCII));

    (void)fwrite(page_text, 1, (size_t)(rest - page_text), stream);
    /* Without a `<`, no name can end the script element or open a comment in it. */
    for (const char *next = json; *next; next++)
        (void)(*next == '<' ? fputs("\\u003c", stream) : fputc(*next, stream));
    (void)fputs(rest + strlen(slot), stream);
    free(json);
}
