"""Makes the streams of this folder from the project's other streams. FFmpeg 9 with x264 and x265 must be on the path."""

import re
import struct
import subprocess
import tempfile
from pathlib import Path

HERE = Path(__file__).parent
ROOT = HERE.parents[3]
START_CODE = b"\0\0\1"


def encode(suffix: str, *options: str) -> bytes:
    """Encodes the scene of the built-in samples."""
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "encoded" + suffix)
        source = ROOT / "assets/samples/tour.265"
        subprocess.run(["ffmpeg", "-v", "error", "-i", source, *options, "-bitexact", output], check=True)
        return output.read_bytes()


def x264(size: str, frames: int, parameters: str) -> bytes:
    return encode(".h264", "-s", size, "-frames:v", str(frames), "-c:v", "libx264", "-x264-params", parameters)


def x265(suffix: str, picture: list[str], frames: int, parameters: str) -> bytes:
    parameters += ":log-level=error:info=0:hash=1"
    return encode(suffix, *picture, "-frames:v", str(frames), "-c:v", "libx265", "-x265-params", parameters)


def box(code: bytes, *parts: bytes) -> bytes:
    body = b"".join(parts)
    return struct.pack(">I", len(body) + 8) + code + body


def body_of(movie: bytes, code: bytes) -> bytes:
    start = movie.rindex(code)
    return movie[start + 4 : start - 4 + struct.unpack_from(">I", movie, start - 4)[0]]


def grid() -> bytes:
    """Four different tiles of 64x64, of which 120x112 samples are shown."""
    movie = x265(".mp4", ["-vf", "crop=128:128:150:60,untile=2x2", "-fps_mode", "passthrough"], 4, "keyint=1:crf=30")
    sizes = struct.unpack_from(">4I", body_of(movie, b"stsz"), 12)
    brands = box(b"ftyp", b"heic\0\0\0\0mif1heic")
    data = box(b"mdat", body_of(movie, b"mdat"), struct.pack(">4B2H", 0, 0, 1, 1, 120, 112))
    kinds = [b"hvc1"] * 4 + [b"grid"]
    entries = [box(b"infe", struct.pack(">B3xHH", 2, i + 1, 0), kind, b"\0") for i, kind in enumerate(kinds)]
    places = [
        struct.pack(">3H2I", i + 1, 0, 1, len(brands) + 8 + sum(sizes[:i]), size) for i, size in enumerate([*sizes, 8])
    ]
    extents = [box(b"ispe", struct.pack(">3I", 0, *size)) for size in [(64, 64), (120, 112)]]
    uses = [struct.pack(">H3B", tile, 2, 0x81, 2) for tile in range(1, 5)] + [struct.pack(">H2B", 5, 1, 3)]
    meta = [
        bytes(4),
        box(b"hdlr", bytes(8), b"pict", bytes(13)),
        box(b"pitm", struct.pack(">IH", 0, 5)),
        box(b"iinf", struct.pack(">IH", 0, 5), *entries),
        box(b"iloc", struct.pack(">I2BH", 0, 0x44, 0, 5), *places),
        box(
            b"iprp",
            box(b"ipco", box(b"hvcC", body_of(movie, b"hvcC")), *extents),
            box(b"ipma", struct.pack(">2I", 0, 5), *uses),
        ),
        box(b"iref", bytes(4), box(b"dimg", struct.pack(">6H", 5, 4, 1, 2, 3, 4))),
    ]
    return brands + data + box(b"meta", *meta)


def without_slice(stream: bytes, slice_types: range, shift: int, number: int) -> bytes:
    """`shift` is the place of nal_unit_type in the first byte."""
    units = re.split(START_CODE, stream)
    mask = 63 if shift else 31
    slices = [i for i, unit in enumerate(units) if i and unit[0] >> shift & mask in slice_types]
    del units[slices[number]]
    return START_CODE.join(units)


def main() -> None:
    pyramid = "crf=32:keyint=8:min-keyint=8:scenecut=0:bframes=3:b-adapt=0:slices=2"
    avc = x264("96x64", 16, pyramid + ":b-pyramid=normal")
    hevc = x265(".hevc", ["-s", "128x128"], 16, pyramid + ":open-gop=0:ctu=32")
    short = "crf=32:bframes=1"
    files = {
        "pyramid.264": avc,
        "pyramid.265": hevc,
        "two-sizes.264": x264("96x64", 3, short) + x264("64x40", 3, short),
        "two-sizes.265": x265(".hevc", ["-s", "96x64"], 3, short) + x265(".hevc", ["-s", "72x80"], 3, short),
        "lost-slice.264": without_slice(avc, range(1, 6), 0, 3),
        "lost-slice.265": without_slice(hevc, range(32), 1, 3),
        "grid.heic": grid(),
    }
    for name, contents in files.items():
        (HERE / name).write_bytes(contents)


if __name__ == "__main__":
    main()
