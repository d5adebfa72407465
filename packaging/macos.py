"""An app bundle, in a zip."""

import plistlib
from pathlib import Path

import documents
import tools
from program import MACOS, VERSION, Program


def write_bundle(program: Program, bundle: Path) -> None:
    resources = bundle / "Contents/Resources"
    documents.copy(program.path, bundle / "Contents/MacOS/blockscope", 0o755)
    documents.copy(tools.HERE / "blockscope.icns", resources / "blockscope.icns")
    for shell, name in {"bash": "blockscope.bash", "zsh": "_blockscope", "fish": "blockscope.fish"}.items():
        program.write_completions(shell, resources / "completions" / name)
    program.ask("manual", resources / "man/man1")
    documents.write(program.build, resources)
    # It names no types of document, because the window does not answer the Finder's requests to open one.
    properties = {
        "CFBundleExecutable": "blockscope",
        "CFBundleIconFile": "blockscope.icns",
        "CFBundleIdentifier": "blockscope.Blockscope",
        "CFBundleInfoDictionaryVersion": "6.0",
        "CFBundleName": "Blockscope",
        "CFBundlePackageType": "APPL",
        "CFBundleShortVersionString": VERSION.split("-")[0],
        "CFBundleVersion": VERSION.split("-")[0],
        "LSApplicationCategoryType": "public.app-category.video",
        "LSMinimumSystemVersion": MACOS,
        "NSHighResolutionCapable": True,
    }
    (bundle / "Contents/Info.plist").write_bytes(plistlib.dumps(properties))


def packages(program: Program, scratch: Path, output: Path) -> list[Path]:
    bundle = scratch / "Blockscope.app"
    write_bundle(program, bundle)
    # A signature without an identity. With none at all, macOS calls a downloaded bundle damaged.
    tools.run("codesign", "--force", "--sign", "-", bundle)
    path = output / f"{program.build.name}.zip"
    tools.run("ditto", "-c", "-k", "--keepParent", bundle, path)
    return [path]
