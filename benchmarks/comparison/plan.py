"""What is measured: workloads, contenders and thread counts, grouped into suites."""

from dataclasses import dataclass
from pathlib import Path
from typing import Iterator, Sequence

LIBITM_METHODS = ["serialirr", "serialirr_onwrite", "serial", "gl_wt", "ml_wt", "htm"]
LIBITM = ["libitm", *LIBITM_METHODS]
FIXED_BACKENDS = ["lock", "eager", "tml"]
MANAGED_BACKENDS = ["eager", "lazy", "eager-2pl", "lazy-2pl", "mvcc"]
SPECULATIVE_BACKENDS = ["tml", "norec", *MANAGED_BACKENDS]
# Without RTM, htm would be lock under another name.
HARDWARE = ["fermata-htm"] if " rtm" in Path("/proc/cpuinfo").read_text() else []
BACKENDS = ["auto", "lock", *HARDWARE, *SPECULATIVE_BACKENDS]
FIXED_MANAGERS = "passive aggressive polite priority karma polka eruption barge".split()
MANAGERS = ["adaptive", *FIXED_MANAGERS]

# A contender is "libitm" (its default), one of its methods, a baseline or a Fermata backend.
# A backend may have "/" and a manager after it, and then a suffix.
BASELINES = ["mutex", "unprotected"]
COP = "+cop"  # the structures in COP form
NO_PRIVATIZATION = "+off"  # FERMATA_PRIVATIZATION=off
UNSAFE_ROLLBACK = "+unsafe"  # built without rollback privatization
COMMUTE = "+commute"  # the build whose updates commute
CONDVAR = "lock+condvar"  # no transactions: a mutex and condition variables
PROFILED = "+profiled"  # with FERMATA_PROFILE
TIMED = "+timed"  # with the counters that read the clock, which no throughput figure has

# Each maps a name to a command line.
STRUCTURES = {
    "bank": "bank",
    "hash table": "hash",
    "red-black tree": "intset --structure=tree --size=4096",
    "linked list": "intset --structure=list --size=256",
}
APPLICATIONS = {
    "vacation-low": "vacation --contention=low",
    "vacation-high": "vacation --contention=high",
    "genome": "genome",
    "intruder": "intruder",
    "kmeans": "kmeans",
    "labyrinth": "labyrinth",
    "ssca2": "ssca2",
}
HAVE_COP_FORM = ["vacation-low", "vacation-high", "genome", "intruder"]
SMALL = {
    "empty": "empty",
    "counter": "counter",
    **{
        f"bank {access}, {sharing}": f"bank --access={access} --sharing={sharing}"
        for access in ["read", "write", "read-write"]
        for sharing in ["conflicting", "disjoint"]
    },
    "pi": "pi",
    "memcpy 16 KiB": "copy",
    "allocation": "allocation",
}
COP_ABORTS = {
    f"{structure}, {batch} a transaction": (
        f"intset --structure={structure} --size=1000 --operations={batch}"
    )
    for structure in ["list", "tree"]
    for batch in [1, 4, 16]
}
COP_SPEED = {
    "1,000-node list": "intset --structure=list --size=1000",
    "1,000-node tree": "intset --structure=tree --size=1000",
    "1M-node tree": "intset --structure=tree --size=1000000",
}
ROLLBACKS = {
    "64-node tree, 4 updates a transaction": (
        "intset --structure=tree --size=64 --updates=100 --operations=4"
    )
}
PHASES = {f"{phase} phases": f"phases --phase={phase}" for phase in ["short", "long", "both"]}
SIZES = {
    f"10^{power} accesses": f"huge --accesses={10**power} --warm-up-ms=800" for power in [5, 6, 7]
}
CONTENDED = {
    "counter": "counter",
    "vacation-high": APPLICATIONS["vacation-high"],
    "pi": "pi",
    "kmeans": "kmeans",
}
MIXED = {"bank": "bank", "red-black tree": STRUCTURES["red-black tree"], **CONTENDED}
MANAGERS_ON = ["eager", "eager-2pl"]
HOT_BANK = "bank, 64 accounts"
CROWDS = [2, 10, 100, 1000, 10000]
STALLING = {
    "eager-2pl": "`eager-2pl` stalls",
    "eager-2pl/passive": "`eager-2pl` aborts",
    "eager": "`eager` stalls",
    "eager/passive": "`eager` aborts",
    "lazy/passive": "`lazy` aborts",
}
WRITING_AUDIT = "writing audit"
READ_ONLY_AUDIT = "read-only audit"
AUDITORS = [
    *(name + suffix for name in ["mvcc", "eager"] for suffix in ["", NO_PRIVATIZATION]),
    "libitm",
]
QUEUES = {f"{size} slots": f"queue --capacity={size}" for size in [16, 128, 1024]}
IDLE = "idle waiters"
WAITING_BACKENDS = ["auto", "eager"]
COMMUTING = {name: CONTENDED[name] for name in ["counter", "pi", "kmeans"]}
COMMUTING_ON = ["eager", "eager/passive", "lazy"]


