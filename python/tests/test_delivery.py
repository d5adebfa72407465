"""Times and playlists, against what FFmpeg reads from the same files."""

import json
import pickle
import shutil
from pathlib import Path

import blockscope
import pytest

FILES = Path(__file__).parents[2] / "analysis/tests/files/fixtures/delivery"
FIGURES = json.loads((FILES / "figures.json").read_text())


def test_pictures_have_ffmpegs_times():
    pictures = sorted(blockscope.open(FILES / "trimmed.mp4"), key=lambda picture: picture.number)
    for picture, (decoding, presentation, sync) in zip(pictures, FIGURES["packets"]["trimmed.mp4"], strict=True):
        assert (picture.decoding_time, picture.time) == pytest.approx((decoding, presentation))
        assert picture.sync == sync
    assert sum(not picture.hidden for picture in pictures) == FIGURES["shown"]
    compared = blockscope.compare(FILES / "trimmed.mp4", FILES / "trimmed.mp4", edit_lists=True)
    assert len(compared["pictures"]) == FIGURES["shown"]


def test_segments_survive_pickling():
    stream = blockscope.open(FILES / "dash/init-stream1.m4s", segments=True)
    assert len(pickle.loads(pickle.dumps(stream))) == 40
    assert len(blockscope.open(FILES / "dash/init-stream1.m4s", segments=[FILES / "dash/chunk-stream1-00002.m4s"])) == 10


def test_a_pattern_that_matches_no_segment_is_refused():
    with pytest.raises(ValueError, match="empty"):
        blockscope.open(FILES / "dash/init-stream1.m4s", segments=FILES.glob("*.none"))


def test_a_playlist_leaves_its_folder_only_on_request(tmp_path):
    shutil.copy(FILES / "hls/v0-0.ts", tmp_path)
    (tmp_path / "lists").mkdir()
    playlist = tmp_path / "lists/one.m3u8"
    playlist.write_text("#EXTM3U\n#EXTINF:1,\n../v0-0.ts\n")
    with pytest.raises(blockscope.OpenError, match="outside the playlist's folder"):
        blockscope.open(playlist)
    assert len(blockscope.open(playlist, outside_folder=True)) == 10
