"""Turns a results file into Markdown."""

from typing import Any, Callable, Iterable, Iterator

from . import designs, features, plan
from .estimates import Estimate, Suite
from .markdown import Columns, by_threads, table


def _against(
    suite: Suite, workloads: Iterable[str], contender: str, baseline: str, counts: Iterable[int]
) -> str:
    rival = "libitm's default" if baseline == "libitm" else f"`{baseline}`"
    columns = by_threads(counts, lambda name, count: suite.ratio(name, count, contender, baseline))
    return table(f"`{contender}` against {rival}:", workloads, columns, mean=True)


def _against_best(suite: Suite, title: str, rivals: list[str]) -> str:
    def cell(name: str, count: int) -> str:
        best = suite.best(name, count, rivals)
        return f"{suite.ratio(name, count, 'auto', best)} {best}"

    return table(title, plan.APPLICATIONS, by_threads([1, 2, 8], cell))


def _fewer_conflicts(suite: Suite, name: str, count: int) -> str:
    plain = suite.per_operation(name, count, "eager", "conflicts")
    cop = suite.per_operation(name, count, "eager" + plan.COP, "conflicts")
    if plain.value == 0:
        return "no conflicts"
    saved = (cop / plain).map(lambda share: 100 * (1 - share))
    return f"{saved:.1f}%: {1000 * plain.value:.3g} to {1000 * cop.value:.3g}"


FEWER_CONFLICTS = "Fewer conflict aborts with COP on `eager`, and aborts per 1,000 operations:"


def _structures(suite: Suite) -> Iterator[str]:
    yield "![Throughput on the structures](structures.svg)"
    yield _against(suite, plan.STRUCTURES, "auto", "libitm", [1, 2, 8])
    yield _against(suite, plan.STRUCTURES, "eager", "ml_wt", [1, 2, 8])
    yield _against(suite, plan.STRUCTURES, "auto", "mutex", [1, 2, 8])


def _applications(suite: Suite) -> Iterator[str]:
    def overhead(name: str, contender: str) -> Estimate:
        return suite.ratio(name, 1, "unprotected", contender).map(lambda slowdown: slowdown - 1)

    def overhead_share(name: str) -> Estimate | str:
        if overhead(name, "ml_wt").interval[0] < 0.05:
            return "too little overhead to compare"
        return overhead(name, "eager") / overhead(name, "ml_wt")

    names = plan.APPLICATIONS
    yield "![Throughput on the applications](applications.svg)"
    yield _against(suite, names, "auto", "libitm", [1, 2, 8])
    yield _against_best(suite, "`auto` against the best libitm method:", plan.LIBITM)
    yield _against_best(suite, "`auto` against the best fixed backend:", plan.FIXED_BACKENDS)
    yield table(
        "`auto` against itself with one thread:",
        names,
        by_threads(
            [2, 8, 64], lambda name, n: suite.rate(name, n, "auto") / suite.rate(name, 1, "auto")
        ),
        mean=True,
    )
    yield _against(suite, names, "auto", "mutex", [1, 2, 8])
    yield _against(suite, names, "eager", "ml_wt", [1, 2, 8])
    yield table(
        "Time above the uninstrumented run with one thread, as a share of that run:",
        names,
        {
            "`ml_wt`": lambda name: overhead(name, "ml_wt"),
            "`eager`": lambda name: overhead(name, "eager"),
            "`eager` / `ml_wt`": overhead_share,
        },
    )
    off = plan.NO_PRIVATIZATION
    yield table(
        "With and without privatization safety, against libitm's default, with 2 threads:",
        names,
        {
            "`auto`": lambda name: suite.ratio(name, 2, "auto", "libitm"),
            "`auto`, off": lambda name: suite.ratio(name, 2, "auto" + off, "libitm"),
            "`eager`": lambda name: suite.ratio(name, 2, "eager", "libitm"),
            "`eager`, off": lambda name: suite.ratio(name, 2, "eager" + off, "libitm"),
        },
        mean=True,
    )

    def cop_against_libitm(name: str, backend: str) -> Estimate:
        return suite.ratio(name, 2, backend + plan.COP, suite.best(name, 2, plan.LIBITM))

    yield table(
        "The COP forms with 2 threads. " + FEWER_CONFLICTS[:-1] + ", then speed:",
        plan.HAVE_COP_FORM,
        {
            "fewer aborts": lambda name: _fewer_conflicts(suite, name, 2),
            "against plain `eager`": lambda name: suite.ratio(name, 2, "eager" + plan.COP, "eager"),
            "`eager` against best libitm": lambda name: cop_against_libitm(name, "eager"),
            "`auto` against best libitm": lambda name: cop_against_libitm(name, "auto"),
        },
    )


