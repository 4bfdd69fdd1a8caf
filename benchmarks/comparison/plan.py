"""What is measured: workloads, contenders and thread counts, grouped into suites."""

from dataclasses import dataclass
from typing import Iterator, Sequence

LIBITM_METHODS = ["serialirr", "serialirr_onwrite", "serial", "gl_wt", "ml_wt", "htm"]
LIBITM = ["libitm", *LIBITM_METHODS]
FIXED_BACKENDS = ["lock", "eager", "tml"]

# A contender is "libitm" (its default), one of its methods, a baseline or a Fermata backend.
# A backend may have a suffix.
BASELINES = ["mutex", "unprotected"]
COP = "+cop"  # the structures in COP form
NO_PRIVATIZATION = "+off"  # FERMATA_PRIVATIZATION=off
UNSAFE_ROLLBACK = "+unsafe"  # built without rollback privatization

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
    ]


SUITES = list(dict.fromkeys(series.suite for series in all_series()))
