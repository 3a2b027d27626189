#!/usr/bin/env python3
"""Measures outdated, audit, freeze and the tree, in the folder of one package."""

import argparse
import tempfile
from pathlib import Path

import measure
import table
from against_cabal import unpack
from measure import Command
from releases import list_releases

COMMANDS = [
    "outdated",
    "audit",
    "audit --tested-with",
    "freeze --upgrade",
    "freeze --upgrade --tested-with",
    "plan --format tree",
]


def parse_options() -> argparse.Namespace:
    parser = measure.supply_parser(__doc__)
    add = parser.add_argument
    add("--target", default="pandoc-3.5", help="a release, as name-version")
    return parser.parse_args()


def main() -> None:
    options = parse_options()
    supply = ["--index", options.index, "--toolchain", options.toolchain]
    entry = list_releases(options.index)[options.target]
    table.header("command", "time", "peak memory")
    with tempfile.TemporaryDirectory() as scratch:
        [folder] = unpack(options.index, [entry], Path(scratch))
        for words in COMMANDS:
            cost = measure.median(Command([options.cabalier, *words.split(), *supply], folder), 5)
            table.row(f"`{words}`", table.duration(cost.elapsed), table.megabytes(cost.peak))
            (folder / "cabal.project.freeze").unlink(missing_ok=True)


if __name__ == "__main__":
    main()
