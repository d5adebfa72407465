#!/usr/bin/env python3
"""Decodes the conformance streams in a folder and compares the output with the MD5s of conformance.tsv.

Exits with 0 if all that were asked for match, 1 if one does not, and 2 if some are only missing.
"""

import argparse
import csv
import hashlib
import http.client
import shutil
import subprocess
import sys
import tempfile
import urllib.request
import zipfile
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

SUFFIXES = (".bit", ".bin")
AVC_SUFFIXES = (".264", ".h264", ".26l", ".avc", ".jsv", ".jvt")
# The vectors of AV1 and VP9 come in these wrappers, and in no archive.
WRAPPER_SUFFIXES = (".ivf", ".mkv", ".webm")
TIMEOUT_SECONDS = 60


@dataclass(frozen=True)
class Entry:
    group: str
    name: str
    md5: str
    md5_from: str
    address: str
    layer: str = "-"
    """The layer that the MD5 is of, or "-" for what `decode` writes by default."""

    @property
    def codec(self) -> str:
        return self.group.split("-")[0]

    @property
    def suffixes(self) -> tuple[str, ...]:
        return {"avc": AVC_SUFFIXES, "av1": WRAPPER_SUFFIXES, "vp9": WRAPPER_SUFFIXES}.get(self.codec, SUFFIXES)


def read_list(path: Path) -> list[Entry]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return [Entry(**row) for row in csv.DictReader(file, delimiter="\t")]


def download(entry: Entry, folder: Path) -> Path:
    """Fetches the archive and keeps only its bitstream, under the entry's name."""
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryFile(dir=folder) as archive:
        with urllib.request.urlopen(entry.address, timeout=TIMEOUT_SECONDS) as response:
            shutil.copyfileobj(response, archive)
        partial = folder / f"{entry.name}.part"
        if entry.address.endswith(WRAPPER_SUFFIXES):
            archive.seek(0)
            with partial.open("wb") as out:
                shutil.copyfileobj(archive, out)
            return partial.replace(folder / f"{entry.name}{PurePosixPath(entry.address).suffix}")
        with zipfile.ZipFile(archive) as members:
            streams = [name for name in members.namelist() if name.lower().endswith(entry.suffixes)]
            named = [name for name in streams if PurePosixPath(name).stem.lower() == entry.name.lower()]
            if len(named or streams) != 1:
                raise OSError(f"the archive holds {len(streams)} bitstreams, and none is plainly the one")
            with members.open((named or streams)[0]) as stream, partial.open("wb") as out:
                shutil.copyfileobj(stream, out)
    return partial.replace(folder / f"{entry.name}{entry.suffixes[0]}")


def find(entry: Entry, listed: list[Entry], streams: list[Path], folder: Path) -> Path | None:
    """Where two codecs have a stream of one name, each must lie under a folder that is named after its codec."""
    named = [path for path in streams if path.stem.lower() == entry.name.lower()]
    named = [path for path in named if path.suffix.lower() in entry.suffixes]
    if any(other.name == entry.name and other.codec != entry.codec for other in listed):
        named = [path for path in named if entry.codec in str(folder.name / path.parent.relative_to(folder)).lower()]
    return named[0] if named else None


def mismatch(binary: str, stream: Path, entry: Entry) -> str | None:
    """What is wrong with the decoded output, if anything."""
    digest = hashlib.md5(usedforsecurity=False)
    with tempfile.TemporaryFile() as messages:
        command = [binary, "decode", str(stream), "-o", "-"]
        if entry.layer != "-":
            command += ["--layer", entry.layer]
        if entry.group == "av1-grain":
            command += ["--film-grain"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=messages) as decoder:
            while decoder.stdout and (chunk := decoder.stdout.read(1 << 20)):
                digest.update(chunk)
        messages.seek(0)
        if decoder.returncode != 0:
            return f"exit status {decoder.returncode}: {messages.readline().decode(errors='replace').strip()}"
    return None if digest.hexdigest() == entry.md5 else f"the MD5 is {digest.hexdigest()}, not {entry.md5}"


def check(entry: Entry, stream: Path | None, args: argparse.Namespace) -> str:
    """Prints all but a match, and returns the outcome."""
    reason = f"not in the folder; it is at {entry.address}"
    if stream is None and args.download:
        try:
            stream = download(entry, args.folder / entry.group)
        except (OSError, zipfile.BadZipFile, http.client.HTTPException) as error:
            reason = f"cannot download {entry.address}: {error}"
    if stream is None:
        print(f"missing  {entry.name}: {reason}", flush=True)
        return "missing"
    if fault := mismatch(args.binary, stream, entry):
        print(f"FAILS    {entry.name}: {fault}", flush=True)
        return "fail"
    return "pass"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="the blockscope program")
    parser.add_argument("folder", type=Path, help="searched at any depth for NAME.bit, NAME.264 and the like")
    parser.add_argument("only", nargs="*", metavar="GROUP|NAME", help="groups, or beginnings of names; by default all")
    parser.add_argument("--download", action="store_true", help="fetch the streams that the folder lacks")
    parser.add_argument("--list", type=Path, default=Path(__file__).with_suffix(".tsv"), help="another list")
    args = parser.parse_args()
    if shutil.which(args.binary) is None:
        parser.error(f"cannot run {args.binary}")
    listed = read_list(args.list)
    chosen = {word: [it for it in listed if it.group == word or it.name.startswith(word)] for word in args.only}
    if unknown := [word for word, entries in chosen.items() if not entries]:
        parser.error(f"no group or stream is called {', '.join(unknown)}")
    entries = [it for it in listed if not chosen or any(it in entries for entries in chosen.values())]
    suffixes = SUFFIXES + AVC_SUFFIXES + WRAPPER_SUFFIXES
    streams = [path for path in args.folder.rglob("*") if path.suffix.lower() in suffixes]
    found = {it: find(it, listed, streams, args.folder) for it in entries}
    with ThreadPoolExecutor(2) as pool:
        outcomes = Counter(pool.map(lambda it: (it.group, check(it, found[it], args)), entries))
    for group, count in Counter(entry.group for entry in entries).items():
        passed, failed, missing = (outcomes[group, outcome] for outcome in ("pass", "fail", "missing"))
        print(f"{group}: {passed} of {count} pass, {failed} fail, {missing} missing")
    seen = {outcome for _, outcome in outcomes}
    return 1 if "fail" in seen else 2 if "missing" in seen else 0


if __name__ == "__main__":
    sys.exit(main())
