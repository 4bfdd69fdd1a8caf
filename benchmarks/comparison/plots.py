"""Draws a results file as SVG."""

from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure

from . import plan
from .estimates import Suite

THREADS = [1, 2, 8]
COLUMNS = 4
STYLES = {
    "auto": ("Fermata auto", "#0072b2", "o-"),
    "eager": ("Fermata eager", "#56b4e9", "s-"),
    "libitm": ("libitm default", "#d55e00", "o--"),
    "ml_wt": ("libitm ml_wt", "#e69f00", "s--"),
    "mutex": ("pthread mutex", "#777777", "^:"),
}


def _draw_workload(axes: Any, suite: Suite, workload: str) -> None:
    unit = suite.rate(workload, 1, "libitm")
    for contender, (label, colour, line) in STYLES.items():
        points = [suite.rate(workload, count, contender) / unit for count in THREADS]
        errors = [[abs(point.interval[end] - point.value) for point in points] for end in (0, 1)]
        axes.errorbar(
            [str(count) for count in THREADS],
            [point.value for point in points],
            errors,
            fmt=line,
            color=colour,
            label=label,
            capsize=3,
            markersize=4,
        )
    axes.set(title=workload, xlabel="threads", ylim=(0, None))
    axes.grid(axis="y", alpha=0.3)


def draw(results: dict[str, Any], directory: Path) -> None:
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "fermata"})
    for name, workloads in {
        "structures": plan.STRUCTURES,
        "applications": plan.APPLICATIONS,
    }.items():
        if not (suite := Suite(results, name)):
            continue
        rows = -(-len(workloads) // COLUMNS)
        figure = Figure(figsize=(11, 0.6 + 2.8 * rows))
        for index, workload in enumerate(workloads):
            axes = figure.add_subplot(rows, COLUMNS, index + 1)
            _draw_workload(axes, suite, workload)
            if index % COLUMNS == 0:
                axes.set_ylabel("throughput\n(libitm with 1 thread = 1)")
        figure.legend(*axes.get_legend_handles_labels(), loc="upper center", ncol=len(STYLES))
        figure.tight_layout(rect=(0, 0, 1, 1 - 0.1 / rows))
        figure.savefig(directory / f"{name}.svg", metadata={"Date": None})
