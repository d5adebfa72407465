import hashlib
import io
import json
import os
import pickle
import subprocess
import sys
import typing

import numpy as np
import pytest
from conftest import CROPPED, HEVC, ROOT, SAMPLES, VVC, printed, records

import blockscope
from blockscope import NONE

AVC = SAMPLES / "tour.264"
ALL = pytest.mark.parametrize("path", [AVC, HEVC, VVC], ids=["avc", "hevc", "vvc"])


def test_a_stream_knows_its_format_and_is_a_sequence_in_output_order():
    for path in (AVC, CROPPED, ROOT / "analysis/tests/files/fixtures/vvc.mkv"):
        info = json.loads(printed("info", path, "--json"))
        with path.open("rb") as file, blockscope.open(file) as stream:
            keys = ("codec", "width", "height", "frame_rate")
            assert [getattr(stream, key) for key in keys] == [info[key] for key in keys]
            assert [picture.info["output"] for picture in (stream[0], stream[-1])] == [0, len(stream) - 1]
            assert [picture.number for picture in stream[::2]] == [picture.number for picture in stream][::2]
    with pytest.raises(IndexError, match="output order"):
        stream[len(stream)]
    with pytest.raises(TypeError, match="binary"):
        blockscope.open(io.StringIO("text"))


@pytest.mark.skipif(not os.path.isdir("/proc/self/fd"), reason="open files cannot be listed")
def test_leaving_with_closes_the_file(tmp_path):
    path = tmp_path / "own.265"
    path.write_bytes(HEVC.read_bytes())

    def is_open():
        return any(os.path.realpath(entry) == str(path.resolve()) for entry in os.scandir("/proc/self/fd"))

    with blockscope.open(path) as stream:
        assert stream.syntax() and is_open()
    assert not is_open() and stream[0].planes


def test_syntax_and_stages_are_what_the_subcommands_print():
    stream = blockscope.open(HEVC)
    assert stream.syntax() == [json.loads(line) for line in printed("syntax", HEVC, "--json").splitlines()]
    record = printed("inspect", HEVC, "--picture", 2, "--at", "96,48", "--stages")
    assert stream.picture(2).inspect(96, 48, stages=True) == json.loads(record)


def test_rgb_is_the_luma_weighted_by_the_matrix():
    picture = blockscope.open(CROPPED)[0]
    assert picture.rgb.shape == (*picture.planes[0].shape, 3) and picture.rgb.dtype == np.uint8
    assert np.array_equal(picture.rgb, np.asarray(picture.image())[: picture.crop[3], : picture.crop[2], :3])
    picture = blockscope.open(HEVC)[0]
    # So small a picture without a matrix counts as BT.601.
    luma = 16 + picture.rgb @ [0.299, 0.587, 0.114] * 219 / 255
    assert np.abs(luma - picture.planes[0]).mean() < 0.5


