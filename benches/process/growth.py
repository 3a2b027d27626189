#!/usr/bin/env python3
"""Measures `cabalier plan` on generated problems, and on the same at ten times the size."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import cache
import generate
import measure
import table
from measure import Command, Cost

RUNS = 5


@dataclass(frozen=True)
class Dimension:
    """The sizes are large enough that starting the process is not most of the time."""

    name: str
    problem: Callable[[int], generate.Problem]
    size: int
    caching: Callable[[Path, Command], Command] = cache.cached_in


DIMENSIONS = [
    Dimension("flags", generate.flags, 1_000),
    Dimension("versions of a package", generate.versions, 300),
    Dimension("packages in the plan", generate.packages, 1_000),
    Dimension("releases in the index, no cache", generate.releases, 15_000, cache.cold),
    Dimension("releases in the index, warm cache", generate.releases, 15_000),
]


def cost(cabalier: Path, dimension: Dimension, size: int, scratch: Path) -> Cost:
    folder = scratch / f"{dimension.problem.__name__}-{size}"
    if not folder.exists():
        folder.mkdir()
        dimension.problem(size).write(folder)
    command = Command([cabalier, "plan", "--index=01-index.tar", "--compiler=ghc-9.6.4"], folder)
    return measure.median(dimension.caching(folder / "cache", command), RUNS)


def print_row(cabalier: Path, dimension: Dimension, scratch: Path) -> None:
    sizes = dimension.size, dimension.size * 10
    small, large = (cost(cabalier, dimension, size, scratch) for size in sizes)
    table.row(
        dimension.name,
        f"{sizes[0]:,} → {sizes[1]:,}",
        f"{table.duration(small.cpu)} → {table.duration(large.cpu)}",
        table.factor(large.cpu / small.cpu),
        f"{table.megabytes(small.peak)} → {table.megabytes(large.peak)}",
        table.factor(large.peak / small.peak),
    )


def main() -> None:
    options = measure.option_parser(__doc__).parse_args()
    table.header("what grows", "size", "CPU time", "factor", "peak memory", "factor")
    with tempfile.TemporaryDirectory() as scratch:
        for dimension in DIMENSIONS:
            print_row(options.cabalier, dimension, Path(scratch))


if __name__ == "__main__":
    main()
