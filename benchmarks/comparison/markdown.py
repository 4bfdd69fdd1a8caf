"""Lays estimates out as Markdown tables."""

from typing import Callable, Iterable

from .estimates import Estimate, geometric_mean

Columns = dict[str, Callable[[str], Estimate | str]]


def table(
    title: str, workloads: Iterable[str], columns: Columns, mean: bool = False, precision: str = ""
) -> str:
    cells = {name: [column(name) for column in columns.values()] for name in workloads}
    if mean:
        cells["**geometric mean**"] = [
            _mean_of_programs(dict(zip(cells, column))) for column in zip(*cells.values())
        ]
    lines = [title, "", "| | " + " | ".join(columns) + " |", "|---" * (len(columns) + 1) + "|"]
    for name, row in cells.items():
        texts = [cell if isinstance(cell, str) else format(cell, precision) for cell in row]
        lines.append(f"| {name} | " + " | ".join(texts) + " |")
    return "\n".join(lines)


def _mean_of_programs(column: dict[str, Estimate]) -> Estimate:
    """Vacation's two settings count as one program."""
    programs: dict[str, list[Estimate]] = {}
    for name, estimate in column.items():
        programs.setdefault("vacation" if name.startswith("vacation") else name, []).append(
            estimate
        )
    return geometric_mean(geometric_mean(settings) for settings in programs.values())


def threads(count: int) -> str:
    return f"{count} thread{'s' if count > 1 else ''}"


def by_threads(counts: Iterable[int], cell: Callable[[str, int], Estimate | str]) -> Columns:
    def column(count: int) -> Callable[[str], Estimate | str]:
        return lambda workload: cell(workload, count)

    return {threads(count): column(count) for count in counts}
