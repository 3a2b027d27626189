"""Problems of any size, each a package and an index for it."""

import io
import tarfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

VERSIONS_IN_A_PACKAGE = 10


@dataclass(frozen=True)
class Release:
    name: str
    version: int
    library: str = ""
    flags: Iterable[str] = ()

    def text(self) -> bytes:
        head = f"cabal-version: 3.0\nname: {self.name}\nversion: {self.version}\n"
        flags = "".join(f"flag {flag}\n" for flag in self.flags)
        return f"{head}{flags}library\n  default-language: Haskell2010\n{self.library}".encode()


@dataclass(frozen=True)
class Problem:
    root: Release
    index: Iterable[Release]

    def write(self, folder: Path) -> None:
        """Writes `root.cabal` and `01-index.tar`."""
        (folder / "root.cabal").write_bytes(self.root.text())
        with tarfile.open(folder / "01-index.tar", "w", format=tarfile.USTAR_FORMAT) as archive:
            for release in self.index:
                text = release.text()
                entry = tarfile.TarInfo(f"{release.name}/{release.version}/{release.name}.cabal")
                entry.size = len(text)
                archive.addfile(entry, io.BytesIO(text))


def needs(*dependencies: str) -> str:
    return "".join(f"  build-depends: {dependency}\n" for dependency in dependencies)


def when(flag: str, dependency: str) -> str:
    return f"  if flag({flag})\n  {needs(dependency)}"


def flags(count: int) -> Problem:
    """Both values of the last flag rule out the first one's default; the others play no part."""
    idle = [f"idle{number}" for number in range(count - 2)]
    library = when("first", "core >=2") + "".join(when(flag, "pad") for flag in idle)
    library += when("last", "core <2") + f"  else\n  {needs('core <1.5')}"
    index = [Release("core", 1), Release("core", 2), Release("pad", 1)]
    return Problem(Release("root", 1, library, ["first", *idle, "last"]), index)


def versions(count: int) -> Problem:
    """Three packages in lockstep, of which only the oldest releases go together."""
    numbers = range(1, count + 1)
    index = [Release("upper", n, needs(f"middle =={n}")) for n in numbers]
    index += [Release("middle", n, needs(f"lower =={n}")) for n in numbers]
    index += [Release("lower", n, needs(f"core >={n}")) for n in numbers]
    return Problem(Release("root", 1, needs("upper")), [*index, Release("core", 1)])


def tree(packages: int) -> list[Release]:
    """Each package needs its two children, and rules out their newest releases."""
    releases = []
    for number in range(packages):
        children = [child for child in (2 * number + 1, 2 * number + 2) if child < packages]
        for version in range(1, VERSIONS_IN_A_PACKAGE + 1):
            library = needs(*(f"p{child} <{VERSIONS_IN_A_PACKAGE}" for child in children))
            releases.append(Release(f"p{number}", version, library))
    return releases


def packages(count: int) -> Problem:
    """A plan with this many packages besides the root."""
    return Problem(Release("root", 1, needs("p0")), tree(count))


def releases(count: int) -> Problem:
    """The same plan of 100 packages, whatever the size of the index."""
    problem = packages(100)
    index = list(problem.index)
    for number in range(count - len(index)):
        package, version = divmod(number, VERSIONS_IN_A_PACKAGE)
        library = needs(f"p{package % 100} >={version}")
        index.append(Release(f"other{package}", version + 1, library))
    return Problem(problem.root, index)
