"""Running other programs. Those that only packaging needs are installed into target/packaging at their first use."""

import functools
import os
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent
HOME = ROOT / "target/packaging"


def run(*command: str | Path) -> None:
    subprocess.run(command, cwd=ROOT, check=True, stdout=sys.stderr)


def read(*command: str | Path) -> str:
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout.decode()


@functools.cache
def use_python_tools() -> Path:
    """Put maturin, and on Linux cargo-zigbuild and Zig, on the path. Return the Python that has them."""
    programs = HOME / "python" / ("Scripts" if os.name == "nt" else "bin")
    if not programs.exists():
        run(sys.executable, "-m", "venv", programs.parent)
    python = programs / "python"
    run(python, "-m", "pip", "install", "-q", "--disable-pip-version-check", "-r", HERE / "requirements.txt")
    os.environ["PATH"] = f"{programs}{os.pathsep}{os.environ['PATH']}"
    return python


@functools.cache
def rust_documents() -> Path:
    return Path(read("rustc", "--print", "sysroot").strip()) / "share/doc/rust"