@dataclass(frozen=True)
class Series:
    """One thing to measure repeatedly."""

    suite: str
    workload: str
    command: str
    threads: int
    contender: str


def _grid(
    suite: str, workloads: dict[str, str], contenders: dict[int, Sequence[str]]
) -> Iterator[Series]:
    for workload, command in workloads.items():
        for threads, names in contenders.items():
            for name in names:
                yield Series(suite, workload, command, threads, name)


def _applications() -> Iterator[Series]:
    everyone = [*LIBITM, "mutex", "auto", *FIXED_BACKENDS]
    for name, command in APPLICATIONS.items():
        extra = ["auto" + NO_PRIVATIZATION, "eager" + NO_PRIVATIZATION]
        if name in HAVE_COP_FORM:
            extra += ["auto" + COP, "eager" + COP]
        yield from _grid(
            "applications",
            {name: command},
            {1: [*everyone, "unprotected"], 2: everyone + extra, 8: everyone, 64: ["auto"]},
        )


def _with_times(
    suite: str, workloads: dict[str, str], contenders: dict[int, Sequence[str]], timed: list[str]
) -> Iterator[Series]:
    for name, command in workloads.items():
        yield from _grid(suite, {name: command}, contenders)
        brief = f"{command} --warm-up-ms=0 --measure-ms=50"
        yield from _grid(suite, {name: brief}, {2: [each + TIMED for each in timed]})


def _designs() -> Iterator[Series]:
    everyone = ["libitm", *BACKENDS]
    yield from _with_times("backends", MIXED, {1: everyone, 2: everyone}, SPECULATIVE_BACKENDS)

    pairs = [f"{backend}/{manager}" for backend in MANAGERS_ON for manager in MANAGERS]
    yield from _with_times("managers", CONTENDED, {2: pairs}, pairs)

    for count in CROWDS:
        # Waking a crowd must be a small part of its round.
        length = f"--round-ms={max(25, count // 10)} --warm-up-ms={200 if count < 1000 else 0}"
        bank = {HOT_BANK: f"bank --accounts=64 {length}"}
        yield from _grid("stalling", bank, {count: list(STALLING)})

    pairs = [f"{backend}/{manager}" for backend in MANAGED_BACKENDS for manager in MANAGERS]
    others = [name for name in everyone if name not in MANAGED_BACKENDS]
    writing = {WRITING_AUDIT: "audit --audit=writing --warm-up-ms=0"}
    yield from _grid("audits", writing, {4: others + pairs})
    reading = {READ_ONLY_AUDIT: "audit --warm-up-ms=0 --measure-ms=500"}
    yield from _grid("audits", reading, {2: AUDITORS})


def _features() -> Iterator[Series]:
    waiters = [CONDVAR, *WAITING_BACKENDS]
    yield from _grid("waiting", QUEUES, {2: waiters, 8: waiters})
    idle = {IDLE: "queue --warm-up-ms=0 --measure-ms=0 --idle-ms=200"}
    yield from _grid("waiting", idle, {2: WAITING_BACKENDS})
    both = [name + suffix for name in COMMUTING_ON for suffix in ["", COMMUTE]]
    yield from _grid("commuting", COMMUTING, {2: both})


def all_series() -> list[Series]:
    """In running order, so that what is compared runs close together."""
    five = ["libitm", "ml_wt", "mutex", "auto", "eager"]
    three = ["libitm", "auto", "eager"]
    forms = ["eager", "eager" + COP]
    return [
        *_grid("structures", STRUCTURES, {1: five, 2: five, 8: five}),
        *_applications(),
        *_grid("small", SMALL, {1: three, 2: three, 8: ["libitm", "auto"]}),
        *_grid("cop", COP_ABORTS, {2: forms, 8: forms}),
        *_grid("cop", COP_SPEED, {2: ["libitm", "mutex", "eager" + COP, "auto" + COP]}),
        *_grid(
            "cop", {"red-black tree": STRUCTURES["red-black tree"]}, {1: ["lock", "lock" + COP]}
        ),
        *_grid("cop", ROLLBACKS, {2: ["eager", "eager" + UNSAFE_ROLLBACK]}),
        *_grid("phases", PHASES, {2: ["lock", "auto"]}),
        # On the other phases it would take minutes.
        *_grid("phases", {"long phases": PHASES["long phases"]}, {2: ["eager"]}),
        *_grid("sizes", SIZES, {1: ["ml_wt", "eager"]}),
        *_designs(),
        *_features(),
    ]


SUITES = list(dict.fromkeys(series.suite for series in all_series()))
