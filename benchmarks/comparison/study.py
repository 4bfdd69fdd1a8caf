"""The command line of a measurement whose tables go into one guide, and not into results.md."""

import argparse
import sys
from pathlib import Path
from typing import Callable, Iterable

from . import plan
from .estimates import Suite
from .measure import BenchmarkError, measure


def run(
    script: str,
    description: str | None,
    all_series: list[plan.Series],
    tables: Callable[[Suite], Iterable[str]],
) -> None:
    """The series are of one suite. The first argument of the process is the build directory."""
    parser = argparse.ArgumentParser(prog=f"scripts/{script}", description=description)
    parser.add_argument("--processes", type=int, default=10, help="for each figure (default: 10)")
    options = parser.parse_args(sys.argv[2:])
    if options.processes < 1:
        parser.error("--processes must be at least 1")
    command = parser.prog + (f" --processes={options.processes}" if options.processes != 10 else "")
    try:
        *_, results = measure(all_series, Path(sys.argv[1]), options.processes, command)
    except BenchmarkError as error:
        sys.exit(f"{script}: {error}")
    suite = Suite(results, all_series[0].suite)
    print(f"`{command}` on {results['machine']}.", *tables(suite), sep="\n\n")
