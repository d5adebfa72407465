#!/usr/bin/env python3
"""Compares `blockscope syntax --json` with FFmpeg's trace_headers on raw VVC, HEVC and H.264 streams, and on AV1 and VP9.

Every element that FFmpeg names must be at the same bit with the same length, value and name.
Exits with 1 if any differs, or if nothing could be compared.
"""

import argparse
import json
import re
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

SUFFIXES = {".bit", ".bin", ".265", ".266", ".hevc", ".vvc", ".264", ".h264", ".avc", ".jsv", ".jvt", ".26l"}
# FFmpeg writes the OBUs of a raw stream anew before it traces them, so AV1 is compared in IVF.
SUFFIXES |= {".ivf"}
FIRST_ELEMENTS = {"forbidden_zero_bit", "obu_forbidden_bit", "frame_marker", "superframe_marker"}
TRACE_LINE = re.compile(r"\[trace_headers @ \w+\] (\d+) +(\S+) +([01]+) = (-?\d+)$")

# Either program's names for data that it does not look into.
OPAQUE = {
    "payload_byte",
    "extension_data",
    "reserved_payload_extension_data",
    "pps_extension_data_flag",
    "slice_segment_header_extension_data_byte",
}

# Blockscope lists no more than this many elements of a run of like bytes.
LONGEST_RUN = 8192

# Prefixes that FFmpeg adds to or leaves off the standard's names.
PREFIXES = re.compile(r"^(sei_|mdcv_|clli_|fg_|film_grain_|fp_|frame_packing_)?(payload_)?")

# FFmpeg's name, where it is not the standard's.
ALIASES = {
    "last_payload_type_byte": {"payload_type_byte"},
    "last_payload_size_byte": {"payload_size_byte"},
    "ff_byte": {"payload_type_byte", "payload_size_byte"},
    "chroma_offset_l0": {"delta_chroma_offset_l0"},
    "chroma_offset_l1": {"delta_chroma_offset_l1"},
    "scaling_list_delta_coeff": {"scaling_list_delta_coef"},
    "gaps_in_frame_num_allowed_flag": {"gaps_in_frame_num_value_allowed_flag"},
    "tile_size_bytes_minus1": {"tile_size_bytes_minus_1"},
    "delta_frame_id_minus1": {"delta_frame_id_minus_1"},
    "golden_frame_idx": {"gold_frame_idx"},
    "itu_t_t35_payload_bytes": {"itu_t_t35_payload_byte"},
    "delta_q": {"delta_q_y_dc", "delta_q_uv_dc", "delta_q_uv_ac"},
    "raw_interpolation_filter_type": {"raw_interpolation_filter"},
    "segmentation_tree_probs": {"prob_coded"},
    "segmentation_pred_prob": {"prob_coded"},
    # Annex F of H.265 gives two of these bits a meaning.
    "slice_reserved_flag": {"discardable_flag", "cross_layer_bla_flag"},
}

# The values of AV1 and VP9 that FFmpeg lists as one element, each with the elements that it is coded in.
JOINED = {
    "tile_cols_log2": {"increment_tile_cols_log2"},
    "tile_rows_log2": {"tile_rows_log2", "increment_tile_rows_log2"},
    "lr_unit_shift": {"lr_unit_shift", "lr_unit_extra_shift"},
    "tx_mode": {"tx_mode_select"},
    "subexp_more_bits": {"subexp_more_bits"},
}


@dataclass(frozen=True)
class Element:
    name: str
    value: int
    bit: int
    bits: int

    @property
    def base(self) -> str:
        # FFmpeg puts the name of an AV1 structure before that of its element.
        return self.name.partition("[")[0].rpartition(".")[2]

    @property
    def subscripts(self) -> list[str]:
        return re.findall(r"\[(\d+)\]", self.name)


Unit = list[Element]


def our_units(binary: str, stream: Path) -> list[Unit]:
    run = subprocess.run([binary, "syntax", str(stream), "--json"], capture_output=True, text=True, check=False)
    lines = (json.loads(line) for line in run.stdout.splitlines())
    return [[Element(e["name"], e["value"], e["bit"], e["bits"]) for e in line["elements"]] for line in lines]


def their_units(stream: Path, codec: str) -> list[Unit]:
    """The NAL units that FFmpeg traces before it ends or gives up."""
    command = ["ffmpeg", "-nostdin", "-nostats", "-loglevel", "repeat+info", "-skip_frame", "all"]
    command += [] if codec in {"av1", "vp9"} else ["-f", codec]
    command += ["-i", str(stream), "-c", "copy", "-copyinkf", "-bsf:v", "trace_headers", "-f", "null", "-"]
    log = subprocess.run(command, capture_output=True, text=True, errors="replace", check=False).stderr
    units: list[Unit] = []
    # The parameter sets are traced once more before the first packet.
    for line in log.partition("] Packet: ")[2].splitlines():
        if match := TRACE_LINE.search(line):
            if match[2] in FIRST_ELEMENTS and match[1] == "0":
                units.append([])
            units[-1].append(Element(match[2], int(match[4]), int(match[1]), len(match[3])))
    return units


