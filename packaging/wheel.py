"""The Python wheel, which maturin builds."""

import shutil
from pathlib import Path

import licences
import tools
from program import GLIBC, Build


def package(build: Build, scratch: Path, output: Path) -> Path:
    maturin = tools.use_python_tools().with_name("maturin")
    build.prepare()
    project = tools.ROOT / "python"
    options = ["--locked", f"--target={build.target}", f"--profile={build.profile}", f"--out={scratch}"]
    if build.system == "linux":
        options += ["--zig", f"--compatibility=manylinux_{GLIBC.replace('.', '_')}"]
    try:
        # pyproject.toml takes every licence file that lies beside it.
        licences.write_others(build, "blockscope-python", project)
        tools.run(maturin, "build", "--manifest-path", project / "Cargo.toml", *options)
    finally:
        for name in (licences.THIRD_PARTY, licences.RUST):
            (project / name).unlink(missing_ok=True)
    [built] = scratch.glob("*.whl")
    return Path(shutil.move(built, output / built.name))
