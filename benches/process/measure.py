"""Runs a command and measures it."""

import argparse
import os
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

CABALIER = Path(__file__).resolve().parents[2] / "target/release/cabalier"


@dataclass(frozen=True)
class Command:
    """A process to start. `prepare` runs before each start, and is not measured."""

    words: Sequence[str | Path]
    folder: Path | None = None
    variables: Mapping[str, str] = field(default_factory=dict)
    prepare: Callable[[], None] = lambda: None


@dataclass(frozen=True)
class Cost:
    """Elapsed and CPU seconds, and the peak of resident memory in megabytes."""

    elapsed: float
    cpu: float
    peak: float


def option_parser(description: str | None) -> argparse.ArgumentParser:
    """A parser with the option that every benchmark has."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--cabalier", type=absolute, default=CABALIER, help="the binary to time")
    return parser


def supply_parser(description: str | None) -> argparse.ArgumentParser:
    """The same, with the options of those that plan from Hackage with a recorded compiler."""
    parser = option_parser(description)
    add = parser.add_argument
    add("--index", type=absolute, required=True, help="a Hackage index, as a plain tar archive")
    add("--toolchain", type=absolute, required=True, help="a recorded compiler")
    return parser


def absolute(path: str) -> Path:
    return Path(path).absolute()


def run(command: Command, wrapper: Sequence[str] = ()) -> tuple[float, float]:
    """The elapsed and CPU seconds of one run, which must succeed."""
    command.prepare()
    words, variables = [*wrapper, *command.words], {**os.environ, **command.variables}
    with tempfile.TemporaryFile("w+") as errors:
        start = time.perf_counter()
        process = subprocess.Popen(
            words, cwd=command.folder, env=variables, stdout=subprocess.DEVNULL, stderr=errors
        )
        _, status, usage = os.wait4(process.pid, 0)
        elapsed = time.perf_counter() - start
        process.returncode = os.waitstatus_to_exitcode(status)
        if process.returncode != 0:
            errors.seek(0)
            raise SystemExit(f"{' '.join(map(str, command.words))} failed:\n{errors.read()}")
    return elapsed, usage.ru_utime + usage.ru_stime


def once(command: Command) -> Cost:
    """One run, under GNU time: a direct child's peak memory would include Python's own."""
    with tempfile.NamedTemporaryFile("r") as report:
        elapsed, cpu = run(command, ["time", "--format=%M", f"--output={report.name}"])
        return Cost(elapsed, cpu, int(report.read()) * 1024 / 1e6)


def median(command: Command, runs: int) -> Cost:
    """The median of several runs, after one that warms the caches and one that gives the memory."""
    return medians_in_turns([(command, 1)], runs)[0]


def medians_in_turns(turns: Sequence[tuple[Command, int]], rounds: int) -> list[Cost]:
    """The same for commands that each run so many times a round, and so meet the same noise."""
    for command, _ in turns:
        run(command)
    peaks = [once(command).peak for command, _ in turns]
    times: list[list[tuple[float, float]]] = [[] for _ in turns]
    for _ in range(rounds):
        for (command, runs), own in zip(turns, times):
            own.extend(run(command) for _ in range(runs))
    return [
        Cost(statistics.median(it[0] for it in own), statistics.median(it[1] for it in own), peak)
        for own, peak in zip(times, peaks)
    ]