def header_of(unit: Unit) -> list[int]:
    one_byte = {"nal_ref_idc", "obu_type", "frame_marker", "superframe_marker"}
    bits = 8 if any(element.name in one_byte for element in unit[:2]) else 16
    return [element.value for element in unit if element.bit < bits]


def pair_units(ours: list[Unit], theirs: list[Unit]) -> Iterator[tuple[int, Unit, Unit]]:
    """FFmpeg passes over some NAL unit types, so each of its units is our next with that header."""
    remaining = iter(enumerate(ours))
    for unit in theirs:
        index, partner = next(((i, u) for i, u in remaining if header_of(u) == header_of(unit)), (len(ours), []))
        yield index, partner, unit


def same_name(ours: Element, theirs: Element) -> bool:
    if PREFIXES.sub("", ours.base) == PREFIXES.sub("", theirs.base):
        # FFmpeg leaves out the subscripts that only say which structure an element is in.
        shared = min(len(ours.subscripts), len(theirs.subscripts))
        return shared == 0 or ours.subscripts[-shared:] == theirs.subscripts[-shared:]
    return ours.base in ALIASES.get(theirs.base, ())


def differences(ours: Unit, theirs: Unit) -> Iterator[str]:
    by_bit = {element.bit: element for element in ours if element.bits > 0}
    # FFmpeg takes the last 1 of what it does not look into for the end of the payload.
    gives_up = any(element.base == "reserved_payload_extension_data" for element in theirs)
    # It lists HDR10+ as bytes.
    has_hdr10_plus = any(element.base == "num_windows" for element in ours)
    for expected in theirs:
        if has_hdr10_plus and expected.base.startswith("itu_t_t35_payload_byte"):
            continue
        if gives_up and expected.base in {"bit_equal_to_one", "bit_equal_to_zero"}:
            continue
        if expected.base in JOINED:
            parts = [it for it in ours if 0 <= it.bit - expected.bit < expected.bits]
            if sum(it.bits for it in parts if it.base in JOINED[expected.base]) != expected.bits:
                yield f"FFmpeg has {expected}, Blockscope {parts}"
            continue
        found = by_bit.get(expected.bit)
        if found is None and len(ours) > LONGEST_RUN:
            continue
        if expected.base in OPAQUE or (found is not None and found.base in OPAQUE):
            continue
        same_bits = found is not None and (found.value, found.bits) == (expected.value, expected.bits)
        if found is None or not same_bits or not same_name(found, expected):
            yield f"FFmpeg has {expected}, Blockscope {found}"


def demuxer_of(units: list[Unit]) -> str:
    names = {element.name for unit in units[:1] for element in unit}
    if "obu_type" in names:
        return "av1"
    if names & {"frame_marker", "superframe_marker"}:
        return "vp9"
    return "vvc" if "nuh_reserved_zero_bit" in names else "h264" if "nal_ref_idc" in names else "hevc"


def check(binary: str, stream: Path) -> tuple[int, list[str]]:
    """The number of elements compared, and the first difference in each NAL unit."""
    ours = our_units(binary, stream)
    theirs = their_units(stream, demuxer_of(ours))
    found = [] if ours else ["Blockscope lists no NAL unit"]
    for index, our_unit, their_unit in pair_units(ours, theirs):
        if difference := next(differences(our_unit, their_unit), None):
            found.append(f"NAL unit {index}: {difference}")
    return sum(map(len, theirs)), found


def streams_in(path: Path) -> list[Path]:
    return sorted(entry for entry in path.iterdir() if entry.suffix in SUFFIXES) if path.is_dir() else [path]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="the blockscope executable")
    parser.add_argument("paths", nargs="+", type=Path, help="streams, or folders of them")
    arguments = parser.parse_args()
    streams = [stream for path in arguments.paths for stream in streams_in(path)]
    elements = failed = untraced = 0
    for stream in streams:
        count, found = check(arguments.binary, stream)
        elements += count
        if found:
            failed += 1
            print(f"{stream.name}: {len(found)} NAL units differ", *found[:3], sep="\n  ")
        elif count == 0:
            untraced += 1
            print(f"{stream.name}: FFmpeg traces nothing")
    agreed = len(streams) - failed - untraced
    print(f"{agreed} streams agree, {failed} differ, {untraced} untraced; {elements} elements")
    return int(failed > 0 or elements == 0)


if __name__ == "__main__":
    sys.exit(main())
