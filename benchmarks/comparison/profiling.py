"""Measures what recording a profile costs, and prints the table."""

from functools import partial
from typing import Iterator

from . import markdown, plan, study
from .estimates import Estimate, Suite

WORKLOADS = {
    **plan.STRUCTURES,
    **{name: plan.APPLICATIONS[name] for name in ["vacation-high", "genome", "intruder", "kmeans"]},
    "counter": "counter",
}
SETTINGS = [(backend, threads) for backend in ["auto", "eager"] for threads in [1, 2]]


def _all_series() -> list[plan.Series]:
    return [
        plan.Series("profiling", name, command, threads, backend + suffix)
        for name, command in WORKLOADS.items()
        for backend, threads in SETTINGS
        for suffix in ["", plan.PROFILED]
    ]


def _tables(suite: Suite) -> Iterator[str]:
    def kept(backend: str, threads: int, name: str) -> Estimate:
        return suite.ratio(name, threads, backend + plan.PROFILED, backend)

    columns: markdown.Columns = {
        f"`{backend}`, {markdown.threads(threads)}": partial(kept, backend, threads)
        for backend, threads in SETTINGS
    }
    title = "Throughput with the profile on, relative to off:"
    yield markdown.table(title, WORKLOADS, columns, mean=True)


if __name__ == "__main__":
    study.run("measure-profiling", __doc__, _all_series(), _tables)
