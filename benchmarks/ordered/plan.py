"""What is measured: the rows of the table, and the points of the plots."""

from dataclasses import dataclass
from typing import Iterable

WORKERS = 2
STEPS_IN_A_RUN = 18_000_000
STEPS_OF_OVERHEAD = 30  # roughly what a task with no work costs
HEAVY = 5000
LIGHT = 500
KERNELS = {"sparse": "sparse updates", "colouring": "colouring", "divide": "divide and conquer"}
WORKS = [12, 48, 160, LIGHT, 1600, HEAVY, 50_000]
RATES = [0.001, 0.01, 0.03, 0.1, 0.3, 0.6, 1]


@dataclass(frozen=True)
class Case:
    kernel: str
    work: int
    conflicts: float

    @property
    def name(self) -> str:
        return f"{self.kernel} {self.work} {self.conflicts:g}"

    @property
    def options(self) -> list[str]:
        return [
            f"--kernel={self.kernel}",
            f"--work={self.work}",
            f"--tasks={STEPS_IN_A_RUN // (self.work + STEPS_OF_OVERHEAD)}",
            f"--conflicts={round(self.conflicts * 1e6)}",
        ]


TABLE = {
    "sparse updates, 0.1% conflicts": Case("sparse", HEAVY, 0.001),
    "colouring with scores, a random graph": Case("colouring", HEAVY, 0),
    "divide and conquer, no conflicts": Case("divide", HEAVY, 0),
    "divide and conquer, 0.1% conflicts": Case("divide", HEAVY, 0.001),
    "sparse updates, each depends on the last": Case("sparse", HEAVY, 1),
    "colouring with scores, each depends on the last": Case("colouring", HEAVY, 1),
    "divide and conquer, each depends on the last": Case("divide", HEAVY, 1),
    "short sparse updates, each depends on the last": Case("sparse", 48, 1),
    "first-fit colouring, no arithmetic": Case("colouring", 0, 0),
}
BY_SIZE = {label: [Case(kernel, work, 0) for work in WORKS] for kernel, label in KERNELS.items()}
BY_RATE = {
    label: [Case(kernel, work, rate) for rate in RATES]
    for label, kernel, work in [
        ("sparse updates", "sparse", HEAVY),
        ("sparse updates, a tenth the size", "sparse", LIGHT),
        ("divide and conquer", "divide", HEAVY),
    ]
}
LINES: list[Iterable[Case]] = [TABLE.values(), *BY_SIZE.values(), *BY_RATE.values()]
CASES = list(dict.fromkeys(case for line in LINES for case in line))
