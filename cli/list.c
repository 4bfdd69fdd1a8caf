/* fermata list: the backends and contention managers, and what this processor supports. */
#include "cli/choices.h"
#include "cli/commands.h"
#include "cli/json.h"
#include "cli/messages.h"
#include "cli/options.h"
#include "cli/preload.h"

#include <fermata/fermata.h>

static const char help[] =
    "Usage: fermata list [--json]\n"
    "Shows the backends, the contention managers, and what this processor supports.\n"
    "\n"
    "  --json       print JSON\n"
    "  -h, --help   show this help\n";

static void print_choice(const struct choices *choices, unsigned index, bool starred)
{
    const char *name = choices->name(index);

    printf("  %-10s %c %s%s\n", name, starred ? '*' : ' ', choices->summary(name),
           index == 0 ? " (default)" : "");
}

static void print_support(void)
{
    bool supports_all = true;

    for (unsigned i = 0; backends.name(i); i++) {
        if (!fermata_backend_is_supported(backends.name(i))) {
            printf("This processor does not support %s, which falls back to the lock.\n",
                   backends.name(i));
            supports_all = false;
        }
    }
    if (supports_all)
        puts("This processor supports every backend.");
}

static void list_as_text(void)
{
    printf("Backends (--backend, %s):\n", backends.variable);
    for (unsigned i = 0; backends.name(i); i++)
        print_choice(&backends, i, fermata_backend_uses_manager(backends.name(i)));

    printf("\nContention managers (--cm, %s), for the backends marked *:\n", managers.variable);
    for (unsigned i = 0; managers.name(i); i++)
        print_choice(&managers, i, false);

    putchar('\n');
    print_support();
    printf("The runtime is %s\n", runtime_path());
}

static json_t *choice_as_json(const struct choices *choices, unsigned index)
{
    const char *name = choices->name(index);

    return allocated(json_pack("{ss ss sb}", "name", name, "summary", choices->summary(name),
                               "default", index == 0));
}

static void list_as_json(void)
{
    json_t *backend_list = json_array();
    json_t *manager_list = json_array();

    for (unsigned i = 0; backends.name(i); i++) {
        const char *name = backends.name(i);
        json_t *entry = choice_as_json(&backends, i);

        json_object_set_new(entry, "uses_manager",
                            json_boolean(fermata_backend_uses_manager(name)));
        json_object_set_new(entry, "buffers_writes",
                            json_boolean(fermata_backend_buffers_writes(name)));
        json_object_set_new(entry, "supported", json_boolean(fermata_backend_is_supported(name)));
        json_array_append_new(backend_list, entry);
    }
    for (unsigned i = 0; managers.name(i); i++)
        json_array_append_new(manager_list, choice_as_json(&managers, i));

    print_json(json_pack("{si so so so}", "format", 1, "runtime", json_from_bytes(runtime_path()),
                         "backends", backend_list, "managers", manager_list));
}

static int list(int argc, char **argv)
{
    static const struct option options[] = {{"json", no_argument, NULL, 'j'}, HELP_AND_END};
    bool as_json = false;

    while (next_option(argc, argv, options, OPTIONS_ANYWHERE) != -1)
        as_json = true;
    if (optind < argc)
        usage_error("unexpected argument \"%s\"", argv[optind]);

    if (as_json)
        list_as_json();
    else
        list_as_text();
    return 0;
}

const struct command list_command = {
    .name = "list",
    .summary = "show the backends and the contention managers",
    .help = help,
    .failure_status = STATUS_TROUBLE,
    .main = list,
};
