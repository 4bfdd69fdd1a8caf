/* fermata report: a profile as text, as a page or as JSON. */
#include "cli/commands.h"
#include "cli/json.h"
#include "cli/messages.h"
#include "cli/options.h"
#include "cli/report/analysis.h"
#include "cli/report/render.h"

#include <errno.h>
#include <limits.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>
#include <unistd.h>

static const char help[] =
    "Usage: fermata report [OPTION]... FILE\n"
    "Shows which lines conflict, from a profile that `fermata run --profile FILE` recorded.\n"
    "\n"
    "  --top N         print this many conflicts and transactions (10)\n"
    "  --html[=PAGE]   write one self-contained page, to stdout or to PAGE\n"
    "  --json          print everything as JSON\n"
    "  --binary FILE   take names from this copy of a program or library that has been\n"
    "                  stripped, moved or rebuilt; may be repeated\n"
    "  -h, --help      show this help\n";

struct request {
    const char *profile, *page;
    bool html, json;
    size_t top;
    char **copies;
};

static bool is_page_name(const char *name)
{
    const char *extension = strrchr(name, '.');

    return extension && (strcasecmp(extension, ".html") == 0 || strcasecmp(extension, ".htm") == 0);
}

static bool is_same_file(const char *one, const char *other)
{
    struct stat a, b;

    return stat(one, &a) == 0 && stat(other, &b) == 0 && a.st_dev == b.st_dev &&
           a.st_ino == b.st_ino;
}

static void take_operands(struct request *request, int count, char **operands)
{
    /* `--html out.html` can mean only one thing. */
    if (count == 2 && request->html && !request->page &&
        is_page_name(operands[0]) != is_page_name(operands[1])) {
        request->page = operands[is_page_name(operands[1])];
        request->profile = operands[is_page_name(operands[0])];
    } else if (count == 1) {
        request->profile = operands[0];
    } else if (count == 0) {
        usage_error("no profile to report on");
    } else {
        usage_error("unexpected argument \"%s\": a report is of one profile", operands[1]);
    }
}

static struct request parse(int argc, char **argv)
{
    static const struct option options[] = {
        {"top", required_argument, NULL, 't'},
        {"html", optional_argument, NULL, 'w'},
        {"json", no_argument, NULL, 'j'},
        {"binary", required_argument, NULL, 'b'},
        HELP_AND_END,
    };
    struct request request = {.top = 10, .copies = allocated(calloc((size_t)argc, sizeof(char *)))};
    char **next_copy = request.copies;

    for (int option; (option = next_option(argc, argv, options, OPTIONS_ANYWHERE)) != -1;) {
        switch (option) {
        case 't':
            request.top = (size_t)whole_number("--top", optarg, 1, INT_MAX);
            break;
        case 'w':
            request.html = true;
            request.page = optarg;
            break;
        case 'j':
            request.json = true;
            break;
        case 'b':
            *next_copy++ = optarg;
            break;
        }
    }
    take_operands(&request, argc - optind, argv + optind);
    if (request.html && request.json)
        usage_error("--html and --json exclude each other");
    if (request.html && !request.page && isatty(STDOUT_FILENO))
        usage_error("the page is not for a terminal; use --html=PAGE, or redirect it");
    if (request.page && is_same_file(request.page, request.profile))
        usage_error("the page would overwrite the profile %s", request.profile);
    return request;
}

static int report(int argc, char **argv)
{
    struct request request = parse(argc, argv);
    json_t *document = make_report(request.profile, request.copies);

    free(request.copies);
    if (!document)
        return STATUS_TROUBLE;
    if (request.page && !freopen(request.page, "we", stdout))
        die("cannot write %s: %s", request.page, strerror(errno));
    if (request.json)
        print_json(json_incref(document));
    else if (request.html)
        print_page(stdout, document);
    else
        print_report(stdout, document, request.top);
    json_decref(document);
    return 0;
}

const struct command report_command = {
    .name = "report",
    .summary = "show which lines conflict, from a profile",
    .help = help,
    .failure_status = STATUS_TROUBLE,
    .main = report,
};
