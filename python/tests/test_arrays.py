import gc
import json

import numpy as np
import pandas as pd
import pytest
from conftest import CROPPED, HEVC, ROOT, SAMPLES, VVC, printed, records

import blockscope

DATA = ROOT / "codec"
FORMATS = [
    HEVC,
    CROPPED,
    SAMPLES / "chroma422.265",
    SAMPLES / "chroma444.266",
    DATA / "vvc/tests/decoding/data/monochrome.266",
]


def cells(area):
    return np.s_[area["y"] // 4 : (area["y"] + area["h"]) // 4, area["x"] // 4 : (area["x"] + area["w"]) // 4]


@pytest.mark.parametrize("path", FORMATS, ids=lambda path: path.name)
def test_planes_are_what_decode_writes(path):
    planes = [plane for picture in blockscope.open(path) for plane in picture.planes]
    assert b"".join(plane.tobytes() for plane in planes) == printed("decode", path, "-o", "-")


def test_planes_may_first_be_read_in_the_middle_of_a_loop_or_after_it():
    whole = np.frombuffer(printed("decode", HEVC, "-o", "-"), np.uint8).reshape(17, -1)[:, : 416 * 240]
    pictures = []
    for position, picture in enumerate(blockscope.open(HEVC)):
        pictures.append(picture)
        if position in (5, 11):
            assert np.array_equal(picture.planes[0].ravel(), whole[position])
    assert [picture.poc for picture in pictures] == list(range(17))
    assert np.array_equal([picture.planes[0].ravel() for picture in pictures], whole)


@pytest.mark.parametrize("stage", ["prediction", "residual", "deblocking", "alf"])
def test_stages_are_what_decode_writes(stage):
    path = SAMPLES / "chroma422.265"
    got = np.concatenate([plane.ravel() for picture in blockscope.open(path) for plane in picture.stage(stage)])
    written = np.frombuffer(printed("decode", path, "--stage", stage, "-o", "-"), "<u2").astype(int)
    assert np.array_equal(got, written - 32768 * (stage == "residual"))


def test_a_residual_beyond_16_bits_is_exact():
    picture = blockscope.open(DATA / "hevc/tests/decode/data/extended-large-levels.265").picture(0)
    stages = [np.array(picture.stage(name)[0], int) for name in ("prediction", "residual", "reconstruction")]
    assert np.abs(stages[1]).max() > 32768
    assert np.array_equal((stages[0] + stages[1]).clip(0, 65535), stages[2])


@pytest.mark.parametrize("number", [0, 2, 4])
def test_units_and_their_maps_agree_with_blocks(tour, number):
    picture, expected = blockscope.open(tour).picture(number), records(tour, number)
    table = pd.DataFrame(picture.units)
    for key in ("x", "y", "w", "h", "tree", "mode", "skip", "slice"):
        assert table[key].tolist() == [unit[key] for unit in expected]
    assert table["bits"].tolist() == pytest.approx([unit["bits"] for unit in expected], abs=1e-3)
    maps = {name: picture.map(name) for name in blockscope.MAPS}
    assert maps["qp"].shape == (60, 104)
    assert maps["bits"].sum() == pytest.approx(sum(unit["bits"] for unit in expected), rel=1e-4)
    for tool in blockscope.MAPS[blockscope.MAPS.index("mip") :]:
        used = np.zeros((60, 104), bool)
        uses = [tool.replace("_", "-") in unit["tools"] for unit in expected]
        for unit in np.compress(uses, expected):
            used[cells(unit)] = True
        assert table[tool].tolist() == uses and np.array_equal(maps[tool], used), tool
    for unit in expected:
        at, modes = cells(unit), unit.get("intra", {})
        if "chroma" in modes:
            last = modes.get("chroma_wide", modes.get("chroma_422", modes["chroma"]))
            assert (maps["chroma_intra_mode"][at] == last).all()
        if unit["tree"] == "chroma":
            continue
        assert (maps["qp"][at] == unit["qp"]).all() and (maps["size"][at] == [unit["w"], unit["h"]]).all()
        assert (maps["mode"][at] == blockscope.MODES.index("skip" if unit["skip"] else unit["mode"])).all()
        luma = [modes["luma_wide"]] if "luma_wide" in modes else modes.get("luma", [blockscope.NONE])
        assert (maps["intra_mode"][at] == (np.reshape(luma, (2, 2)) if len(luma) == 4 else luma)).all()


@pytest.mark.parametrize("number", [2, 4])
def test_motion_agrees_with_blocks(tour, number):
    picture, unit_length = blockscope.open(tour).picture(number), 4 if tour == HEVC else 16
    vectors, refined, pocs = (picture.map(name) for name in ("mv", "refined_mv", "ref_poc"))
    assert vectors.shape == (60, 104, 2, 2)
    expected, moves = np.full_like(vectors, np.nan), np.zeros_like(vectors)
    expected_pocs = np.full_like(pocs, np.nan)
    blocks = [block for unit in records(tour, number) for block in unit.get("pus", [])]
    for block, row in zip(blocks, picture.predictions, strict=True):
        at = cells(block)
        assert [row[key] for key in ("x", "y", "w", "h", "kind")] == [
            block[key] for key in ("x", "y", "w", "h", "kind")
        ]
        if block["kind"] in ("gpm", "sbtmvp"):  # `blocks` has no vectors for these; see the next test
            expected[at], expected_pocs[at] = vectors[at], pocs[at]
        for i, name in enumerate(("l0", "l1")):
            if motion := block.get(name) or block.get("affine", {}).get(name):
                field = motion.get("mv") or np.reshape(motion["luma"], (block["h"] // 4, -1, 2))
                expected[at][:, :, i] = np.divide(field, unit_length)
                expected_pocs[at][:, :, i] = picture.info[name][motion["ref_idx"]]
            whole = np.divide(block[name]["mv"], unit_length) if name in block else [np.nan] * 2
            np.testing.assert_array_equal([row[f"{name}_x"], row[f"{name}_y"]], whole)
        for part in block.get("dmvr", []):
            moves[cells(part)] = np.outer([1, -1], part["delta"]) / 16
    np.testing.assert_array_equal(vectors, expected)
    np.testing.assert_array_equal(refined, expected + moves)
    np.testing.assert_array_equal(pocs, expected_pocs)
    assert moves.any() == (tour == VVC)


def test_the_parts_of_gpm_and_sbtmvp_blocks_have_the_vectors_that_inspect_gives():
    seen = set()
    for picture in map(blockscope.open(VVC).picture, range(1, 5)):
        vectors, rows = picture.map("mv"), picture.predictions
        for row in np.concatenate([rows[rows["kind"] == kind][:3] for kind in ("gpm", "sbtmvp")]):
            block = picture.inspect(row["x"], row["y"])["predictions"][0]
            parts = [((part["area"]["x"], part["area"]["y"]), part["motion"]) for part in block.get("subblocks", [])]
            if split := block.get("gpm"):
                # An anchor this far from the line is on the same side as the centre of its 4x4 block.
                start, end = np.dot(split["line"], [1, 1j])
                is_far = np.abs(((np.dot(split["anchors"], [1, 1j]) - start) / np.sign(end - start)).imag) > 3
                anchors = np.add(split["anchors"], [row["x"], row["y"]]).astype(int)
                parts = [(at, motion) for at, motion, far in zip(anchors, split["motion"], is_far) if far]
            for (x, y), motion in parts:
                expected = [motion[name]["mv"] if name in motion else [np.nan] * 2 for name in ("l0", "l1")]
                np.testing.assert_array_equal(16 * vectors[y // 4, x // 4], expected)
                seen.add(row["kind"])
    assert seen == {"gpm", "sbtmvp"}


def test_maps_cover_the_conformance_window():
    picture = blockscope.open(CROPPED).picture(0)
    left, top, width, height = picture.crop
    assert picture.planes[0].shape == (height, width) == (60, 68)
    sizes = np.zeros((1000, 1000))
    for unit in records(CROPPED, 0):
        sizes[unit["y"] : unit["y"] + unit["h"], unit["x"] : unit["x"] + unit["w"]] = unit["w"]
    assert np.array_equal(picture.map("size")[..., 0], sizes[top : top + height : 4, left : left + width : 4])


def test_transforms_are_those_of_inspect(tour):
    picture = blockscope.open(tour).picture(1)
    table = picture.transforms
    unit = picture.units[table[table["coded"]][0]["unit"]]
    expected = json.loads(printed("inspect", tour, "--picture", 1, "--at", f"{unit['x']},{unit['y']}"))
    assert picture.inspect(unit["x"], unit["y"]) == expected
    rows = table[table["unit"] == table[table["coded"]][0]["unit"]]
    assert rows[["x", "y", "w", "h", "component", "coded", "qp", "horizontal", "vertical"]].tolist() == [
        (*(it["area"][key] for key in "xywh"), it["component"], it["coded"], it["qp"], *it["transform"])
        for it in expected["transforms"]
    ]


def test_scaling_matrices_are_the_reference_decoders():
    expected = json.loads((DATA / "hevc/tests/decode/data/tour.scaling.json").read_text())
    lists = {entry["id"]: entry for entry in blockscope.open(HEVC).picture(0).scaling_lists}
    assert len(expected[0]["lists"]) == 20
    for entry in expected[0]["lists"]:
        got = lists[6 * entry["size_id"] + entry["matrix_id"]]
        assert got["coded"].tolist() == entry["matrix"]
        used = np.kron(entry["matrix"], np.ones([max(1, 2 ** entry["size_id"] // 2)] * 2))
        used[0, 0] = entry.get("dc", used[0, 0])
        assert np.array_equal(got["matrix"], used)


def test_arrays_outlive_their_stream():
    stream = blockscope.open(HEVC.read_bytes())
    picture = stream.picture(1)
    arrays = [picture.planes[0], picture.map("qp"), picture.units]
    copies = [array.copy() for array in arrays]
    del stream, picture
    gc.collect()
    assert len([picture.planes for picture in blockscope.open(HEVC)]) == 17
    assert all(np.array_equal(array, copy) for array, copy in zip(arrays, copies))
