import json

import pytest
from conftest import HEVC, ROOT, printed

import blockscope

MP4 = ROOT / "analysis/tests/files/fixtures/avc.mp4"


def test_the_tree_is_what_the_subcommand_prints():
    assert blockscope.structure(MP4) == json.loads(printed("structure", MP4, "--json"))
    found = blockscope.structure(MP4.read_bytes(), at=4600, depth=3)
    assert found == json.loads(printed("structure", MP4, "--json", "--at", 4600, "--depth", 3))
    assert [box["name"] for box in found["children"]] == ["moov"]


def test_a_raw_stream_has_no_tree_and_a_byte_must_exist():
    assert "no wrapper" in blockscope.structure(HEVC)["note"]
    with pytest.raises(ValueError, match="there is no byte 5000"):
        blockscope.structure(MP4, at=5000)
