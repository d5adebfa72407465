"""A zip with the program, its manual and completions for PowerShell."""

import shutil
import sys
from pathlib import Path

import documents
from program import Program


def packages(program: Program, scratch: Path, output: Path) -> list[Path]:
    # A plain build only warns of this.
    if "VS_VERSION_INFO".encode("utf-16-le") not in program.path.read_bytes():
        sys.exit(f"{program.path} has no icon and version: install rc.exe or windres, then `cargo clean -p blockscope`")
    tree = scratch / program.build.name
    documents.copy(program.path, tree / "blockscope.exe", 0o755)
    program.write_completions("powershell", tree / "completions.ps1")
    documents.write(program.build, tree)
    return [Path(shutil.make_archive(str(output / tree.name), "zip", scratch, tree.name))]
