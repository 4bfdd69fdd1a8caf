#include "cli/report/binaries.h"

#include "cli/messages.h"
#include "cli/report/profile.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

static const Dwfl_Callbacks callbacks = {
    .find_elf = dwfl_build_id_find_elf,
    .find_debuginfo = dwfl_standard_find_debuginfo,
    .section_address = dwfl_offline_section_address,
};

/* Returns why it failed, or null. */
static const char *load(struct binary *binary, struct stat *status)
{
    /* A profile from elsewhere may name anything, such as a pipe or a device. */
    if (stat(binary->path, status) != 0)
        return strerror(errno);
    if (!S_ISREG(status->st_mode))
        return "not a regular file";

    int file = open(binary->path, O_RDONLY | O_CLOEXEC);
    if (file < 0)
        return strerror(errno);
    binary->session = allocated(dwfl_begin(&callbacks));
    binary->module = dwfl_report_elf(binary->session, binary->path, binary->path, file, 0, true);
    if (!binary->module) {
        close(file);
        return dwfl_errmsg(-1);
    }
    dwfl_report_end(binary->session, NULL, NULL);
    return NULL;
}

static bool has_build_id(const struct binary *binary, const char *wanted)
{
    const unsigned char *bytes;
    GElf_Addr address;
    int length = dwfl_module_build_id(binary->module, &bytes, &address);

    if (length <= 0 || strlen(wanted) != 2 * (size_t)length)
        return false;
    for (int i = 0; i < length; i++, wanted += 2)
        if (strtol((char[]){wanted[0], wanted[1], '\0'}, NULL, 16) != bytes[i])
            return false;
    return true;
}

static void close_binary(struct binary *binary)
{
    dwfl_end(binary->session);
    json_decref(binary->variables);
    free(binary->path);
    free(binary->trouble);
}

static void check_lines(struct binary *binary)
{
    Dwarf_Addr bias;

    if (!dwfl_module_getdwarf(binary->module, &bias))
        binary->trouble = formatted("%s has no debug information. Build it with -g, or give an "
                                    "unstripped copy with --binary.",
                                    binary->path);
}

static struct binary open_original(const json_t *object)
{
    struct binary binary = {.path = decoded_path(text_at(object, "path"))};
    const char *build_id = text_at(object, "build_id");
    struct stat status;
    const char *failure = load(&binary, &status);

    if (failure) {
        binary.trouble =
            formatted("%s cannot be read (%s). Give a copy with --binary.", binary.path, failure);
    } else if (build_id[0] ? !has_build_id(&binary, build_id)
                           : (double)status.st_size != number_at(object, "size") ||
                                 (double)status.st_mtime != number_at(object, "modified")) {
        binary.module = NULL;
        binary.trouble =
            formatted("%s has changed since the profile was recorded. Record it again, "
                      "or give the old file with --binary.",
                      binary.path);
    } else {
        check_lines(&binary);
    }
    return binary;
}

static void use_copy(struct binaries binaries, const json_t *objects, const char *path)
{
    struct binary copy = {.path = allocated(strdup(path))};
    struct stat status;
    const char *failure = load(&copy, &status);

    if (failure)
        die("cannot read %s: %s", path, failure);
    check_lines(&copy);
    for (size_t i = 0; i < binaries.count; i++) {
        if (has_build_id(&copy, text_at(json_array_get(objects, i), "build_id"))) {
            close_binary(&binaries.of[i]);
            binaries.of[i] = copy;
            return;
        }
    }
    die("%s does not have the build id of any file in the profile", path);
}

struct binaries open_binaries(const json_t *profile, char *const *copies)
{
    const json_t *objects = json_object_get(profile, "objects");
    struct binaries binaries = {.count = json_array_size(objects)};

    binaries.of = allocated(calloc(binaries.count + 1, sizeof *binaries.of));
    for (size_t i = 0; i < binaries.count; i++)
        binaries.of[i] = open_original(json_array_get(objects, i));
    for (; *copies; copies++)
        use_copy(binaries, objects, *copies);
    return binaries;
}

void close_binaries(struct binaries binaries)
{
    for (size_t i = 0; i < binaries.count; i++)
        close_binary(&binaries.of[i]);
    free(binaries.of);
}
