"""The arrays are held against the subcommands. BLOCKSCOPE names the binary; by default it is the debug build."""

import json
import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "assets/samples"
HEVC, VVC = SAMPLES / "tour.265", SAMPLES / "tour.266"
CROPPED = ROOT / "codec/hevc/tests/decode/data/messages.265"
BINARY = os.environ.get("BLOCKSCOPE", ROOT / "target/debug/blockscope")


def printed(*args):
    done = subprocess.run([BINARY, *map(str, args)], capture_output=True, check=False)
    assert done.returncode in (0, 1), done.stderr
    return done.stdout


def records(path, picture):
    return [json.loads(line) for line in printed("blocks", path, "--picture", picture).splitlines()]


@pytest.fixture(params=[HEVC, VVC], ids=["hevc", "vvc"])
def tour(request):
    return request.param
