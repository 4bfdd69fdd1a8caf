/* USDT probes, for bpftrace, perf and gdb. Each is one nop. docs/profiling.md lists them. */
#ifndef FERMATA_RUNTIME_PROBES_H
#define FERMATA_RUNTIME_PROBES_H

#if defined __ASSEMBLER__ && __has_include(<sys/sdt.h>)
#include <sys/sdt.h>

#define FERMATA_PROBE(name, operand) STAP_PROBE1(fermata, name, operand)
#elif defined __ASSEMBLER__
#define FERMATA_PROBE(name, operand)
#elif __has_include(<sys/sdt.h>)
#define SDT_USE_VARIADIC
#include <sys/sdt.h>

#define FERMATA_PROBE(...) STAP_PROBEV(fermata, __VA_ARGS__)
#else
#define FERMATA_PROBE(...) ((void)0)
#endif

#endif