def _small(suite: Suite) -> Iterator[str]:
    yield _against(suite, plan.SMALL, "auto", "libitm", [1, 2, 8])
    yield _against(suite, plan.SMALL, "eager", "libitm", [1, 2])


def _cop(suite: Suite) -> Iterator[str]:
    eager, auto, lock = (backend + plan.COP for backend in ["eager", "auto", "lock"])
    yield table(
        FEWER_CONFLICTS,
        plan.COP_ABORTS,
        by_threads([2, 8], lambda name, count: _fewer_conflicts(suite, name, count)),
    )
    yield table(
        "The COP form against the plain form, with 2 threads:",
        plan.COP_SPEED,
        {
            "`eager` against libitm": lambda name: suite.ratio(name, 2, eager, "libitm"),
            "`eager` against `mutex`": lambda name: suite.ratio(name, 2, eager, "mutex"),
            "`auto` against libitm": lambda name: suite.ratio(name, 2, auto, "libitm"),
            "`auto` against `mutex`": lambda name: suite.ratio(name, 2, auto, "mutex"),
        },
    )
    yield table(
        "The COP form against the plain form on `lock`:",
        ["red-black tree"],
        by_threads([1], lambda name, count: suite.ratio(name, count, lock, "lock")),
    )
    yield table(
        "`eager` against a build without rollback privatization, with 2 threads:",
        plan.ROLLBACKS,
        {
            "throughput": lambda name: suite.ratio(
                name, 2, "eager", "eager" + plan.UNSAFE_ROLLBACK
            ),
            "privatizations per 1,000 operations": lambda name: suite.per_operation(
                name, 2, "eager", "rollback_privatizations"
            ).map(lambda share: 1000 * share),
        },
        precision=".3f",
    )


def _phases(suite: Suite) -> Iterator[str]:
    def seconds(backend: str) -> Callable[[str], Estimate | str]:
        def cell(name: str) -> Estimate | str:
            if backend == "eager" and name != "long phases":
                return "not run"
            return suite.rate(name, 2, backend).map(lambda rate: 1 / rate)

        return cell

    columns: Columns = {f"`{name}`": seconds(name) for name in ["lock", "eager", "auto"]}
    yield table("Seconds for a fixed job, with 2 threads:", plan.PHASES, columns, precision=".3f")


def _sizes(suite: Suite) -> Iterator[str]:
    def columns(contender: str) -> Columns:
        return {
            f"`{contender}`, ns an access": lambda name: suite.rate(name, 1, contender).map(
                lambda rate: 1e9 / rate
            ),
            f"`{contender}`, peak MiB": lambda name: format(
                suite.median(name, 1, contender, lambda run: float(run["peak_kib"] / 1024)).value,
                ".0f",
            ),
        }

    yield table("One large transaction:", plan.SIZES, columns("eager") | columns("ml_wt"))


SECTIONS = {
    "structures": ("Structures", _structures),
    "applications": ("Applications", _applications),
    "small": ("Small workloads", _small),
    "cop": ("COP", _cop),
    "phases": ("Phases", _phases),
    "sizes": ("Transaction size", _sizes),
    "backends": ("Backends", designs.backends),
    "managers": ("Contention managers", designs.managers),
    "stalling": ("Stalling against aborting", designs.stalling),
    "audits": ("Long transactions", designs.audits),
    "waiting": ("Retry", features.waiting),
    "commuting": ("Commute", features.commuting),
}


def render(results: dict[str, Any]) -> str:
    samples = [sample for row in results["series"] for sample in row["samples"]]
    steady = sum(sample["steady"] for sample in samples) / len(samples)
    parts = [
        "# Results",
        f"Written by `{results['command']}` on: {results['machine']}.",
        "Unless a table says otherwise, a figure is a ratio of median throughputs over "
        f"{len(results['series'][0]['samples'])} processes each,\nso higher is better, with its "
        f"95% interval. {steady:.0%} of the processes were steady before the warm-up's cap.",
    ]
    for name, (heading, section) in SECTIONS.items():
        if suite := Suite(results, name):
            parts += [f"## {heading}", *section(suite)]
    return "\n\n".join(parts) + "\n"
