"""On every kind of stream, the arrays, `blocks` and `inspect` agree on every block."""

import csv
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from conftest import ROOT, printed
from numpy.typing import NDArray

import blockscope
from blockscope import NONE, Picture

Record = dict[str, Any]
Traced = list[tuple[Picture, list[Record]]]

with (ROOT / "analysis/tests/kinds/kinds.tsv").open() as rows:
    KINDS = {ROOT / row["path"]: row["kinds"].split() for row in csv.DictReader(rows, delimiter="\t")}
TOOLS = blockscope.MAPS[blockscope.MAPS.index("mip") :]
LISTS = ("l0", "l1")


@pytest.fixture(scope="module", params=KINDS, ids=lambda path: path.name)
def path(request: pytest.FixtureRequest) -> Path:
    return Path(request.param)


@pytest.fixture(scope="module")
def traced(path: Path) -> Traced:
    """Each output picture with its records from `blocks`."""
    units = [json.loads(line) for line in printed("blocks", path).splitlines()]
    pictures = [(it, [unit for unit in units if unit["picture"] == it.number]) for it in blockscope.open(path)]
    assert any(units for _, units in pictures)
    return pictures


def place(block: Any) -> list[int]:
    return [block[key] for key in "xywh"]


def area(block: Record) -> tuple[slice, slice]:
    return np.s_[block["y"] : block["y"] + block["h"], block["x"] : block["x"] + block["w"]]


