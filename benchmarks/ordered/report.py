"""The table and the plots of docs/ordered.md."""

from pathlib import Path
from typing import Any, Callable

import matplotlib
from matplotlib.figure import Figure

from comparison.estimates import Estimate, Suite
from comparison.markdown import table
from comparison.plots import _errors, _values

from . import plan

SUITE = "ordered"
CONTENDER = "tasks"


def _median(suite: Suite, case: plan.Case, of: Callable[[dict[str, Any]], float]) -> Estimate:
    return suite.median(case.name, plan.WORKERS, CONTENDER, of)


def _speed_up(suite: Suite, case: plan.Case) -> Estimate:
    return _median(suite, case, lambda run: float(run["plain"] / run["tasks"]))


def _microseconds(suite: Suite, case: plan.Case) -> float:
    return _median(suite, case, lambda run: float(run["task_ns"] / 1000)).value


def render(results: dict[str, Any]) -> str:
    suite = Suite(results, SUITE)

    def share(row: str, of: Callable[[dict[str, Any]], float]) -> str:
        return f"{_median(suite, plan.TABLE[row], of).value:.0%}"

    return table(
        f"On {results['machine']}, with {plan.WORKERS} workers:",
        plan.TABLE,
        {
            "µs a task": lambda row: f"{_microseconds(suite, plan.TABLE[row]):.2g}",
            "speed-up": lambda row: _speed_up(suite, plan.TABLE[row]),
            "early runs lost": lambda row: share(
                row, lambda run: float(run["lost"] / max(run["spawned"], 1))
            ),
            "utilisation": lambda row: share(row, lambda run: float(run["utilisation"])),
        },
    )


def _draw_lines(
    axes: Any, suite: Suite, lines: dict[str, list[plan.Case]], x: Callable[[plan.Case], float]
) -> None:
    for (label, cases), style in zip(lines.items(), ["o-", "s--", "^:"]):
        points = [_speed_up(suite, case) for case in cases]
        places = [x(case) for case in cases]
        axes.errorbar(places, _values(points), _errors(points), fmt=style, label=label, capsize=3)
    axes.axhline(1, color="#777777", linewidth=1)
    axes.set(xscale="log", ylim=(0, plan.WORKERS + 0.1))
    axes.grid(axis="y", alpha=0.3)
    axes.legend(loc="lower right")


def draw(results: dict[str, Any], path: Path) -> None:
    suite = Suite(results, SUITE)
    figure = Figure(figsize=(11, 3.8))
    by_size, by_rate = figure.subplots(1, 2, sharey=True)
    heavy = _microseconds(suite, plan.Case("sparse", plan.HEAVY, 0))

    _draw_lines(by_size, suite, plan.BY_SIZE, lambda case: _microseconds(suite, case))
    by_size.set(title="no added conflicts", xlabel="µs a task", ylabel="speed-up (plain code = 1)")
    _draw_lines(by_rate, suite, plan.BY_RATE, lambda case: 100 * case.conflicts)
    by_rate.set(title=f"tasks of {heavy:.2g} µs", xlabel="tasks that conflict, in percent")
    figure.tight_layout()
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "fermata"})
    figure.savefig(path, metadata={"Date": None})
