#include "cli/obstacle.h"

#include "cli/messages.h"
#include "cli/preload.h"
#include "cli/program.h"

#include <fcntl.h>
#include <gelf.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/xattr.h>
#include <unistd.h>

enum {
    DEEPEST_INTERPRETER = 5 /* the kernel's limit for scripts that name scripts */
};

struct binary {
    int file;
    Elf *elf;
    GElf_Ehdr header;
};

static void close_binary(struct binary *binary)
{
    elf_end(binary->elf);
    close(binary->file);
}

static bool open_binary(struct binary *binary, const char *path)
{
    binary->file = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (binary->file < 0)
        return false;
    elf_version(EV_CURRENT);
    binary->elf = elf_begin(binary->file, ELF_C_READ_MMAP, NULL);
    if (gelf_getehdr(binary->elf, &binary->header))
        return true;
    close_binary(binary);
    return false;
}

/* Null if the file has no such segment. */
static Elf_Data *segment(const struct binary *binary, GElf_Word type, Elf_Type contents)
{
    GElf_Phdr header;

    for (int i = 0; gelf_getphdr(binary->elf, i, &header); i++)
        if (header.p_type == type)
            return elf_getdata_rawchunk(binary->elf, (int64_t)header.p_offset, header.p_filesz,
                                        contents);
    return NULL;
}

static bool has_soname(const struct binary *binary)
{
    Elf_Data *dynamic = segment(binary, PT_DYNAMIC, ELF_T_DYN);
    GElf_Dyn entry;

    for (int i = 0; gelf_getdyn(dynamic, i, &entry) && entry.d_tag != DT_NULL; i++)
        if (entry.d_tag == DT_SONAME)
            return true;
    return false;
}

/* The dynamic loader, run as a program, names no loader either. It alone has a soname. */
static bool is_static(const struct binary *binary)
{
    return segment(binary, PT_LOAD, ELF_T_BYTE) && !segment(binary, PT_INTERP, ELF_T_BYTE) &&
           !has_soname(binary);
}

static bool uses_musl(const struct binary *binary)
{
    const Elf_Data *loader = segment(binary, PT_INTERP, ELF_T_BYTE);

    return loader && memmem(loader->d_buf, loader->d_size, "ld-musl", strlen("ld-musl"));
}

static bool defines(const struct binary *binary, const char *wanted)
{
    for (Elf_Scn *section = NULL; (section = elf_nextscn(binary->elf, section));) {
        GElf_Shdr header;
        GElf_Sym symbol;

        if (!gelf_getshdr(section, &header) || header.sh_type != SHT_SYMTAB)
            continue;
        Elf_Data *symbols = elf_getdata(section, NULL);
        for (int i = 0; gelf_getsym(symbols, i, &symbol); i++) {
            const char *name = elf_strptr(binary->elf, header.sh_link, symbol.st_name);

            if (symbol.st_shndx != SHN_UNDEF && name && strcmp(name, wanted) == 0)
                return true;
        }
    }
    return false;
}

/* Goes by a string of the runtime's, which stripping leaves in. */
static bool contains_fermata(const struct binary *binary)
{
    static const char sign[] = "FERMATA_BACKEND";
    size_t size;
    const char *image = elf_rawfile(binary->elf, &size);

    return image && memmem(image, size, sign, strlen(sign));
}

/* Null if the binary is of the runtime's kind. */
static const char *foreign_kind(const struct binary *binary)
{
    struct binary runtime;

    if (binary->header.e_ident[EI_CLASS] == ELFCLASS32)
        return "is a 32-bit program";
    if (open_binary(&runtime, runtime_path())) {
        close_binary(&runtime);
        if (binary->header.e_machine != runtime.header.e_machine)
            return "is built for another kind of processor";
    }
    return uses_musl(binary) ? "is built for musl, not glibc" : NULL;
}

/* Null unless the kernel will raise the program's privileges, and so make the loader wary. */
static const char *privilege(const char *path)
{
    const mode_t setgid_bits = S_ISGID | S_IXGRP;
    struct stat status;
    struct statvfs mount;

    if (stat(path, &status) != 0 || prctl(PR_GET_NO_NEW_PRIVS, 0L, 0L, 0L, 0L) == 1 ||
        (statvfs(path, &mount) == 0 && (mount.f_flag & ST_NOSUID)))
        return NULL;
    if ((status.st_mode & S_ISUID) && status.st_uid != getuid())
        return "is setuid";
    if ((status.st_mode & setgid_bits) == setgid_bits && status.st_gid != getgid())
        return "is setgid";
    if (getuid() != 0 && getxattr(path, "security.capability", NULL, 0) > 0)
        return "has file capabilities";
    return NULL;
}

static const char *own_runtime(const struct binary *binary)
{
    const char *problem = NULL;

    if (is_static(binary))
        problem = "is statically linked";
    else if (defines(binary, "_ITM_beginTransaction"))
        problem = "has libitm linked into it";
    return problem && !contains_fermata(binary) ? problem : NULL;
}

static struct obstacle inspect(const char *path, const char *subject)
{
    struct obstacle obstacle = {0};
    const char *problem = privilege(path);
    const char *advice = "; the loader ignores LD_PRELOAD for it, so link it with -lfermata";
    struct binary binary;

    if (open_binary(&binary, path)) {
        const char *kind = foreign_kind(&binary);

        if (kind) {
            problem = kind;
            advice = "";
            obstacle.rejects_runtime = true;
        } else if (!problem) {
            problem = own_runtime(&binary);
            advice = "; link it with libfermata.a, or dynamically";
        }
        close_binary(&binary);
    }
    if (problem)
        obstacle.explanation =
            formatted("%s %s, so Fermata cannot intercept it%s", subject, problem, advice);
    return obstacle;
}

struct obstacle find_obstacle(const char *path)
{
    char *executed = allocated(strdup(path));

    for (int depth = 0; depth < DEEPEST_INTERPRETER; depth++) {
        char *interpreter = script_interpreter(executed);

        if (!interpreter)
            break;
        free(executed);
        executed = interpreter;
    }

    char *subject = strcmp(executed, path) == 0
                        ? formatted("%s", path)
                        : formatted("%s, the interpreter of %s,", executed, path);
    struct obstacle obstacle = inspect(executed, subject);
    free(subject);
    free(executed);
    return obstacle;
}
