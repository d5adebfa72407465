"""An opened file as one process sees it, and how deeply its pictures are decoded."""

from __future__ import annotations

import json
import os
import threading
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from . import _native
from ._cached import cached


class Depth(NamedTuple):
    """What is wanted of a picture beside its blocks."""

    samples: bool = False
    stages: bool = False
    edges: bool = False
    at: tuple[int, int] | None = None
    derivations: bool = False
    levels: bool = False

    def covers(self, other: Depth) -> bool:
        return self.joined(other) == self

    def joined(self, other: Depth) -> Depth:
        return Depth._make(own or others for own, others in zip(self, other))._replace(at=other.at)


@dataclass
class File:
    """Each process opens the file for itself, so it can be pickled and can cross a fork."""

    source: bytes | str
    track: int | None
    layer: int | None
    like: str | None = None
    segments: list[str] | None = None
    outside_folder: bool = False
    operating_point: int | None = None
    film_grain: bool = False
    _opened: tuple[int, _native.Stream, threading.Lock] | None = field(default=None, init=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return File, (self.source, self.track, self.layer, self.like, self.segments, *self._choices())

    def _choices(self) -> tuple[bool, int | None, bool]:
        return self.outside_folder, self.operating_point, self.film_grain

    def _open(self) -> tuple[int, _native.Stream, threading.Lock]:
        if self._opened is None or self._opened[0] != os.getpid():
            native = _native.Stream(self.source, self.track, self.layer, self.like, self.segments, self._choices())
            self._opened = os.getpid(), native, threading.Lock()
        return self._opened

    def close(self) -> None:
        self._opened = None

    @property
    def name(self) -> str:
        return "bytes" if isinstance(self.source, bytes) else os.path.basename(self.source)

    @property
    def native(self) -> _native.Stream:
        return self._open()[1]

    @cached
    def _findings_by_picture(self) -> dict[int | None, list[dict[str, Any]]]:
        by_picture: dict[int | None, list[dict[str, Any]]] = {}
        for finding in json.loads(self.native.findings()):
            by_picture.setdefault(finding.get("picture"), []).append(finding)
        return by_picture

    def header_findings(self, number: int) -> list[dict[str, Any]]:
        return self._findings_by_picture.get(number, [])

    def decode(self, number: int, depth: Depth) -> _native.Decoded:
        _, native, one_request_at_a_time = self._open()
        with one_request_at_a_time:
            return native.picture(number, depth)


class Reader:
    """Decodes pictures ahead, in a given order, and no more deeply than an earlier one was needed."""

    def __init__(self, file: File, numbers: list[int]) -> None:
        self.file = file
        self.numbers = numbers
        self.depth = Depth()
        self.position = -1
        """Of the picture that was handed out last."""
        self._run: tuple[int, _native.Run] | None = None

    def advance(self) -> _native.Decoded:
        if self._run is None or self._run[0] != os.getpid():
            self._run = os.getpid(), self.file.native.run(self.numbers[self.position + 1 :], self.depth)
        decoded = self._run[1].next()
        self.position += 1
        return decoded

    def deepen(self, depth: Depth) -> _native.Decoded:
        """Decodes the last picture again, and all later ones as deeply."""
        depth = self.depth.joined(depth)
        self._run = None
        run = self.file.native.run(self.numbers[self.position :], depth)
        decoded = run.next()
        self.depth, self._run = depth, (os.getpid(), run)
        return decoded
