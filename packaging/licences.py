"""The licences of all that is compiled into the program or the Python module."""

import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

import crates
import tools
from program import Build

OWN = {
    "LICENSE-MIT": "LICENSE-MIT",
    "LICENSE-APACHE": "LICENSE-APACHE",
    "LICENSE-OFL": "assets/fonts/OFL.txt",
    "LICENSE-VMAF": "metrics/models/LICENSE",
}
THIRD_PARTY = "LICENSE-THIRD-PARTY"
RUST = "LICENSE-RUST.html"
PREFACE = f"""\
Blockscope contains the work of others, which is listed here with the licences and notices that it came with.
Each crate is used unchanged, and `cargo info NAME@VERSION` fetches its source.
Rust's standard library has its notices in {RUST}.
"""

# What it is about, and its text.
Notice = tuple[str, str]


def text_of(path: Path) -> str:
    return path.read_text(encoding="utf-8", errors="replace")


def of_crates(build: Build, name: str) -> Iterator[Notice]:
    """Each text comes once, after all the crates that have it."""
    users: dict[str, list[str]] = {}
    for crate in crates.compiled_into(name, build.target):
        for path in crate.licence_files():
            users.setdefault(text_of(path).strip(), []).append(crate.credit)
    for text, credits in users.items():
        yield "\n".join(dict.fromkeys(credits)), text


def of_linker(build: Build) -> Iterator[Notice]:
    """The run-time libraries that it adds."""
    if build.system == "linux":
        zig = Path(tools.read(tools.use_python_tools(), "-c", "import ziglang; print(ziglang.__path__[0])").strip())
        yield "Zig's compiler run-time", text_of(zig / "LICENSE")
        yield "LLVM's libunwind", text_of(zig / "lib/libunwind/LICENSE.TXT")
    elif build.target.endswith("-windows-gnu"):
        notice = Path("/usr/share/doc/mingw-w64-common/copyright")
        if not notice.exists():
            sys.exit("only Debian's MinGW is known to have its licence at hand; use the target that ends in -msvc")
        yield "The MinGW-w64 run-time", text_of(notice)


def write_others(build: Build, crate: str, folder: Path) -> None:
    """Write the licences of what is not in this repository."""
    rule = "=" * 80
    notices = [*of_crates(build, crate), *of_linker(build)]
    sections = (f"\n{rule}\n{subject}\n{rule}\n\n{text.strip()}\n" for subject, text in notices)
    (folder / THIRD_PARTY).write_text(PREFACE + "".join(sections), encoding="utf-8")
    shutil.copyfile(tools.rust_documents() / "COPYRIGHT-library.html", folder / RUST)


def write_all(build: Build, folder: Path) -> None:
    """Write those of the program."""
    for name, source in OWN.items():
        shutil.copyfile(tools.ROOT / source, folder / name)
    write_others(build, "blockscope", folder)
