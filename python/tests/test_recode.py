import json
import multiprocessing
import os

import pytest
from conftest import HEVC, ROOT, SAMPLES, printed

import blockscope

SMALL = ROOT / "codec/hevc/tests/decode/data/wavefronts.265"


def test_without_a_source_it_gives_the_same_bytes(tour, tmp_path):
    assert blockscope.recode(tour, tmp_path / "again")["pictures"] == 17
    assert (tmp_path / "again").read_bytes() == tour.read_bytes()


def test_a_new_encode_is_that_of_the_subcommand(tmp_path):
    summary = blockscope.recode(SMALL, tmp_path / "a", source=SMALL, qp_offset=3, what_if={"mer": 16})
    options = ["--source", SMALL, "--qp-offset", 3, "--what-if", "mer=16", "--json"]
    assert summary == json.loads(printed("recode", SMALL, "-o", tmp_path / "b", *options))
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes() != SMALL.read_bytes()


def recoded_study(folder=None):
    return blockscope.open(SMALL).study(what_if={"mer": 16}, source=SMALL, recode=True, keep_streams=folder)


def on_one_thread(folder):
    blockscope.set_threads(1)
    return recoded_study(), blockscope.recode(SMALL, folder / "new", source=SMALL)["pictures"]


def test_a_recoding_study_is_that_of_the_subcommand_also_after_a_fork(tmp_path):
    study = recoded_study(tmp_path / "kept")
    assert study == json.loads(printed("study", SMALL, "--what-if", "mer=16", "--source", SMALL, "--recode", "--json"))
    assert study["runs"][0]["bd_rate"]["y"] is not None and len(os.listdir(tmp_path / "kept")) == 8
    if hasattr(os, "fork"):
        with multiprocessing.get_context("fork").Pool(1) as pool:
            assert pool.apply_async(on_one_thread, [tmp_path]).get(120) == (study, len(blockscope.open(SMALL)))


def test_mistakes_are_named_and_leave_no_file(tmp_path):
    out, copy = tmp_path / "new", tmp_path / "copy.265"
    copy.write_bytes(SMALL.read_bytes())
    for attempt, error, text in [
        (lambda: blockscope.recode(SAMPLES / "tour.264", out), ValueError, "but not H.264"),
        (lambda: blockscope.recode(SMALL, out, qp_offset=1), ValueError, "needs a source"),
        (lambda: blockscope.recode(SMALL, out, source=HEVC), blockscope.OpenError, "tour.265"),
        (lambda: blockscope.recode(copy, copy), OSError, "it is the input file"),
        (lambda: blockscope.open(SMALL).study(what_if={"mer": 8}, recode=True), ValueError, "needs a source"),
    ]:
        with pytest.raises(error, match=text):
            attempt()
    assert os.listdir(tmp_path) == ["copy.265"]
