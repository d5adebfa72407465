"""What each package has beside the program: the manual and the licences."""

import shutil
from pathlib import Path

import licences
from program import Build
from tools import ROOT


def copy(source: Path, destination: Path, mode: int = 0o644) -> None:
    destination.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, destination)
    destination.chmod(mode)


def write(build: Build, folder: Path) -> None:
    """The pages keep their places, so that their links hold."""
    for pattern in ["README.md", "CONTRIBUTING.md", "docs/*", "screenshots/*.png"]:
        for path in ROOT.glob(pattern):
            copy(path, folder / path.relative_to(ROOT))
    licences.write_all(build, folder)
