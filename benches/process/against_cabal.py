#!/usr/bin/env python3
"""Compares `cabalier plan` with `cabal build --dry-run` in the folder of one package."""

import argparse
import os
import random
import re
import subprocess
import tempfile
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

import measure
import table
from measure import Command
from releases import list_releases, newest

TIMED = ["aeson-2.2.3.0", "servant-server-0.20.2", "pandoc-3.5"]
SOLVED, UNSATISFIABLE, NO_VERDICT = "solved", "unsatisfiable", "no verdict"
VERDICT_SECONDS = 30


def parse_options() -> argparse.Namespace:
    parser = measure.option_parser(__doc__)
    add = parser.add_argument
    add("--index", type=measure.absolute, required=True, help="a Hackage index")
    add("--cabal-dir", type=measure.absolute, required=True, help="a CABAL_DIR with that index")
    add("--cabal", default="cabal", help="the cabal-install command")
    add("--ghc", default="ghc", help="the compiler for both: a command or an absolute path")
    add("--runs", type=int, default=5, help="timed runs of cabal; cabalier gets ten times as many")
    add("--sample", type=int, default=15, help="how many other targets to compare verdicts on")
    add("--seed", type=int, default=1, help="chooses the sample")
    add("timed", nargs="*", default=TIMED, help="releases to time, as name-version")
    return parser.parse_args()


def unpack(index: Path, entries: list[str], scratch: Path) -> list[Path]:
    """The folder of each entry, with its last revision."""
    subprocess.run(["tar", "-xf", index, "-C", scratch, "--", *entries], check=True)
    return [(scratch / entry).parent for entry in entries]


def release_in(folder: Path) -> str:
    return f"{folder.parent.name}-{folder.name}"


def cabalier(options: argparse.Namespace, folder: Path) -> Command:
    return Command([options.cabalier, "plan", "--index", options.index, "-w", options.ghc], folder)


def cabal(options: argparse.Namespace, folder: Path) -> Command:
    def forget_plans() -> None:
        # What cabal has learnt about the compiler stays cached, as it does for cabalier.
        for plan in folder.glob("dist-newstyle/cache/*-plan"):
            plan.unlink()

    words = [options.cabal, "build", "--dry-run", "--disable-tests", "--disable-benchmarks"]
    variables = {"CABAL_DIR": str(options.cabal_dir)}
    return Command([*words, "-w", options.ghc], folder, variables, forget_plans)


def print_times(options: argparse.Namespace, folder: Path) -> None:
    turns = [(cabalier(options, folder), 10), (cabal(options, folder), 1)]
    ours, theirs = measure.medians_in_turns(turns, options.runs)
    table.row(
        release_in(folder),
        *(f"{table.duration(c.elapsed)}, {table.megabytes(c.peak)}" for c in (ours, theirs)),
        table.factor(theirs.elapsed / ours.elapsed),
        table.factor(theirs.cpu / ours.cpu),
    )


def attempt(command: Command) -> subprocess.CompletedProcess[str]:
    command.prepare()
    return subprocess.run(
        ["timeout", str(VERDICT_SECONDS), *command.words],
        cwd=command.folder,
        env={**os.environ, **command.variables},
        capture_output=True,
        text=True,
        errors="replace",
        check=False,
    )


def cabalier_verdict(options: argparse.Namespace, folder: Path) -> str:
    status = attempt(cabalier(options, folder)).returncode
    return {0: SOLVED, 1: UNSATISFIABLE}.get(status, NO_VERDICT)


def cabal_verdict(options: argparse.Namespace, folder: Path) -> str:
    # The exit status does not tell, since the steps before and after solving can fail too.
    errors = attempt(cabal(options, folder)).stderr
    if (folder / "dist-newstyle/cache/solver-plan").exists():
        return SOLVED
    exhausted = re.search(r"searching the rest of the dependency tree\s+exhaustively", errors)
    return UNSATISFIABLE if exhausted else NO_VERDICT


def print_verdicts(options: argparse.Namespace, folders: Iterable[Path]) -> bool:
    """Returns whether cabalier has cabal's verdict wherever cabal has one."""
    counts: Counter[tuple[str, str]] = Counter()
    disputed = []
    for folder in folders:
        ours, theirs = cabalier_verdict(options, folder), cabal_verdict(options, folder)
        counts[ours, theirs] += 1
        if theirs not in (ours, NO_VERDICT):
            disputed.append(release_in(folder))
    table.header("cabalier", "cabal", "targets")
    for verdicts, count in counts.most_common():
        table.row(*verdicts, str(count))
    print(f"\nDifferent verdicts: {', '.join(disputed) or 'none'}.")
    return not disputed


def main() -> int:
    options = parse_options()
    releases = list_releases(options.index)
    if missing := [release for release in options.timed if release not in releases]:
        raise SystemExit(f"not in the index: {', '.join(missing)}")
    others = [release for release in newest(releases) if release not in options.timed]
    sample = random.Random(options.seed).sample(others, min(options.sample, len(others)))
    with tempfile.TemporaryDirectory() as scratch:
        entries = [releases[release] for release in options.timed + sample]
        folders = unpack(options.index, entries, Path(scratch))
        table.header("target", "`cabalier plan`", "`cabal build --dry-run`", "faster", "less CPU")
        for folder in folders[: len(options.timed)]:
            print_times(options, folder)
        print()
        return 0 if print_verdicts(options, folders) else 1


if __name__ == "__main__":
    raise SystemExit(main())
