#!/usr/bin/env python3
"""Measures a plan with no cache, after the index has grown, and at another index state."""

import argparse
import os
import shutil
import tarfile
import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import cache
import measure
import table
from measure import Command

BLOCK = 512
DAY = 24 * 60 * 60


def parse_options() -> argparse.Namespace:
    parser = measure.supply_parser(__doc__)
    add = parser.add_argument
    add("--target", default="pandoc-3.5", help="a release that is older than the growth")
    add("--days", type=int, default=14, help="how much the index grows by")
    add("--runs", type=int, default=5)
    return parser.parse_args()


def start_of_last_days(index: Path, days: int) -> tuple[int, int]:
    """The offset and the time of the first entry within so many days of the end."""
    with tarfile.open(index) as archive:
        entries = [(entry.offset, int(entry.mtime)) for entry in archive]
    return next(entry for entry in entries if entry[1] > entries[-1][1] - days * DAY)


def cut(copy: Path, offset: int) -> None:
    os.truncate(copy, offset)
    os.truncate(copy, offset + 2 * BLOCK)


def extend(copy: Path, index: Path, offset: int) -> None:
    """Appends in place, as `cabal update` does."""
    with index.open("rb") as whole, copy.open("r+b") as part:
        whole.seek(offset)
        part.seek(offset)
        shutil.copyfileobj(whole, part)


def print_row(work: str, ours: Command, peer: str, theirs: Command, runs: int) -> None:
    own, other = measure.medians_in_turns([(ours, 1), (theirs, 1)], runs)
    cost = f"{table.duration(own.elapsed)}, {table.megabytes(own.peak)}"
    ratio = table.factor(own.elapsed / other.elapsed)
    table.row(work, cost, f"{peer}, {table.duration(other.elapsed)}", ratio)


def after(command: Command, *steps: Callable[[], object]) -> Command:
    def prepare() -> None:
        for step in steps:
            step()

    return replace(command, prepare=prepare)


def main() -> None:
    options = parse_options()
    offset, time = start_of_last_days(options.index, options.days)
    with tempfile.TemporaryDirectory() as scratch:
        folder, copy = Path(scratch) / "cache", Path(scratch) / "01-index.tar"
        shutil.copyfile(options.index, copy)
        words = [options.cabalier, "plan", "--index", copy, "--toolchain", options.toolchain]
        cold = cache.cold(folder, Command([*words, options.target]))
        warm = cache.cached_in(folder, Command(cold.words))
        grown = after(
            warm,
            lambda: cut(copy, offset),
            lambda: measure.run(cold),
            lambda: extend(copy, options.index, offset),
        )
        earlier = replace(warm, words=[*warm.words, f"--index-state=@{time}"])
        rows = [
            ("no cache", cold, "`tar tf`", Command(["tar", "tf", copy])),
            (f"the index has grown by {options.days} days", grown, "a warm run", warm),
            ("another `index-state`", after(earlier, lambda: measure.run(cold)), "a warm run", warm),
        ]
        table.header("first run", "`cabalier plan`", "compared with", "ratio")
        for row in rows:
            print_row(*row, options.runs)


if __name__ == "__main__":
    main()
