#!/usr/bin/env python3
"""Prints the newest release of each package in an index, one a line, as a list of targets."""

import argparse
import subprocess
from collections.abc import Iterable
from pathlib import Path


def list_releases(index: Path) -> dict[str, str]:
    """The entry of each `name-version` in the index. Python's `tarfile` is far slower."""
    entries = subprocess.check_output(["tar", "-tf", index], text=True).splitlines()
    return {"-".join(e.split("/")[-3:-1]): e for e in entries if e.endswith(".cabal")}


def newest(releases: Iterable[str]) -> list[str]:
    pairs = [release.rsplit("-", 1) for release in releases]
    pairs.sort(key=lambda pair: [int(part) for part in pair[1].split(".")])
    return sorted(f"{name}-{version}" for name, version in dict(pairs).items())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--index", type=Path, required=True, help="a Hackage index")
    parser.add_argument("--every", type=int, default=1, help="take only every n-th package")
    options = parser.parse_args()
    print("\n".join(newest(list_releases(options.index))[:: options.every]))


if __name__ == "__main__":
    main()