@ALL
def test_levels_depths_and_differences_are_those_of_single_blocks(path):
    picture = blockscope.open(path).picture(1)
    depth, mvd, coded = picture.map("depth"), picture.map("mvd"), 0
    units = picture.units[(picture.units["tree"] != "chroma") & (picture.units["residual_bits"] > 8)]
    for unit in units[:: max(1, len(units) // 6)]:
        record = picture.inspect(unit["x"], unit["y"], stages=True)
        assert depth[unit["y"] // 4, unit["x"] // 4] == len(record.get("splits", []))
        for plane, stages in zip(picture.levels, record["stages"]):
            levels = plane[stages["rows"], stages["x"] : stages["x"] + stages["w"]]
            assert levels.tolist() == stages["levels"]
            coded += levels.any()
    assert coded and (path != HEVC or np.array_equal(64 >> depth, picture.map("size")[..., 0]))
    signalled = 0
    for block in picture.predictions:
        found = ~np.isnan(mvd[block["y"] // 4, block["x"] // 4, :, 0])
        is_coded = block["kind"] in ("amvp", "coded")
        if block["kind"] != "affine-amvp":
            assert found.tolist() == [is_coded and block[f"l{i}_ref_idx"] != NONE for i in (0, 1)]
        signalled += is_coded
    assert signalled


@ALL
def test_a_vector_is_its_predictor_plus_its_difference(path):
    picture = blockscope.open(path).picture(1)
    blocks = picture.predictions
    blocks = blocks[np.isin(blocks["kind"], ["amvp", "coded"]) & (blocks["l0_ref_idx"] != NONE)][:5]
    predictors = (picture.map("mv") - picture.map("mvd"))[:, :, 0] * (16 if path == VVC else 4)
    for block in blocks:
        parts = picture.inspect(block["x"], block["y"])["predictions"]
        part = next(it for it in parts if (it["x"], it["y"]) == (block["x"], block["y"]))
        if path == AVC:
            expected = part["derivation"]["vectors"][0]["predicted"]["mv"]
        else:
            expected = part["lists"][0]["candidates"][part["lists"][0]["chosen"][0]]["l0"]["mv"]
        assert predictors[block["y"] // 4, block["x"] // 4].tolist() == expected
    assert len(blocks)


@ALL
def test_references_by_number_have_the_pocs_of_the_references(path):
    stream = blockscope.open(path)
    pocs = np.array([stream.picture(number).poc for number in range(stream.coded_pictures)])
    picture = stream.picture(3)
    assert [pocs[list(it)].tolist() for it in picture.references] == [picture.info["l0"], picture.info["l1"]]
    numbers, by_poc = picture.map("ref_picture"), picture.map("ref_poc")
    used = ~np.isnan(by_poc)
    assert used.any() and np.array_equal(numbers != NONE, used) and np.array_equal(pocs[numbers[used]], by_poc[used])
    blocks = picture.predictions[picture.predictions["l1_ref_picture"] != NONE]
    assert len(blocks) and np.array_equal(pocs[blocks["l1_ref_picture"]], blocks["l1_ref_poc"])


def test_macroblocks_have_their_types():
    picture, units = blockscope.open(AVC).picture(1), records(AVC, 1)
    assert picture.units["mb_type"].tolist() == [unit["mb_type"] for unit in units]
    split = picture.predictions[picture.predictions["sub_mb_type"] != ""]
    assert len(split) and all("8x8" in name for name in split["mb_type"])
    assert all(f"{it['w']}x{it['h']}" in it["sub_mb_type"] for it in split if "Direct" not in it["sub_mb_type"])
    assert set(blockscope.open(HEVC).picture(1).units["mb_type"]) == {""}


def test_a_misspelt_name_fails_the_type_check(tmp_path):
    assert typing.get_args(blockscope.MapName) == blockscope.MAPS
    picture = blockscope.open(CROPPED)[0]
    with pytest.raises(ValueError, match="choose from " + ", ".join(typing.get_args(blockscope.StageName)) + "$"):
        picture.stage("")
    pytest.importorskip("mypy")
    calls = 'p.map("qp"), p.stage("sao")\np.map("pq")\np.stage("soa")\n'
    (tmp_path / "use.py").write_text('import blockscope\np = blockscope.open("a")[0]\n' + calls)
    command = [sys.executable, "-m", "mypy", "--cache-dir", ROOT / "target/mypy", tmp_path / "use.py"]
    environment = {**os.environ, "MYPYPATH": str(ROOT / "python/package"), "PYTHONPATH": ""}
    lines = subprocess.run(command, capture_output=True, text=True, env=environment, check=False).stdout.splitlines()
    assert [line.split(":")[-3] for line in lines if ": error: " in line] == ["4", "5"], lines


def test_a_sound_file_lends_its_parameter_sets_to_one_without_an_index():
    sound = ROOT / "analysis/tests/files/fixtures/wrappers/with-sound.mov"
    cut = sound.read_bytes().partition(b"moov")[0][:-4]
    with pytest.raises(blockscope.OpenError, match="like="):
        blockscope.open(cut)
    stream = pickle.loads(pickle.dumps(blockscope.open(cut, like=sound)))
    finished = blockscope.open(sound)
    assert len(stream) == len(finished)
    assert np.array_equal(stream[-1].planes[0], finished[-1].planes[0])


def test_av1_opens_with_its_film_grain_or_at_an_operating_point():
    """The MD5s are dav1d's."""

    def md5(name, **choices):
        stream = pickle.loads(pickle.dumps(blockscope.open(ROOT / "analysis/tests/files/fixtures/av1" / name, **choices)))
        return hashlib.md5(b"".join(plane.tobytes() for picture in stream for plane in picture.planes)).hexdigest()

    assert md5("clip.webm") == "3c8037252cc361d5de2c474e2ebaf034"
    assert md5("clip.webm", film_grain=True) == "5a7967b6f0db8c1d3179913f6fb351e7"
    assert md5("layers.ivf", operating_point=4) == "97566e6655e1af6bdc9c848e9b5c55d7"
    with pytest.raises(blockscope.OpenError, match="operating point 9"):
        md5("layers.ivf", operating_point=9)


def test_av1_marks_its_hidden_frames_and_is_compared_with_its_grain(tmp_path):
    """FFmpeg's trace_headers gives show_frame."""
    clip = ROOT / "analysis/tests/files/fixtures/av1/clip.ts"
    stream = blockscope.open(clip, film_grain=True)
    assert [picture.number for picture in map(stream.picture, range(13)) if picture.hidden_frame] == [1, 2, 5, 9]
    grainy = tmp_path / "grainy.yuv"
    grainy.write_bytes(b"".join(plane.tobytes() for picture in stream for plane in picture.planes))
    assert blockscope.compare(stream, grainy)["identical"]
    assert blockscope.compare(stream, clip)["identical"]
    assert not blockscope.compare(blockscope.open(clip), grainy)["identical"]
