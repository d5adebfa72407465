import json
import multiprocessing
import os

import pytest
from conftest import HEVC, ROOT, printed

import blockscope

FOLDER = ROOT / "app/tests/data/ladders"
SOURCE = FOLDER / "source.y4m"
LADDERS = {name: sorted(FOLDER.glob(f"{name}-*")) for name in ("x265", "vvenc")}


def without_notes(result):
    return {key: value for key, value in result.items() if key != "notes"}


def test_compare_is_what_the_subcommand_prints():
    a, b = LADDERS["x265"][0], LADDERS["vvenc"][0]
    result = blockscope.compare(a, SOURCE, metrics="vmaf,xpsnr", pictures=range(1, 3))
    assert result == json.loads(printed("compare", a, SOURCE, "--metrics", "vmaf,xpsnr", "--picture", "1..2", "--json"))
    result = blockscope.compare(blockscope.open(a), b, source=SOURCE, peak="vtm")
    assert without_notes(result) == json.loads(printed("compare", a, b, "--source", SOURCE, "--peak", "vtm", "--json"))
    assert any("scaled to 10 bits" in note for note in result["notes"])


def test_the_second_file_may_be_a_stream_with_a_path():
    a, b = LADDERS["x265"][:2]
    assert blockscope.compare(a, blockscope.open(b))["mean"] == blockscope.compare(a, b)["mean"]
    with pytest.raises(ValueError, match="from a path"):
        blockscope.compare(a, blockscope.open(b.read_bytes()))


def by_vmaf():
    return blockscope.bd_rate(SOURCE, LADDERS, metrics=["vmaf"])


def test_bd_rate_is_what_the_subcommand_prints_also_after_a_fork():
    options = [word for name, files in LADDERS.items() for word in ("--ladder", name, *files)]
    result = by_vmaf()
    assert without_notes(result) == json.loads(
        printed("bd-rate", "--source", SOURCE, *options, "--metrics", "vmaf", "--json")
    )
    twice = blockscope.bd_rate({SOURCE: LADDERS, str(SOURCE): dict(reversed(LADDERS.items()))})
    assert len(twice["clips"]) == 2 and twice["bd_rate"]["y"] == pytest.approx(-14.75, abs=0.01)
    if hasattr(os, "fork"):
        with multiprocessing.get_context("fork").Pool(1) as pool:
            assert pool.apply_async(by_vmaf).get(120) == result


def test_damage_is_named_with_its_file():
    damaged = ROOT / "analysis/tests/kinds/data/lost-slice.265"
    assert {finding["file"] for finding in blockscope.compare(damaged, damaged)["findings"]} == {damaged.name}


@pytest.mark.parametrize(
    ("attempt", "error", "text"),
    [
        (lambda: blockscope.compare(HEVC, SOURCE), blockscope.OpenError, "upscale"),
        (lambda: blockscope.compare(HEVC, "absent.y4m"), FileNotFoundError, "absent.y4m"),
        (lambda: blockscope.compare(HEVC, HEVC, metrics="vmfa"), ValueError, "no metric"),
        (lambda: blockscope.compare(HEVC, HEVC, upscale="nearest"), ValueError, "choose from bicubic"),
        (lambda: blockscope.compare(HEVC, HEVC, pictures=range(99)), IndexError, "0..16"),
        (lambda: blockscope.bd_rate(SOURCE, {"one": LADDERS["x265"]}), ValueError, "at least two"),
        (lambda: blockscope.bd_rate(SOURCE, {**LADDERS, "long": [HEVC]}), ValueError, "one length"),
    ],
)
def test_mistakes_are_named(attempt, error, text):
    with pytest.raises(error, match=text):
        attempt()
