"""Commands that use a cache folder of their own."""

import shutil
from dataclasses import replace
from pathlib import Path

from measure import Command


def cached_in(folder: Path, command: Command) -> Command:
    return replace(command, variables={"CABALIER_CACHE_DIR": str(folder)})


def cold(folder: Path, command: Command) -> Command:
    """The command, made to build its cache from nothing on each run."""
    return replace(
        cached_in(folder, command), prepare=lambda: shutil.rmtree(folder, ignore_errors=True)
    )
