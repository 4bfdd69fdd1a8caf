"""Prints the table of docs/ordered.md, and writes ordered.svg and ordered.json."""

import argparse
import json
import os
import subprocess
import sys
from pathlib import Path
from typing import Any

from comparison.measure import TIME_LIMIT, BenchmarkError, _machine

from . import plan, report


def _run(case: plan.Case, build: Path, seed: int) -> dict[str, Any]:
    environment = {key: text for key, text in os.environ.items() if not key.startswith("FERMATA_")}
    try:
        output = subprocess.check_output(
            [str(build / "benchmarks/ordered/ordered"), *case.options, f"--seed={seed}"],
            env=environment | {"FERMATA_WORKERS": str(plan.WORKERS)},
            timeout=TIME_LIMIT,
        )
    except (subprocess.SubprocessError, OSError) as error:
        raise BenchmarkError(f"{case.name}: {error}") from error
    sample: dict[str, Any] = json.loads(output)
    return sample


def _measure(build: Path, processes: int) -> dict[str, Any]:
    samples: dict[plan.Case, list[dict[str, Any]]] = {case: [] for case in plan.CASES}
    for seed in range(1, processes + 1):
        print(f"pass {seed} of {processes}", file=sys.stderr)
        # Alternating the direction keeps a drift of the machine from favouring any case.
        for case in plan.CASES[:: 1 if seed % 2 else -1]:
            samples[case].append(_run(case, build, seed))
    common: dict[str, Any] = {
        "suite": report.SUITE,
        "threads": plan.WORKERS,
        "contender": report.CONTENDER,
    }
    series = [{**common, "workload": case.name, "samples": runs} for case, runs in samples.items()]
    return {"machine": _machine(), "series": series}


def main() -> None:
    build = Path(sys.argv[1])
    parser = argparse.ArgumentParser(prog="scripts/measure-ordered", description=__doc__)
    parser.add_argument("--processes", type=int, default=10, help="for each figure (default: 10)")
    parser.add_argument(
        "--output", type=Path, default=build / "results", help="directory (default: %(default)s)"
    )
    options = parser.parse_args(sys.argv[2:])
    if options.processes < 1:
        parser.error("--processes must be at least 1")
    try:
        options.output.mkdir(parents=True, exist_ok=True)
        results = _measure(build, options.processes)
        (options.output / "ordered.json").write_text(json.dumps(results))
        print(report.render(results))
        report.draw(results, options.output / "ordered.svg")
    except (BenchmarkError, OSError) as error:
        sys.exit(f"measure-ordered: {error}")
    print(f"The plots are in {options.output / 'ordered.svg'}", file=sys.stderr)


if __name__ == "__main__":
    main()
