"""Runs the benchmarks on libitm and on Fermata, and writes results.json, results.md and plots."""

import argparse
import json
import shlex
import sys
from pathlib import Path
from typing import Any

from . import plan, plots, tables
from .measure import FORMAT, BenchmarkError, measure


def _parse(arguments: list[str], build: Path) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/compare", description=__doc__)
    parser.add_argument(
        "--suite", action="append", choices=plan.SUITES, help="only this one; may be repeated"
    )
    parser.add_argument("--processes", type=int, default=10, help="for each figure (default: 10)")
    parser.add_argument(
        "--quick", action="store_const", const=1, dest="processes", help="one process for each"
    )
    parser.add_argument(
        "--output", type=Path, default=build / "results", help="directory (default: %(default)s)"
    )
    earlier = parser.add_mutually_exclusive_group()
    earlier.add_argument(
        "--from", type=Path, dest="source", metavar="JSON", help="report an earlier run again"
    )
    earlier.add_argument(
        "--resume", action="store_true", help="finish the interrupted run in the output directory"
    )
    options = parser.parse_args(arguments)
    if options.processes < 1:
        parser.error("--processes must be at least 1")
    return options


def _load(source: Path) -> dict[str, Any]:
    try:
        results: dict[str, Any] = json.loads(source.read_bytes())
        version = results["format"] if "series" in results else None
    except (ValueError, TypeError, KeyError) as error:
        raise BenchmarkError(f"{source} is not a results file: {error}") from error
    if version != FORMAT:
        raise BenchmarkError(f"{source} is not a results file of format {FORMAT}")
    return results


def _measure(options: argparse.Namespace, build: Path) -> dict[str, Any]:
    suites = options.suite or plan.SUITES
    command = ["scripts/compare", *(f"--suite={name}" for name in options.suite or [])]
    if options.processes != 10:
        command.append(f"--processes={options.processes}")
    chosen = [series for series in plan.all_series() if series.suite in suites]
    saved = options.output / "results.json"
    earlier = _load(saved) if options.resume else None
    for results in measure(chosen, build, options.processes, shlex.join(command), earlier):
        # After every pass, and in one step, so that an interrupted run can be resumed or reported.
        draft = saved.with_suffix(".tmp")
        draft.write_text(json.dumps(results))
        draft.replace(saved)
    return _load(saved)


def main() -> None:
    build = Path(sys.argv[1])
    options = _parse(sys.argv[2:], build)
    try:
        options.output.mkdir(parents=True, exist_ok=True)
        results = _load(options.source) if options.source else _measure(options, build)
        report = tables.render(results)
        (options.output / "results.md").write_text(report, encoding="utf-8")
        plots.draw(results, options.output)
    except (BenchmarkError, OSError) as error:
        sys.exit(f"compare: {error}")
    print(report)
    print(f"The tables and plots are in {options.output}", file=sys.stderr)


if __name__ == "__main__":
    main()
