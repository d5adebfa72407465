"""Compiling the program so that it runs on other machines than this one."""

import json
import os
import shlex
import sys
import tomllib
from dataclasses import dataclass
from pathlib import Path

import tools

# The oldest that Rust supports: that of CentOS 7, and older than Debian 8's.
GLIBC = "2.17"
MACOS = "11.0"
VERSION: str = tomllib.loads((tools.ROOT / "Cargo.toml").read_text())["workspace"]["package"]["version"]


@dataclass(frozen=True)
class Build:
    target: str
    profile: str

    @property
    def processor(self) -> str:
        return self.target.split("-")[0]

    @property
    def system(self) -> str:
        for part, system in [("-linux-gnu", "linux"), ("-windows-", "windows"), ("-apple-darwin", "macos")]:
            if part in self.target:
                return system
        sys.exit(f"there are no packages for {self.target}")

    @property
    def name(self) -> str:
        """That of an archive, without its extension."""
        return f"blockscope-{VERSION}-{self.system}-{self.processor}"

    def variable(self, name: str) -> str:
        """The name of one of cargo's variables for this target."""
        return f"CARGO_TARGET_{self.target.upper().replace('-', '_')}_{name}"

    def prepare(self) -> None:
        os.environ["MACOSX_DEPLOYMENT_TARGET"] = MACOS
        if self.target.endswith("-msvc"):
            # Otherwise it would need Visual C++'s redistributable.
            os.environ[self.variable("RUSTFLAGS")] = "-C target-feature=+crt-static"


@dataclass(frozen=True)
class Program:
    build: Build
    path: Path

    def ask(self, *arguments: str | Path) -> str:
        runner = shlex.split(os.environ.get(self.build.variable("RUNNER"), ""))
        return tools.read(*runner, self.path, *arguments)

    def write_completions(self, shell: str, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(self.ask("completions", shell).encode())


def compile_program(build: Build) -> Program:
    build.prepare()
    if build.system == "linux":
        # Zig links against an older C library than this machine has.
        tools.use_python_tools()
        command = ["cargo-zigbuild", "zigbuild", "--target", f"{build.target}.{GLIBC}"]
    else:
        command = ["cargo", "build", "--target", build.target]
    options = ["--locked", "--bin=blockscope", f"--profile={build.profile}", "--message-format=json-render-diagnostics"]
    messages = map(json.loads, tools.read(*command, *options).splitlines())
    return Program(build, next(Path(message["executable"]) for message in messages if message.get("executable")))
