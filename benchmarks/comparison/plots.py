"""Draws a results file as SVG."""

from pathlib import Path
from typing import Any, Callable, Collection

import matplotlib
from matplotlib.figure import Figure

from . import plan
from .designs import backends_in, manager_speed, stalling_speed
from .estimates import Estimate, Suite

THREADS = [1, 2, 8]
COLUMNS = 4
STYLES = {
    "auto": ("Fermata auto", "#0072b2", "o-"),
    "eager": ("Fermata eager", "#56b4e9", "s-"),
    "libitm": ("libitm default", "#d55e00", "o--"),
    "ml_wt": ("libitm ml_wt", "#e69f00", "s--"),
    "mutex": ("pthread mutex", "#777777", "^:"),
}


def _values(points: list[Estimate]) -> list[float]:
    return [point.value for point in points]


def _errors(points: list[Estimate]) -> list[list[float]]:
    return [[abs(point.interval[end] - point.value) for point in points] for end in (0, 1)]


def _draw_workload(axes: Any, suite: Suite, workload: str) -> None:
    unit = suite.rate(workload, 1, "libitm")
    for contender, (label, colour, line) in STYLES.items():
        points = [suite.rate(workload, count, contender) / unit for count in THREADS]
        axes.errorbar(
            [str(count) for count in THREADS],
            _values(points),
            _errors(points),
            fmt=line,
            color=colour,
            label=label,
            capsize=3,
            markersize=4,
        )
    axes.set(title=workload, xlabel="threads", ylim=(0, None))
    axes.grid(axis="y", alpha=0.3)


def _scaling(suite: Suite, workloads: Collection[str]) -> Figure:
    rows = -(-len(workloads) // COLUMNS)
    figure = Figure(figsize=(11, 0.6 + 2.8 * rows))
    for index, workload in enumerate(workloads):
        axes = figure.add_subplot(rows, COLUMNS, index + 1)
        _draw_workload(axes, suite, workload)
        if index % COLUMNS == 0:
            axes.set_ylabel("throughput\n(libitm with 1 thread = 1)")
    figure.legend(*axes.get_legend_handles_labels(), loc="upper center", ncol=len(STYLES))
    figure.tight_layout(rect=(0, 0, 1, 1 - 0.1 / rows))
    return figure


def _bars(rows: list[dict[str, dict[str, Estimate]]], label: str) -> Figure:
    """Each row maps the titles of its panels to their bars. A line marks 1."""
    figure = Figure(figsize=(11, 2.9 * len(rows)))
    for panels, cells in zip(rows, figure.subplots(len(rows), len(rows[0]), sharey=True)):
        for (title, bars), axes in zip(panels.items(), cells):
            points = list(bars.values())
            axes.barh(list(bars), _values(points), xerr=_errors(points), color="#56b4e9")
            axes.axvline(1, color="#d55e00", linestyle="--")
            axes.set(title=title, xlabel=label, ylim=(len(bars) - 0.4, -0.6))
    figure.tight_layout()
    return figure


def _backends(suite: Suite) -> Figure:
    names = list(plan.MIXED)
    rows = [
        {
            name: {each: suite.ratio(name, 2, each, "libitm") for each in backends_in(suite)}
            for name in row
        }
        for row in (names[:3], names[3:])
    ]
    return _bars(rows, "throughput, 2 threads (libitm = 1)")


def _managers(suite: Suite) -> Figure:
    rows = [
        {
            f"{name} on {backend}": {
                manager: manager_speed(suite, name, backend, manager) for manager in plan.MANAGERS
            }
            for name in plan.CONTENDED
        }
        for backend in plan.MANAGERS_ON
    ]
    return _bars(rows, "throughput (passive = 1)")


def _stalling(suite: Suite) -> Figure:
    figure = Figure(figsize=(7, 3.6))
    axes = figure.add_subplot()
    for contender, label in plan.STALLING.items():
        points = [stalling_speed(suite, count, contender) for count in plan.CROWDS]
        line = "o-" if label.endswith("stalls") else "s--"
        label = label.replace("`", "")
        axes.errorbar(plan.CROWDS, _values(points), _errors(points), fmt=line, label=label)
    axes.set(title=plan.HOT_BANK, xlabel="threads", xscale="log", ylim=(0, None))
    axes.set_ylabel("throughput (eager-2pl\nstalling with 2 threads = 1)")
    axes.grid(axis="y", alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    figure.tight_layout()
    return figure


FIGURES: dict[str, Callable[[Suite], Figure]] = {
    "structures": lambda suite: _scaling(suite, plan.STRUCTURES),
    "applications": lambda suite: _scaling(suite, plan.APPLICATIONS),
    "backends": _backends,
    "managers": _managers,
    "stalling": _stalling,
}


def draw(results: dict[str, Any], directory: Path) -> None:
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "fermata"})
    for name, figure_of in FIGURES.items():
        if suite := Suite(results, name):
            figure_of(suite).savefig(directory / f"{name}.svg", metadata={"Date": None})
