"""Encodes against their source."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from typing import Any, Literal, NamedTuple

from . import _native
from ._stream import Stream, _opened, _path

_Path = str | os.PathLike[str]
_Ladders = Mapping[str, Iterable[Stream | _Path]]


class Reading(NamedTuple):
    metrics: list[str]
    upscale: str | None
    peak: str
    format: str | None
    depth: int | None
    size: tuple[int, int] | None
    offset: int
    edit_lists: bool

    @classmethod
    def of(cls, metrics: str | Iterable[str], *others: Any) -> Reading:
        reading = cls(metrics.split(",") if isinstance(metrics, str) else list(metrics), *others)
        if reading.depth not in (None, *range(8, 17)):
            raise ValueError(f"the source_depth must be from 8 to 16, not {reading.depth}")
        return reading


def _path_of(other: Stream | _Path) -> str:
    if not isinstance(other, Stream):
        return os.fspath(other)
    file = other._file
    if isinstance(file.source, bytes) or file.track is not None or file.layer is not None or file.segments is not None:
        raise ValueError("b must be opened from a path, with no track, layer or segments chosen")
    if file.operating_point is not None:
        raise ValueError("b must be opened with no operating point chosen")
    return file.source


def compare(
    a: Stream | _Path,
    b: Stream | _Path,
    *,
    source: _Path | None = None,
    pictures: range | None = None,
    metrics: str | Iterable[str] = (),
    upscale: Literal["bicubic", "lanczos"] | None = None,
    peak: Literal["ffmpeg", "vtm"] = "ffmpeg",
    source_format: str | None = None,
    source_depth: int | None = None,
    source_size: tuple[int, int] | None = None,
    source_offset: int = 0,
    edit_lists: bool = False,
) -> dict[str, Any]:
    """A stream against another file, as `blockscope compare --json` prints it.

    With `source`, both are encodes, and `encodes` has each against it. `metrics` are names such as `vmaf`.
    With `edit_lists`, the pictures that either file's edit list hides are left out.
    If `a` was opened with `film_grain`, every file of AV1 has its grain.
    What the subcommand would warn of is added as `notes` and `findings`.
    """
    stream, ends = _opened(a), None
    if pictures is not None:
        if not pictures or pictures.step != 1:
            raise ValueError("pictures must be a range without gaps")
        ends = stream._number(pictures[0]), stream._number(pictures[-1])
    reading = Reading.of(metrics, upscale, peak, source_format, source_depth, source_size, source_offset, edit_lists)
    return dict(json.loads(_native.compare(stream._file.native, _path_of(b), _path(source), ends, reading)))


def bd_rate(
    source: _Path | Mapping[_Path, _Ladders],
    ladders: _Ladders | None = None,
    *,
    metrics: str | Iterable[str] = (),
    upscale: Literal["bicubic", "lanczos"] | None = None,
    peak: Literal["ffmpeg", "vtm"] = "ffmpeg",
    source_format: str | None = None,
    source_depth: int | None = None,
    source_size: tuple[int, int] | None = None,
    source_offset: int = 0,
    edit_lists: bool = False,
) -> dict[str, Any]:
    """Named ladders against the first of them, as `blockscope bd-rate --json` prints it.

    For several clips, give only a mapping from each source to its ladders. Curves that cannot be compared have a
    BD-rate of `None`. What the subcommand would warn of about the files is added as `notes` and `findings`.
    """
    if isinstance(source, Mapping) == (ladders is not None):
        raise ValueError("give a source and its ladders, or a mapping from sources to their ladders")
    clips = source if isinstance(source, Mapping) else {source: ladders or {}}
    names = list(next(iter(clips.values()), {}))
    if len(names) < 2 or any(set(own) != set(names) for own in clips.values()):
        raise ValueError("each clip needs the same ladders, and at least two")
    opened = []
    for path, own in clips.items():
        streams = {name: [_opened(encode) for encode in own[name]] for name in names}
        lengths = {len(stream) for ladder in streams.values() for stream in ladder}
        if len(lengths) != 1 or not all(streams.values()):
            raise ValueError(f"each ladder of {os.fspath(path)} needs encodes, and all must have one length")
        opened.append((os.fspath(path), [(name, [it._file.native for it in streams[name]]) for name in names]))
    reading = Reading.of(metrics, upscale, peak, source_format, source_depth, source_size, source_offset, edit_lists)
    return dict(json.loads(_native.bd_rate(opened, reading)))
