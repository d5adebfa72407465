"""The Python wheel, which maturin builds."""

import contextlib
import shutil
from collections.abc import Iterator
from pathlib import Path

import licences
import tools
from program import GLIBC, Build


@contextlib.contextmanager
def licences_in(project: Path, build: Build) -> Iterator[None]:
    """For a while, since pyproject.toml takes every licence file that lies beside it."""
    # Git for Windows checks a link out as a file with the path in it, unless it is told otherwise.
    stubs = {name: (project / name).read_bytes() for name in licences.OWN if not (project / name).is_symlink()}
    try:
        for name in stubs:
            shutil.copyfile(tools.ROOT / licences.OWN[name], project / name)
        licences.write_others(build, "blockscope-python", project)
        yield
    finally:
        for name, stub in stubs.items():
            (project / name).write_bytes(stub)
        for name in (licences.THIRD_PARTY, licences.RUST):
            (project / name).unlink(missing_ok=True)


def package(build: Build, scratch: Path, output: Path) -> Path:
    maturin = tools.use_python_tools().with_name("maturin")
    build.prepare()
    project = tools.ROOT / "python"
    options = ["--locked", f"--target={build.target}", f"--profile={build.profile}", f"--out={scratch}"]
    if build.system == "linux":
        options += ["--zig", f"--compatibility=manylinux_{GLIBC.replace('.', '_')}"]
    with licences_in(project, build):
        tools.run(maturin, "build", "--manifest-path", project / "Cargo.toml", *options)
    [built] = scratch.glob("*.whl")
    return Path(shutil.move(built, output / built.name))
