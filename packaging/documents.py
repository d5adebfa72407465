"""What each package has beside the program: the manual and the licences."""

import re
import shutil
from pathlib import Path

import licences
from program import Build
from tools import ROOT


def copy(source: Path, destination: Path, mode: int = 0o644) -> None:
    destination.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(source, destination)
    destination.chmod(mode)


def linked_from(page: Path) -> list[Path]:
    targets = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text(encoding="utf-8"))
    return [(page.parent / target).resolve() for target in targets]


def write(build: Build, folder: Path) -> None:
    """The pages and all that they link to keep their places, so that the links hold."""
    pages = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *ROOT.glob("docs/*.md")]
    for path in {*pages, *ROOT.glob("docs/*.txt"), *(target for page in pages for target in linked_from(page))}:
        copy(path, folder / path.relative_to(ROOT))
    licences.write_all(build, folder)