def spread(values: Any, rows: int, block: Record) -> NDArray[Any]:
    """Values in raster order, each over its part of a block."""
    grid = np.reshape(values, (rows, -1, *np.shape(values)[1:]))
    return grid.repeat(block["h"] // rows, 0).repeat(block["w"] // grid.shape[1], 1)


def luma_modes(unit: Record) -> list[int]:
    modes = unit.get("intra", {})
    return [modes["luma_wide"]] if "luma_wide" in modes else list(modes.get("luma", [NONE]))


def chroma_mode(unit: Record) -> int:
    modes = unit.get("intra", {})
    return int(modes.get("chroma_wide", modes.get("chroma_422", modes.get("chroma", NONE))))


def vector_unit(path: Path) -> int:
    return 16 if "vvc" in KINDS[path] else 8 if {"av1", "vp9"} & set(KINDS[path]) else 4


def has_superblocks(record: Record) -> bool:
    return "av1" in record or "vp9" in record


def window(picture: Picture) -> tuple[int, int, int, int]:
    """The conformance window before any super-resolution."""
    left, top, _, height = picture.crop
    return left, top, picture.stage("prediction")[0].shape[1], height


def cells(picture: Picture, unit: Record) -> int:
    """Those of 4x4 samples. The blocks of AV1 and VP9 may reach past the picture."""
    w, h = unit["w"], unit["h"]
    if has_superblocks(unit):
        _, _, width, height = window(picture)
        w, h = min(w, width - unit["x"]), min(h, height - unit["y"])
    return max(-(-w // 4), 1) * max(-(-h // 4), 1)


def inspected(picture: Picture, units: list[Record]) -> Iterator[tuple[int, Record, Record]]:
    _, _, width, height = window(picture)
    for index, unit in enumerate(units):
        if "av1" in unit and (unit["x"] >= width or unit["y"] >= height):
            continue  # Its blocks go on to a multiple of eight samples.
        record = picture.inspect(unit["x"], unit["y"])
        yield index, unit, record["chroma_unit"] if unit["tree"] == "chroma" else record


class Canvas:
    """A value for each luma sample of the coded picture."""

    def __init__(self, picture: Picture, none: float, *cell: int) -> None:
        self.picture = picture
        left, top, width, height = window(picture)
        self.window = np.s_[top : top + height : 4, left : left + width : 4]
        self.values = np.full((top + height + 128, left + width + 128, *cell), none, float)

    def is_map(self, name: str) -> None:
        message = f"{name} of {self.picture}"
        np.testing.assert_allclose(self.picture.map(name), self.values[self.window], atol=2e-3, err_msg=message)


def test_units_are_the_records_of_blocks(traced: Traced) -> None:
    for picture, units in traced:
        for row, unit in zip(picture.units, units, strict=True):
            keys = [key for key in ("x", "y", "w", "h", "tree", "mode", "skip", "slice", "qp") if key in unit]
            assert [row[key] for key in keys] == [unit[key] for key in keys]
            assert row["bits"] == pytest.approx(unit["bits"], abs=2e-3)
            assert [row["intra_mode"], row["chroma_intra_mode"]] == [luma_modes(unit)[0], chroma_mode(unit)]
            assert {tool.replace("_", "-") for tool in TOOLS if row[tool]} == set(unit["tools"])


def test_the_columns_of_vp9_are_its_keys(traced: Traced) -> None:
    keys = ["partition", "sub_size", "y_mode", "uv_mode", "tx_size", "interp_filter", "segment_id", "filter_level"]
    for picture, units in traced:
        if own := [unit["vp9"] for unit in units if "vp9" in unit]:
            assert picture.units[keys].tolist() == [tuple(it.get(key, "") for key in keys) for it in own]


def test_probabilities_are_those_of_stats(path: Path) -> None:
    stream = blockscope.open(path)
    if "vp9" not in KINDS[path]:
        assert next(iter(stream)).probabilities is None
        return
    for row in json.loads(printed("stats", path, "--json", "--probabilities")):
        own, expected = stream.picture(row["picture"]).probabilities, row["probabilities"]
        assert (own is None) == (expected is None)
        for name, table in own["tables"].items() if own else ():
            told = expected["tables"][name]
            assert table["counts"].shape == (*told["shape"], 2)
            assert table["counts"].sum() == told["decisions"]
            assert (table["used"] != table["loaded"]).sum() == told["changed"]
            assert table["used"].ravel().tolist() == told["used"]


def test_the_maps_of_units_are_the_records_of_blocks(traced: Traced) -> None:
    for picture, units in traced:
        maps = {name: Canvas(picture, NONE) for name in ("qp", "mode", "intra_mode")}
        maps |= {name: Canvas(picture, 0) for name in ("bits", *TOOLS)} | {"size": Canvas(picture, NONE, 2)}
        for unit in units:
            at, modes = area(unit), luma_modes(unit)
            maps["bits"].values[at] += unit["bits"] / cells(picture, unit)
            for tool in unit["tools"]:
                maps[tool.replace("-", "_")].values[at] = 1
            if unit["tree"] != "chroma":
                mode = "skip" if unit["skip"] and unit["mode"] == "inter" else unit["mode"]
                maps["qp"].values[at], maps["mode"].values[at] = unit["qp"], blockscope.MODES.index(mode)
                maps["size"].values[at] = unit["w"], unit["h"]
                maps["intra_mode"].values[at] = spread(modes, int(len(modes) ** 0.5), unit)
        for name, expected in maps.items():
            expected.is_map(name)


def test_motion_is_that_of_blocks_and_of_its_csv(path: Path, traced: Traced) -> None:
    table = list(csv.DictReader(printed("blocks", path, "--format", "csv").decode().splitlines()))
    for picture, units in traced:
        blocks = [(index, block) for index, unit in enumerate(units) for block in unit.get("pus", [])]
        lines = [line for line in table if int(line["picture"]) == picture.number and line["kind"]]
        rows = picture.predictions[picture.units["mode"][picture.predictions["unit"]] == "inter"]
        for (index, block), line, row in zip(blocks, lines, rows, strict=True):
            assert [row["unit"], row["kind"], *place(row)] == [index, block["kind"], *place(block)]
            assert row["kind"] == line["kind"]
            assert row["merge_index"] == block.get("merge", {}).get("index", row["merge_index"])
            for name in LISTS:
                got = [row[f"{name}_{key}"] for key in ("ref_idx", "ref_poc", "x", "y")]
                expected = [NONE, np.nan, np.nan, np.nan]
                if motion := block.get(name):
                    poc = int(line[f"{name}_ref_poc"])
                    assert block.get(f"{name}_field_poc", poc) == poc
                    expected = [motion["ref_idx"], poc, *np.divide(motion["mv"], vector_unit(path))]
                np.testing.assert_array_equal(got, expected)


def check_transforms(rows: NDArray[np.void], record: Record) -> None:
    if has_superblocks(record):
        assert rows[["x", "y", "w", "h", "component", "coded", "qp", "tx_type", "scaling_list"]].tolist() == [
            (
                *place(it["area"]),
                it["component"],
                it["coded"],
                record["qp"],
                it.get("tx_type", ""),
                it.get("qm_level", NONE),
            )
            for it in record.get("transforms", [])
        ]
        return
    columns = ["x", "y", "w", "h", "component", "coded", "qp", "horizontal", "vertical", "scaling_list"]
    assert rows[columns].tolist() == [
        (*place(it["area"]), it["component"], it["coded"], it["qp"], *it["transform"], it.get("scaling_list", NONE))
        for it in record.get("transforms", [])
    ]


def check_residuals(picture: Picture, planes: tuple[NDArray[Any], ...], record: Record) -> None:
    left, top = picture.crop[:2]
    height, width = planes[0].shape
    for block in (it for it in record.get("transforms", []) if "residual" in it):
        plane = planes[("y", "cb", "cr").index(block["component"])]
        across, down = round(width / plane.shape[1]), round(height / plane.shape[0])
        numbers = np.reshape(block["residual"]["values"], (block["residual"]["h"], -1))
        rows = (block["area"]["y"] - record["y"]) // down + np.arange(numbers.shape[0])
        # H.264's 6.4.1: a field macroblock has every other row of its pair.
        first = (record["y"] - 16) // down + 1 if record.get("field") == "bottom" else record["y"] // down
        rows = first + rows * (2 if "field" in record else 1) - top // down
        columns = (block["area"]["x"] - left) // across + np.arange(numbers.shape[1])
        down_in, across_in = ((it >= 0) & (it < side) for it, side in zip((rows, columns), plane.shape))
        assert np.array_equal(plane[np.ix_(rows[down_in], columns[across_in])], numbers[np.ix_(down_in, across_in)])


def paint_motion(maps: dict[str, Canvas], block: Record, told: Record, record: Record, unit_length: int) -> None:
    """`block` is from `blocks`, and `told` the same from `inspect`."""
    parts = [(part["area"], part["motion"]) for part in told.get("subblocks", [])] or [(block, block)]
    if split := told.get("gpm"):
        start, end = np.dot(split["line"], [1, 1j])
        cells = [(x, y) for y in range(0, block["h"], 4) for x in range(0, block["w"], 4)]
        sides = [((complex(*at) - start) * np.conj(end - start)).imag > 0 for at in np.add(cells, 2)]
        first = ((complex(*split["anchors"][0]) - start) * np.conj(end - start)).imag > 0
        parts = [
            ({"x": block["x"] + x, "y": block["y"] + y, "w": 4, "h": 4}, split["motion"][int(side != first)])
            for (x, y), side in zip(cells, sides)
        ]
    for part, motions in parts:
        for i, name in enumerate(LISTS):
            if motion := motions.get(name) or block.get("affine", {}).get(name):
                field = motion.get("mv") or spread(motion["luma"], block["h"] // 4, block)
                for vectors in ("mv", "refined_mv"):
                    maps[vectors].values[area(part)][:, :, i] = np.divide(field, unit_length)
                if "av1" in record:
                    poc = record["frame_header"]["references"][motion["ref_idx"]]["order_hint"]
                elif "vp9" in record:
                    poc = record["frame_header"]["references"][motion["ref_idx"]]["poc"]
                else:
                    poc = record["slice_header"][name][motion["ref_idx"]]["poc"]
                maps["ref_poc"].values[area(part)][:, :, i] = block.get(f"{name}_field_poc", poc)
    for i, name in enumerate(LISTS):
        if before := block.get("refined_from", {}).get(name):
            maps["refined_mv"].values[area(block)][:, :, i] = np.divide(before["mv"], unit_length)
    for part in block.get("dmvr", []):
        deltas = [part["delta"], part.get("delta_l1", np.negative(part["delta"]))]
        maps["refined_mv"].values[area(part)] += np.divide(deltas, unit_length)


def without_empty_lists(value: Any) -> Any:
    """As `inspect` gives it."""
    if isinstance(value, dict):
        return {key: without_empty_lists(item) for key, item in value.items() if item != []}
    return [without_empty_lists(item) for item in value] if isinstance(value, list) else value


def test_inspect_agrees_with_blocks_and_the_arrays(path: Path, traced: Traced) -> None:
    for picture, units in traced:
        maps = {name: Canvas(picture, np.nan, 2, 2) for name in ("mv", "refined_mv")}
        maps |= {"ref_poc": Canvas(picture, np.nan, 2), "chroma_intra_mode": Canvas(picture, NONE)}
        residuals = picture.stage("residual")
        for index, unit, record in inspected(picture, units):
            assert {key: record[key] for key in unit if key in record} == without_empty_lists(unit)
            row = picture.units[index]
            bits = {kind: row[f"{kind}_bits"] for kind in record["bits_by_kind"]}
            assert bits == pytest.approx(record["bits_by_kind"], abs=2e-3)
            check_transforms(picture.transforms[picture.transforms["unit"] == index], record)
            check_residuals(picture, residuals, record)
            told = record.get("predictions", [])
            rows = picture.predictions[picture.predictions["unit"] == index]
            assert rows[["kind", "samples_read"]].tolist() == [(it["kind"], it["samples_read"]) for it in told]
            for block, story in zip(unit.get("pus", []), told):
                paint_motion(maps, block, story, record, vector_unit(path))
            for block in record.get("intra_blocks", []):
                if block["component"] != "y" and unit["mode"] in ("intra", "palette"):
                    mode = block["mode"]
                    last = mode.get("after_wide", mode.get("after_422", mode["signalled"]))
                    maps["chroma_intra_mode"].values[area(unit if "av1" in unit else block["area"])] = last
        for name, expected in maps.items():
            expected.is_map(name)


def test_planes_are_what_decode_writes(path: Path, traced: Traced) -> None:
    planes = [plane for picture, _ in traced for plane in picture.planes]
    assert b"".join(plane.tobytes() for plane in planes) == printed("decode", path, "-o", "-")


def test_a_field_macroblock_gives_the_poc_of_the_field_that_it_reads() -> None:
    """JM gives the top field of source frame n the count 2n, and the bottom field 2n + 1."""
    path = ROOT / "codec/avc/tests/decode/data/mbaff-422.264"
    seen = set()
    for picture in blockscope.open(path):
        lines = printed("blocks", path, "--picture", picture.number).splitlines()
        blocks = [block for line in lines for block in json.loads(line).get("pus", [])]
        for block, row in zip(blocks, picture.predictions, strict=True):
            if "l0" in block:
                frame = picture.info["l0"][block["l0"]["ref_idx"]]
                assert row["l0_ref_poc"] == frame + (block.get("l0_field") == "bottom")
                seen.add(block.get("l0_field"))
    assert {"top", "bottom"} <= seen
