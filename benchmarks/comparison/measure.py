"""Runs benchmark processes and collects what they report."""

import json
import os
import platform
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import asdict
from pathlib import Path
from typing import Any, Iterator

from . import plan

FORMAT = 1
TIME_LIMIT = 300
CONFLICT_CAUSES = "read_conflict write_conflict validation remote deadlock history_miss".split()
KEPT_COUNTERS = ["rollback_privatizations", "aborts_per_commit", "wasted_work_share"]


class BenchmarkError(Exception):
    """A benchmark failed its own check, crashed or hung."""


def _environment(contender: str, build: Path, stats: Path) -> dict[str, str]:
    settings = ("FERMATA_", "ITM_", "LD_PRELOAD")
    environment = {key: text for key, text in os.environ.items() if not key.startswith(settings)}
    name, _, manager = contender.partition("+")[0].partition("/")
    if name in plan.LIBITM_METHODS:
        environment["ITM_DEFAULT_METHOD"] = name
    elif name in plan.BASELINES:
        environment["LD_PRELOAD"] = f"./benchmarks/lib{name}.so"
    elif name != "libitm":
        unsafe = contender.endswith(plan.UNSAFE_ROLLBACK)
        environment["LD_PRELOAD"] = "./libfermata-unsafe.so" if unsafe else "./libfermata.so"
        environment["FERMATA_BACKEND"] = name.removeprefix("fermata-")  # libitm has an htm too
        environment["FERMATA_CM"] = manager
        environment["FERMATA_STATS"] = str(stats)
        environment["FERMATA_STATS_TIMES"] = "on" if contender.endswith(plan.TIMED) else "off"
        if contender.endswith(plan.NO_PRIVATIZATION):
            environment["FERMATA_PRIVATIZATION"] = "off"
        if contender.endswith(plan.PROFILED):
            environment["FERMATA_PROFILE"] = os.devnull
    # The loader would only warn, and the run would measure libitm under another name.
    if not (build / environment.get("LD_PRELOAD", ".")).exists():
        raise BenchmarkError(f"{environment['LD_PRELOAD']} has not been built in {build}")
    return environment


def _run(series: plan.Series, build: Path, seed: int) -> dict[str, Any]:
    command = f"./benchmarks/{series.command} --threads={series.threads} --seed={seed}".split()
    if series.contender.endswith(plan.COP):
        command.append("--form=cop")
    elif series.contender == plan.CONDVAR:
        command.append("--with=condvar")
    elif series.contender.endswith(plan.COMMUTE):
        command[0] += "-commuting"
    with tempfile.NamedTemporaryFile("r") as stats:
        try:
            output = subprocess.run(
                command,
                cwd=build,
                env=_environment(series.contender, build, Path(stats.name)),
                stdout=subprocess.PIPE,
                timeout=TIME_LIMIT,
                check=True,
            ).stdout
        except (subprocess.SubprocessError, OSError) as error:
            raise BenchmarkError(f"{series.workload} on {series.contender}: {error}") from error
        sample: dict[str, Any] = json.loads(output)
        if text := stats.read():
            counters = json.loads(text)
            sample["conflicts"] = sum(counters["aborts"][cause] for cause in CONFLICT_CAUSES)
            sample |= {name: counters[name] for name in KEPT_COUNTERS if name in counters}
    return sample


def _machine() -> str:
    cpu = dict(re.findall(r"^(.*?)\s*: (.*)", Path("/proc/cpuinfo").read_text(), re.MULTILINE))
    name = cpu.get("model name", platform.machine())
    if "cpu family" in cpu and "model" in cpu:  # Hypervisors give several generations one name.
        name += f" (family {cpu['cpu family']}, model {cpu['model']})"
    compiler = subprocess.check_output(["gcc", "-dumpfullversion"], text=True).strip()
    return (
        f"{name}, {len(os.sched_getaffinity(0))} cores, "
        f"Linux {platform.release().partition('-')[0]}, GCC {compiler}"
    )


def _show_progress(done: int, total: int, started: float, series: plan.Series) -> None:
    minutes = (time.monotonic() - started) * (total - done) / done / 60
    line = f"{done}/{total}, about {minutes:.0f} min left: {series.workload}"
    if sys.stderr.isatty():
        print(f"\r{line}\033[K", end="\n" if done == total else "", file=sys.stderr)
    elif done % 100 == 0:
        print(line, file=sys.stderr)


def _check_same_run(earlier: dict[str, Any], fresh: dict[str, Any]) -> None:
    for key in ["command", "machine"]:
        if earlier[key] != fresh[key]:
            raise BenchmarkError(f"cannot resume: the {key} was {earlier[key]}, not {fresh[key]}")
    if [{**row, "samples": []} for row in earlier["series"]] != fresh["series"]:
        raise BenchmarkError("cannot resume: the workloads or contenders have changed")


def measure(
    all_series: list[plan.Series],
    build: Path,
    processes: int,
    command: str,
    earlier: dict[str, Any] | None = None,
) -> Iterator[dict[str, Any]]:
    """Makes one pass over all series for each process, and yields the results so far after each.

    The passes of `earlier`, an interrupted run of the same command, are kept and not made again.
    """
    rows: list[dict[str, Any]] = [{**asdict(series), "samples": []} for series in all_series]
    results = {"format": FORMAT, "command": command, "machine": _machine(), "series": rows}
    if earlier:
        _check_same_run(earlier, results)
        rows[:] = earlier["series"]
    seeds = range(len(rows[0]["samples"]) + 1, processes + 1)
    started = time.monotonic()
    done = 0
    for seed in seeds:
        # Alternating the direction keeps a drift of the machine from favouring anyone.
        for series, row in list(zip(all_series, rows))[:: 1 if seed % 2 else -1]:
            row["samples"].append(_run(series, build, seed))
            done += 1
            _show_progress(done, len(rows) * len(seeds), started, series)
        yield results
