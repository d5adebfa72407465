"""Other people's crates that are compiled into one of ours, as cargo knows them."""

import json
import re
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import tools

# These ask no more of a package than their notices and where the source is. The first that is offered is taken.
ACCEPTED = [
    "Apache-2.0",
    "MIT",
    "BSD-2-Clause",
    "BSD-3-Clause",
    "BSL-1.0",
    "ISC",
    "OFL-1.1",
    "Ubuntu-font-1.0",
    "Unicode-3.0",
    "Zlib",
    "MPL-2.0",
]
LICENCE_FILE = re.compile(r"(^|/)(licen[cs]e|copying|copyright|notice)[^/]*(?<!\.rs)$|^licenses/|^fonts/.*\.txt$", re.I)


@dataclass(frozen=True)
class Crate:
    credit: str
    folder: Path
    licences: list[str]

    def licence_files(self) -> list[Path]:
        files = (path for path in sorted(self.folder.rglob("*")) if path.is_file())
        own = [path for path in files if LICENCE_FILE.search(path.relative_to(self.folder).as_posix())]
        if any(path.parent == self.folder for path in own):
            return own
        # Many leave it in their repository. Rust has the standard texts, and Boost's licence asks for none.
        standard = [tools.rust_documents() / f"licenses/{name}.txt" for name in self.licences if name != "BSL-1.0"]
        if not own and not all(path.exists() for path in standard):
            sys.exit(f"there is no text for the licence of {self.credit}")
        return own + [path for path in standard if path.exists()]


def chosen_licences(expression: str) -> list[str] | None:
    """One for each part of an expression such as `(A OR B) AND C`, or None if a part offers none to accept."""
    parts = [re.split(r" OR | ?/ ?", part.strip("()")) for part in expression.split(" AND ")]
    choices = [[name for name in ACCEPTED if name in offered] for offered in parts]
    return [names[0] for names in choices] if all(choices) else None


def crate_of(package: dict[str, Any]) -> Crate:
    authors = ", ".join(author.split(" <")[0] for author in package["authors"])
    credit = f"{package['name']} {package['version']} ({package['license']})" + (f", by {authors}" if authors else "")
    credit += f", from {package['repository']}" if package["repository"] else ""
    licences = chosen_licences(package["license"] or "") or sys.exit(f"the licence is not accepted: {credit}")
    return Crate(credit, Path(package["manifest_path"]).parent, licences)


def compiled_into(name: str, target: str) -> list[Crate]:
    options = ["--locked", "--package", name, "--target", target, "--edges=normal,no-proc-macro", "--prefix=none"]
    used = {tuple(line.split()[:2]) for line in tools.read("cargo", "tree", *options).splitlines()}
    known = json.loads(tools.read("cargo", "metadata", "--locked", "--format-version=1", "--filter-platform", target))
    return [crate_of(it) for it in known["packages"] if it["source"] and (it["name"], f"v{it['version']}") in used]
