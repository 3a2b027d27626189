#!/usr/bin/env python3
"""Measures the large jobs: many targets, with and without a cache, and one very large plan."""

import argparse
import tempfile
from pathlib import Path

import cache
import measure
import table
from measure import Command, Cost


def parse_options() -> argparse.Namespace:
    parser = measure.supply_parser(__doc__)
    add = parser.add_argument
    add("--targets", type=Path, required=True, help="a file with one target a line")
    add("--targets-recorded", type=float, help="cabal-install's recorded CPU seconds for them")
    add("--large", type=Path, help="a package with very many dependencies")
    add("--large-recorded", type=float, help="cabal-install's recorded seconds for it")
    return parser.parse_args()


def plan(options: argparse.Namespace, *more: str | Path) -> Command:
    supply = ["--index", options.index, "--toolchain", options.toolchain]
    return Command([options.cabalier, "plan", "--format=json", *supply, *more])


def print_row(work: str, cost: Cost, peer: str = "", gain: str = "") -> None:
    times = f"{table.duration(cost.elapsed)}, {table.duration(cost.cpu)} CPU"
    table.row(work, times, table.megabytes(cost.peak), peer, gain)


def against(recorded: float | None, seconds: float) -> tuple[str, ...]:
    return (f"{recorded:.0f} s, recorded", table.factor(recorded / seconds)) if recorded else ()


def print_cold(options: argparse.Namespace, folder: Path) -> None:
    each = plan(options, "--each", options.targets)
    print_row("all the targets, with no cache", measure.once(cache.cold(folder, each)))


def print_each(options: argparse.Namespace, folder: Path) -> None:
    commands = (plan(options, "--each", options.targets, f"--jobs={jobs}") for jobs in (1, 2))
    turns = [(cache.cached_in(folder, command), 1) for command in commands]
    one, two = measure.medians_in_turns(turns, rounds=3)
    work = f"{len(options.targets.read_text().split()):,} targets, `--each --jobs"
    print_row(f"{work} 1`", one, *against(options.targets_recorded, one.cpu))
    print_row(f"{work} 2`", two, "`--jobs 1`", f"{one.elapsed / two.elapsed:.2f}×")


def print_large(options: argparse.Namespace, folder: Path) -> None:
    cost = measure.median(cache.cached_in(folder, plan(options, options.large)), runs=15)
    print_row(f"`{options.large.name}`", cost, *against(options.large_recorded, cost.elapsed))


def main() -> None:
    options = parse_options()
    table.header("work", "time", "peak memory", "compared with", "faster")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "cache"
        print_cold(options, folder)
        print_each(options, folder)
        if options.large:
            print_large(options, folder)


if __name__ == "__main__":
    main()
