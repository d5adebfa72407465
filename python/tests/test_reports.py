import json

import matplotlib.image
import numpy as np
import pytest
from conftest import HEVC, ROOT, printed

import blockscope


def test_plain_data_is_what_the_subcommands_print():
    stream = blockscope.open(HEVC)
    for name in ("info", "verify", "stats"):
        assert getattr(stream, name)() == json.loads(printed(name, HEVC, "--json")), name
    options = ["--picture", "1..2", "--what-if", "mer=32", "--json"]
    assert stream.stats([2, 1], what_if={"mer": 32}) == json.loads(printed("stats", HEVC, *options))
    assert stream.study(what_if={"mer": 32}, pictures=[1, 2]) == json.loads(printed("study", HEVC, *options))


def test_choices_are_what_the_subcommand_prints():
    stream = blockscope.open(HEVC)
    options = ["--source", HEVC, "--picture", 2, "--json"]
    assert stream.choices(HEVC, pictures=[2]) == json.loads(printed("choices", HEVC, *options))
    table = stream.choices(HEVC, pictures=[2], at=(96, 48), lambda_scale=2)
    assert table == json.loads(printed("choices", HEVC, *options, "--at", "96,48", "--lambda-scale", 2))
    with pytest.raises(ValueError, match="a single picture"):
        stream.choices(HEVC, at=(0, 0))


def test_a_second_encode_is_a_row_and_flawless_references_had_no_error():
    second = ROOT / "assets/samples/tour.264"
    table = blockscope.open(HEVC).choices(HEVC, pictures=[2], at=(96, 48), second=second)
    options = ["--source", HEVC, "--picture", 2, "--at", "96,48", "--second", second, "--json"]
    assert table == json.loads(printed("choices", HEVC, *options))
    assert sum(row["name"].startswith("The second encode's choice") for row in table["rows"] + table["untried"]) == 1
    assert table["error_split"]["reference"] == 0
    with pytest.raises(ValueError, match="go with at"):
        blockscope.open(HEVC).choices(HEVC, second=second)


def test_an_image_is_what_export_draws(tmp_path):
    image = blockscope.open(HEVC).picture(2).image(["cu", "mv", "deblock"], scale=2)
    printed("export", HEVC, "--picture", 2, "--overlay", "cu,mv,deblock", "--scale", 2, "-o", tmp_path / "a.png")
    assert image._repr_png_() == (tmp_path / "a.png").read_bytes()
    assert np.array_equal(
        np.asarray(image)[..., :3], (255 * matplotlib.image.imread(tmp_path / "a.png")[..., :3]).round()
    )


def test_all_layers_come_by_access_unit():
    path = ROOT / "codec/hevc/tests/decode/data/layers-spatial.265"
    assert [picture.planes[0].shape for picture in blockscope.open(path, layer="all")] == [(32, 48), (64, 96)] * 5


def test_h264_opens():
    path = ROOT / "assets/samples/tour.264"
    planes = [plane.tobytes() for picture in blockscope.open(path) for plane in picture.planes]
    assert b"".join(planes) == printed("decode", path, "-o", "-")


def test_a_layer_can_be_chosen():
    path = ROOT / "codec/vvc/tests/decoding/data/layers.266"
    planes = [plane.tobytes() for picture in blockscope.open(path, layer=0) for plane in picture.planes]
    assert b"".join(planes) == printed("decode", path, "--layer", 0, "-o", "-") != printed("decode", path, "-o", "-")


@pytest.mark.parametrize(
    ("attempt", "error", "text"),
    [
        (lambda: blockscope.open("absent.mp4"), FileNotFoundError, "absent.mp4"),
        (lambda: blockscope.open(b"no video at all" * 9), blockscope.OpenError, "not a video format"),
        (lambda: blockscope.open(b""), blockscope.OpenError, "empty"),
        (lambda: blockscope.open(HEVC.read_bytes()[:60]), blockscope.OpenError, "the bytes"),
        (lambda: blockscope.open(HEVC, layer=3), blockscope.OpenError, "layer 3"),
        (lambda: blockscope.open(HEVC, track=7), blockscope.OpenError, "track 7"),
        (lambda: blockscope.open(HEVC).picture(17), IndexError, "0..16"),
        (lambda: blockscope.open(HEVC).picture(-1), IndexError, "0..16"),
        (lambda: blockscope.open(HEVC).picture(0).map("pq"), ValueError, "choose from qp"),
        (lambda: blockscope.open(HEVC).picture(0).stage("last"), ValueError, "choose from prediction"),
        (lambda: blockscope.open(HEVC).picture(0).image(["mw"]), ValueError, "no overlay"),
        (lambda: blockscope.open(HEVC).picture(0).image(scale=128), ValueError, "53248"),
        (lambda: blockscope.open(HEVC).picture(0).inspect(416, 0), ValueError, "no decoded block at 416,0"),
        (lambda: blockscope.open(HEVC).study("best"), ValueError, "no design"),
    ],
)
def test_bad_input_raises_a_named_exception(attempt, error, text):
    with pytest.raises(error, match=text):
        attempt()


def test_damage_is_reported_on_its_picture_and_on_those_that_rest_on_it(tmp_path):
    start = blockscope.open(HEVC).info()["pictures"][1]["offset"]
    data = bytearray(HEVC.read_bytes())
    data[start + 300 : start + 340] = b"\xff" * 40
    (tmp_path / "damaged.265").write_bytes(data)
    pictures = sorted(blockscope.open(data), key=lambda picture: picture.number)
    assert [picture.damaged for picture in pictures] == [False] + [True] * 16
    verified = json.loads(printed("verify", tmp_path / "damaged.265", "--json"))["findings"]
    assert pictures[1].findings == [finding for finding in verified if finding["kind"] != "hash-mismatch"]
    assert pictures[2].rests_on == "damaged picture 1" and not pictures[2].findings
    x, y, _, _ = pictures[1].concealed[0]
    assert pictures[1].map("qp")[y // 4, x // 4] == blockscope.NONE


def test_brightness_is_what_the_chart_has():
    path = ROOT / "analysis/tests/files/fixtures/metadata/metadata.265"
    header, *rows = (line.split(",") for line in printed("chart", path, "--kind", "brightness").decode().splitlines())
    expected = [{key: float(cell) if cell else None for key, cell in zip(header, row, strict=True)} for row in rows]
    assert blockscope.open(path).brightness() == expected
    assert [row["hdr10plus_maxscl"] for row in expected] == [950, 1000, None, 950]
