"""Makes the streams of this folder from the project's other streams.

FFmpeg 9 with x264, x265, libaom, SVT-AV1 and libvpx must be on the path.
"""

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


def aom(picture: list[str], frames: int, *options: str) -> bytes:
    return encode(".obu", *picture, "-frames:v", str(frames), "-c:v", "libaom-av1", "-cpu-used", "2", *options)


def svt(size: str, frames: int, parameters: str) -> bytes:
    return encode(".obu", "-s", size, "-frames:v", str(frames), "-c:v", "libsvtav1", "-svtav1-params", parameters)


def vpx(size: str, frames: int, *options: str) -> bytes:
    """In two passes, without which libvpx hides no frames."""
    with tempfile.TemporaryDirectory() as folder:
        common = ["-s", size, "-frames:v", str(frames), "-pix_fmt", "yuv420p", "-c:v", "libvpx-vp9", *options]
        return [encode(".ivf", *common, "-passlogfile", f"{folder}/log", "-pass", number) for number in "12"][1]


def samples(ivf: bytes) -> list[bytes]:
    found, at = [], 32
    while at < len(ivf):
        found.append(ivf[at + 12 : at + 12 + struct.unpack_from("<I", ivf, at)[0]])
        at += 12 + len(found[-1])
    return found


def as_ivf(header: bytes, frames: list[bytes]) -> bytes:
    return header + b"".join(struct.pack("<IQ", len(frame), time) + frame for time, frame in enumerate(frames))


def joined(*files: bytes) -> bytes:
    return as_ivf(files[0][:32], [sample for ivf in files for sample in samples(ivf)])


def in_superframes(ivf: bytes) -> bytes:
    """Makes every two frames the spatial layers of one sample."""
    frames, marker = samples(ivf), b"\xc9"
    pairs = zip(frames[::2], frames[1::2])
    return as_ivf(ivf[:32], [a + b + marker + struct.pack("<2H", len(a), len(b)) + marker for a, b in pairs])


def with_a_short_sample(ivf: bytes, number: int) -> bytes:
    """One sample lacks its second half."""
    frames = samples(ivf)
    frames[number] = frames[number][: len(frames[number]) // 2]
    return as_ivf(ivf[:32], frames)


def obus(stream: bytes) -> list[tuple[int, bytes, bytes]]:
    """The first byte, the size field and the payload of each OBU. None has an extension."""
    found, at = [], 0
    while at < len(stream):
        end = next(i for i in range(at + 1, at + 9) if stream[i] < 128) + 1
        size = sum((byte & 127) << 7 * i for i, byte in enumerate(stream[at + 1 : end]))
        found.append((stream[at], stream[at + 1 : end], stream[end : end + size]))
        at = end + size
    return found


def in_two_layers(stream: bytes) -> bytes:
    """Makes each key frame and the frame after it the two spatial layers of one temporal unit."""
    layered, frames = b"", 0
    for first, size, payload in obus(stream):
        if first >> 3 == 1:  # operating_point_idc[0] follows 12 bits.
            layered += bytes([first]) + size + bytes([payload[0], payload[1] | 3, 1]) + payload[3:]
        elif first >> 3 == 6:
            layered += bytes([first | 4, frames % 2 << 3]) + size + payload
            frames += 1
        elif frames % 2 == 0:
            layered += bytes([first]) + size + payload
    return layered


def with_half_a_frame(stream: bytes, number: int) -> bytes:
    """The second half of one frame's data is zeros."""
    units = obus(stream)
    place = [i for i, (first, _, _) in enumerate(units) if first >> 3 == 6][number]
    first, size, payload = units[place]
    units[place] = first, size, payload[: len(payload) // 2].ljust(len(payload), b"\0")
    return b"".join(bytes([first]) + size + payload for first, size, payload in units)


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
    hidden = aom(["-s", "136x72"], 9, "-crf", "34", "-tiles", "2x1", "-aom-params", "sb-size=64:aq-mode=1")
    repeated = "crop=64:64:176:88,lutyuv=y='bitand(val,192)':u='bitand(val,224)':v=128,loop=13:1,tile=7x2"
    screen = ["-vf", repeated, "-pix_fmt", "yuv444p", "-aom-params", "tune-content=screen:enable-qm=1"]
    adapting = ["-frame-parallel", "0", "-tile-rows", "1"]
    with_altref = vpx("136x72", 12, "-b:v", "90k", "-auto-alt-ref", "1", "-aq-mode", "1", *adapting)
    files = {
        "hidden.ivf": with_altref,
        "two-sizes.ivf": joined(vpx("96x64", 3, "-crf", "44"), vpx("56x40", 3, "-crf", "44")),
        "layers.ivf": in_superframes(vpx("80x64", 6, "-crf", "44", "-lag-in-frames", "0")),
        "broken-tile.ivf": with_a_short_sample(with_altref, 9),
        "hidden.obu": hidden,
        "odd-size.obu": aom(["-s", "67x45"], 4, "-crf", "24", "-aom-params", "film-grain-test=1"),
        "screen.obu": aom(screen, 1, "-crf", "50"),
        "monochrome.obu": aom(["-s", "64x48", "-pix_fmt", "gray12le"], 3, "-crf", "30"),
        "super-resolution.obu": svt("160x96", 5, "crf=36:superres-mode=1:superres-denom=12:superres-kf-denom=11"),
        "two-sizes.obu": aom(["-s", "96x64"], 3, "-crf", "40") + aom(["-s", "56x40"], 3, "-crf", "40"),
        "frame-ids.obu": aom(["-s", "64x48"], 6, "-crf", "40", "-error-resilience", "default"),
        "layers.obu": in_two_layers(aom(["-s", "80x64"], 6, "-crf", "40", "-g", "2", "-lag-in-frames", "0")),
        "broken-tile.obu": with_half_a_frame(hidden, 1),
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
