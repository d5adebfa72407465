"""A portable archive and a Debian package, both of one tree with `bin` and `share`."""

import email.utils
import gzip
import os
import tarfile
from pathlib import Path

import documents
import licences
import tools
from program import GLIBC, VERSION, Program

ASSETS = {
    "blockscope.desktop": "applications",
    "blockscope.svg": "icons/hicolor/scalable/apps",
    "blockscope.png": "icons/hicolor/256x256/apps",
}
COMPLETIONS = {
    "bash": "bash-completion/completions/blockscope",
    "zsh": "zsh/site-functions/_blockscope",
    "fish": "fish/vendor_completions.d/blockscope.fish",
}
ARCHITECTURES = {"x86_64": "amd64", "aarch64": "arm64"}


def write_tree(program: Program, tree: Path) -> None:
    share = tree / "share"
    documents.copy(program.path, tree / "bin/blockscope", 0o755)
    for name, folder in ASSETS.items():
        documents.copy(tools.ROOT / "assets" / name, share / folder / name)
    for shell, path in COMPLETIONS.items():
        program.write_completions(shell, share / path)
    program.ask("manual", share / "man/man1")
    for page in list(share.glob("man/man1/*.1")):
        write_compressed(page, page.read_bytes())
        page.unlink()
    documents.write(program.build, share / "doc/blockscope")


def write_compressed(path: Path, content: bytes) -> None:
    path.with_name(f"{path.name}.gz").write_bytes(gzip.compress(content, mtime=0))


def archive(tree: Path, output: Path) -> Path:
    def without_owner(entry: tarfile.TarInfo) -> tarfile.TarInfo:
        entry.uid, entry.gid, entry.uname, entry.gname = 0, 0, "", ""
        return entry

    path = output / f"{tree.name}.tar.gz"
    with tarfile.open(path, "w:gz") as file:
        file.add(tree, tree.name, filter=without_owner)
    return path


def debian_package(program: Program, tree: Path, root: Path, output: Path) -> Path:
    """It takes the tree away."""
    (root / "DEBIAN").mkdir(parents=True)
    usr = tree.rename(root / "usr")
    # Debian's zsh looks only here.
    (usr / "share/zsh/site-functions").rename(usr / "share/zsh/vendor-completions")
    # A tilde sorts a pre-release before its release.
    version = VERSION.replace("-", "~")
    address = os.environ.get("DEBEMAIL")
    maintainer = os.environ.get("DEBFULLNAME", "The Blockscope authors") + (f" <{address}>" if address else "")
    manual = usr / "share/doc/blockscope"
    notice = (tools.HERE / "debian-copyright").read_text()
    (manual / "copyright").write_text(notice + licences.text_of(manual / "LICENSE-MIT"))
    entry = f"blockscope ({version}) unstable; urgency=medium\n\n  * This is {program.ask('--version')}"
    write_compressed(manual / "changelog", f"{entry}\n -- {maintainer}  {email.utils.formatdate()}\n".encode())
    architecture = ARCHITECTURES[program.build.processor]
    size = sum(path.stat().st_size // 1024 + 1 for path in usr.rglob("*"))
    control = (tools.HERE / "debian-control").read_text()
    control = control.format(version=version, architecture=architecture, maintainer=maintainer, size=size, glibc=GLIBC)
    (root / "DEBIAN/control").write_text(control)
    path = output / f"blockscope_{version}_{architecture}.deb"
    # Older releases of dpkg cannot read zstd, which is the default on Ubuntu.
    tools.run("dpkg-deb", "--root-owner-group", "-Zxz", "--build", root, path)
    return path


def packages(program: Program, scratch: Path, output: Path) -> list[Path]:
    tree = scratch / program.build.name
    write_tree(program, tree)
    return [archive(tree, output), debian_package(program, tree, scratch / "debian", output)]
