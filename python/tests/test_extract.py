import json
import os

import numpy as np
import pytest
from conftest import HEVC, ROOT, printed

import blockscope


def test_the_stream_is_that_of_the_subcommand_and_has_the_same_picture(tour, tmp_path):
    stream = blockscope.open(tour)
    result = stream.extract(tmp_path / "a", range(9, 11))
    assert result == json.loads(printed("extract", tour, "--picture", "9..10", "-o", tmp_path / "b", "--json"))
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()
    # Picture 10 has POC 12.
    new = blockscope.open(tmp_path / "a")[result["wanted"][1]["output"]]
    assert np.array_equal(new.planes[0], stream[12].planes[0])


def test_mistakes_are_named_and_leave_no_file(tmp_path):
    copy = tmp_path / "copy.265"
    copy.write_bytes(HEVC.read_bytes())
    stream = blockscope.open(copy)
    with pytest.raises(IndexError):
        stream.extract(tmp_path / "new", 17)
    with pytest.raises(ValueError, match="without gaps"):
        stream.extract(tmp_path / "new", range(0, 6, 2))
    with pytest.raises(OSError, match="it is the input file"):
        stream.extract(copy, 0)
    assert os.listdir(tmp_path) == ["copy.265"]


def test_no_output_replaces_the_sound_file(tmp_path):
    whole = (ROOT / "analysis/tests/files/fixtures/hevc.mp4").read_bytes()
    sound = tmp_path / "sound.mp4"
    sound.write_bytes(whole)
    stream = blockscope.open(whole.replace(b"moov", b"free"), like=sound)
    for write in [lambda: stream.extract(sound, 0), lambda: stream.recode(sound)]:
        with pytest.raises(OSError, match="it is the input file"):
            write()
    assert sound.read_bytes() == whole
