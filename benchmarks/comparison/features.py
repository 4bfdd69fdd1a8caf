"""The tables for retry and commute."""

from typing import Iterator

from . import plan
from .estimates import Suite
from .markdown import by_threads, table


def waiting(suite: Suite) -> Iterator[str]:
    for backend in plan.WAITING_BACKENDS:
        yield _queue_on(suite, backend)

    def idle(contender: str) -> str:
        runs = suite.samples(plan.IDLE, 2, contender)
        return f"{max(run['idle_cpu_share'] for run in runs):.4%}"

    yield table(
        "Eight threads wait on an empty queue for 200 ms:",
        plan.WAITING_BACKENDS,
        {"their share of one core, at most": idle},
    )


def _queue_on(suite: Suite, backend: str) -> str:
    return table(
        f"A bounded queue with retry on `{backend}`, against a mutex and condition variables:",
        plan.QUEUES,
        by_threads([2, 8], lambda name, count: suite.ratio(name, count, backend, plan.CONDVAR)),
    )


def _commuting_on(suite: Suite, plain: str) -> str:
    commuting = plain + plan.COMMUTE

    def aborts(name: str, contender: str) -> float:
        runs = suite.samples(name, 2, contender)
        return 1e6 * float(
            sum(run["conflicts"] for run in runs) / sum(r["operations"] for r in runs)
        )

    def fewer(name: str) -> str:
        before = aborts(name, plain)
        return f"{1 - aborts(name, commuting) / before:.1%}" if before else "none to remove"

    return table(
        f"Commuting updates on `{plain}`, with 2 threads. Aborts are per million operations:",
        plan.COMMUTING,
        {
            "aborts before": lambda name: f"{aborts(name, plain):,.1f}",
            "after": lambda name: f"{aborts(name, commuting):,.1f}",
            "fewer by": fewer,
            "speed-up": lambda name: suite.ratio(name, 2, commuting, plain),
        },
    )


def commuting(suite: Suite) -> Iterator[str]:
    for plain in plan.COMMUTING_ON:
        yield _commuting_on(suite, plain)
