"""Medians and their ratios, with 95% bootstrap intervals."""

from dataclasses import dataclass
from typing import Any, Callable, Iterable

import numpy as np
from numpy.typing import NDArray

RESAMPLES = 4000


@dataclass(frozen=True)
class Estimate:
    """Element 0 comes from the samples as they are, and each other one from a resampling."""

    draws: NDArray[np.float64]

    @property
    def value(self) -> float:
        return float(self.draws[0])

    @property
    def interval(self) -> tuple[float, float]:
        low, high = np.nanpercentile(self.draws[1:], [2.5, 97.5])
        return float(low), float(high)

    def __truediv__(self, other: "Estimate") -> "Estimate":
        with np.errstate(divide="ignore", invalid="ignore"):
            return Estimate(self.draws / other.draws)

    def __sub__(self, other: "Estimate") -> "Estimate":
        return Estimate(self.draws - other.draws)

    def map(self, function: Callable[[NDArray[np.float64]], NDArray[np.float64]]) -> "Estimate":
        return Estimate(function(self.draws))

    def __format__(self, precision: str) -> str:
        low, high = self.interval
        spec = precision or (".2f" if self.value < 10 else ".1f")
        return f"{self.value:{spec}} ({low:{spec}}–{high:{spec}})"


def geometric_mean(estimates: Iterable[Estimate]) -> Estimate:
    return Estimate(np.exp(np.mean([np.log(each.draws) for each in estimates], axis=0)))


class Suite:
    """The samples of one suite of a results file."""

    def __init__(self, results: dict[str, Any], name: str) -> None:
        self._samples = {
            (row["workload"], row["threads"], row["contender"]): row["samples"]
            for row in results["series"]
            if row["suite"] == name
        }

    def __bool__(self) -> bool:
        return bool(self._samples)

    def samples(self, workload: str, threads: int, contender: str) -> list[dict[str, Any]]:
        return list(self._samples[workload, threads, contender])

    def contenders(self, workload: str, threads: int) -> list[str]:
        return [key[2] for key in self._samples if key[:2] == (workload, threads)]

    def figure(self, workload: str, threads: int, contender: str, key: str) -> Estimate:
        return self.median(workload, threads, contender, lambda sample: float(sample[key]))

    def median(
        self, workload: str, threads: int, contender: str, of: Callable[[dict[str, Any]], float]
    ) -> Estimate:
        values = np.array([of(sample) for sample in self._samples[workload, threads, contender]])
        # Every series resamples the same passes, since a pass shares the machine's state.
        passes = np.random.default_rng(0).integers(len(values), size=(RESAMPLES, len(values)))
        return Estimate(np.concatenate([[np.median(values)], np.median(values[passes], axis=1)]))

    def rate(self, workload: str, threads: int, contender: str) -> Estimate:
        return self.figure(workload, threads, contender, "throughput")

    def ratio(self, workload: str, threads: int, contender: str, baseline: str) -> Estimate:
        return self.rate(workload, threads, contender) / self.rate(workload, threads, baseline)

    def per_operation(self, workload: str, threads: int, contender: str, counter: str) -> Estimate:
        return self.median(
            workload,
            threads,
            contender,
            lambda sample: float(sample[counter] / sample["operations"]),
        )

    def best(self, workload: str, threads: int, contenders: Iterable[str]) -> str:
        return max(contenders, key=lambda name: self.rate(workload, threads, name).value)
