#!/usr/bin/env python3
"""Build Blockscope's packages for a platform, by default this one, and print their paths.

Linux gets a Debian package and a portable archive, Windows a zip, and macOS an app bundle in a zip.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import linux
import macos
import tools
import wheel
import windows
from program import Build, compile_program


def make(build: Build, wants_wheel: bool, output: Path) -> list[Path]:
    with tempfile.TemporaryDirectory() as folder:
        if wants_wheel:
            return [wheel.package(build, Path(folder), output)]
        packagers = {"linux": linux.packages, "windows": windows.packages, "macos": macos.packages}
        return packagers[build.system](compile_program(build), Path(folder), output)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--wheel", action="store_true", help="build the Python wheel instead")
    parser.add_argument("--target", help="Rust's name of the platform; for another than this, cargo needs a runner")
    parser.add_argument("--profile", default="release", help="cargo's profile; dev is quicker, for trying a change")
    parser.add_argument("--output", type=Path, default=tools.ROOT / "target/dist", help="default: target/dist")
    args = parser.parse_args()
    # The files of a package are for all users to read.
    os.umask(0o022)
    try:
        build = Build(args.target or tools.read("rustc", "--print", "host-tuple").strip(), args.profile)
        args.output.mkdir(parents=True, exist_ok=True)
        print(*make(build, args.wheel, args.output.resolve()), sep="\n")
    except (subprocess.CalledProcessError, OSError) as error:
        sys.exit(f"cannot build the packages: {error}")


if __name__ == "__main__":
    main()
