"""The tables that compare Fermata's backends and contention managers with each other."""

from functools import partial
from typing import Callable, Iterable, Iterator

from . import plan
from .estimates import Estimate, Suite
from .markdown import table, threads

Cell = Callable[[str, str], Estimate | str]


def _matrix(title: str, rows: Iterable[str], columns: Iterable[str], cell: Cell) -> str:
    """`cell` takes the column, and then the row."""
    return table(title, rows, {column: partial(cell, column) for column in columns})


def _waste(suite: Suite, workload: str, contender: str) -> str:
    share = suite.figure(workload, 2, contender + plan.TIMED, "wasted_work_share").value
    aborts = suite.figure(workload, 2, contender, "aborts_per_commit").value
    return f"{share:.1%}, {aborts:.3f}"


WASTE = "Wasted work, and aborts per commit"


def backends_in(suite: Suite) -> list[str]:
    return [name for name in suite.contenders("bank", 1) if name != "libitm"]


def backends(suite: Suite) -> Iterator[str]:
    def speed_up(count: int, workload: str, backend: str) -> Estimate:
        return suite.ratio(workload, count, backend, "libitm")

    yield "![Throughput of each backend](backends.svg)"
    for count in [1, 2]:
        title = f"Against libitm's default, with {threads(count)}:"
        yield _matrix(title, backends_in(suite), plan.MIXED, partial(speed_up, count))
    title = f"{WASTE}, with 2 threads:"
    yield _matrix(title, plan.SPECULATIVE_BACKENDS, plan.MIXED, partial(_waste, suite))


def manager_speed(suite: Suite, workload: str, backend: str, manager: str) -> Estimate:
    return suite.ratio(workload, 2, f"{backend}/{manager}", f"{backend}/passive")


def _managers_on(suite: Suite, backend: str) -> Iterator[str]:
    yield _matrix(
        f"Against `passive` on `{backend}`, with 2 threads:",
        plan.MANAGERS,
        plan.CONTENDED,
        lambda workload, manager: manager_speed(suite, workload, backend, manager),
    )
    yield _matrix(
        f"{WASTE}, on `{backend}`:",
        plan.MANAGERS,
        plan.CONTENDED,
        lambda workload, manager: _waste(suite, workload, f"{backend}/{manager}"),
    )


def managers(suite: Suite) -> Iterator[str]:
    def against_best(workload: str, backend: str) -> str:
        best = suite.best(workload, 2, (f"{backend}/{name}" for name in plan.FIXED_MANAGERS))
        return f"{suite.ratio(workload, 2, f'{backend}/adaptive', best)} {best.partition('/')[2]}"

    yield "![Throughput of each contention manager](managers.svg)"
    title = "`adaptive` against the best fixed manager, with 2 threads:"
    yield _matrix(title, plan.MANAGERS_ON, plan.CONTENDED, against_best)
    for backend in plan.MANAGERS_ON:
        yield from _managers_on(suite, backend)


def stalling_speed(suite: Suite, count: int, contender: str) -> Estimate:
    return suite.rate(plan.HOT_BANK, count, contender) / suite.rate(plan.HOT_BANK, 2, "eager-2pl")


def stalling(suite: Suite) -> Iterator[str]:
    crowds = {threads(count): count for count in plan.CROWDS}
    contenders = {label: name for name, label in plan.STALLING.items()}

    def aborts(crowd: str, label: str) -> str:
        figure = suite.figure(plan.HOT_BANK, crowds[crowd], contenders[label], "aborts_per_commit")
        return f"{figure.value:.3f}"

    yield "![Stalling against aborting](stalling.svg)"
    yield _matrix(
        "Transfers among 64 accounts, against the first cell. `adaptive` stalls, `passive` aborts:",
        contenders,
        crowds,
        lambda crowd, label: stalling_speed(suite, crowds[crowd], contenders[label]),
    )
    yield _matrix("Aborts per commit:", contenders, crowds, aborts)


def _latencies(suite: Suite) -> Iterator[str]:
    def latency(contender: str) -> str:
        mean = suite.figure(plan.WRITING_AUDIT, 4, contender, "mean_ms").value
        worst = max(run["worst_ms"] for run in suite.samples(plan.WRITING_AUDIT, 4, contender))
        return f"{mean:.1f}, {worst:.0f}"

    yield _matrix(
        "One transaction reads 100,000 accounts and writes two, beside three threads of transfers."
        "\nIts mean latency, and the worst in any process, in ms:",
        plan.MANAGERS,
        plan.MANAGED_BACKENDS,
        lambda backend, manager: latency(f"{backend}/{manager}"),
    )
    yield _matrix(
        "The same where there is no choice of manager, and on `auto`:",
        ["ms"],
        [name for name in suite.contenders(plan.WRITING_AUDIT, 4) if "/" not in name],
        lambda contender, _: latency(contender),
    )


def audits(suite: Suite) -> Iterator[str]:
    name = plan.READ_ONLY_AUDIT

    def aborted(contender: str) -> str:
        runs = suite.samples(name, 2, contender)
        count, total = (sum(run[key] for run in runs) for key in ["aborted_audits", "audits"])
        return f"{count / total:.2%}: {count:,} of {total:,}"

    yield from _latencies(suite)
    yield table(
        "A read-only audit of 100,000 accounts, beside one thread of transfers. With `+off`, "
        "privatization is off:",
        plan.AUDITORS,
        {
            "audits that aborted": aborted,
            "ms for an audit": lambda contender: suite.figure(name, 2, contender, "mean_ms"),
            "transfers a ms": lambda contender: suite.rate(name, 2, contender).map(
                lambda rate: rate / 1000
            ),
        },
    )
