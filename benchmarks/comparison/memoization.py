"""Measures what memoized calls gain and lose on the assemblies benchmark, and prints the tables."""

from typing import Callable, Iterator

from . import markdown, plan, study
from .estimates import Estimate, Suite

SUITE = "memoization"
THREADS = 2
ENTRIES = [16, 32, 128]
TIMES = "--warm-up-ms=50 --measure-ms=150"

Cell = Callable[[str, int], Estimate | str]

# Each row's backend and options.
ROWS = {
    **{
        f"long, {share}% read-only": ("eager", f"--read-only={share}") for share in [100, 90, 60, 0]
    },
    "long, 60%, updating every component": ("eager", "--read-only=60 --updates=every"),
    **{
        f"short, {share}% read-only": ("eager", f"--traversal=short --read-only={share}")
        for share in [100, 60]
    },
    **{
        f"long, {share}% read-only, on `auto`": ("auto", f"--read-only={share}")
        for share in [100, 60]
    },
}


def _workload(row: str, entries: int) -> str:
    return f"{row}, {entries} entries"


def _all_series() -> list[plan.Series]:
    return [
        plan.Series(
            SUITE,
            _workload(row, entries),
            f"assemblies {options} --entries={entries} {TIMES}",
            THREADS,
            backend,
        )
        for row, (backend, options) in ROWS.items()
        for entries in [0, *ENTRIES]
    ]


def _tables(suite: Suite) -> Iterator[str]:
    def figure(row: str, entries: int, key: str) -> Estimate:
        return suite.figure(_workload(row, entries), THREADS, ROWS[row][0], key)

    def time(row: str, entries: int) -> Estimate:
        return figure(row, 0, "throughput") / figure(row, entries, "throughput")

    def memory(row: str, entries: int) -> Estimate:
        return figure(row, entries, "peak_kib") / figure(row, 0, "peak_kib")

    def reuse(row: str, entries: int) -> str:
        counts = [
            figure(row, entries, f"memo_{n}").value for n in ["hits", "partial_hits", "misses"]
        ]
        return f"{counts[0] / sum(counts):.0%} + {counts[1] / sum(counts):.0%}"

    cells: dict[str, Cell] = {
        "Time for a transaction, relative to no memoization:": time,
        "Peak memory, likewise:": memory,
        "Hits and partial hits, as shares of the calls:": reuse,
    }
    for title, cell in cells.items():
        yield markdown.table(title, ROWS, _by_entries(cell))


def _by_entries(cell: Cell) -> markdown.Columns:
    def column(entries: int) -> Callable[[str], Estimate | str]:
        return lambda row: cell(row, entries)

    return {f"{entries} entries": column(entries) for entries in ENTRIES}


if __name__ == "__main__":
    study.run("measure-memoization", __doc__, _all_series(), _tables)
