from __future__ import annotations

import json
import weakref
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._cached import cached
from ._file import Depth, File, Reader
from ._image import Image
from ._names import MapName, StageName

# One width for all pictures, so that their tables can be joined.
_WORD = "U20"


def _table(columns: _native._Columns) -> NDArray[np.void]:
    arrays = [np.array(it[1], _WORD)[it[0]] if isinstance(it, tuple) else it for _, it in columns]
    table = np.empty(len(arrays[0]), [(name, array.dtype) for (name, _), array in zip(columns, arrays)])
    for (name, _), array in zip(columns, arrays):
        table[name] = array
    return table


class Picture:
    """One coded picture, from iterating over a `Stream` or from `Stream.picture`.

    Arrays own their values. Planes and maps cover the conformance window; tables and `inspect` use coded positions.
    """

    def __init__(self, file: File, number: int) -> None:
        self.number = number
        """Its place in decoding order, from 0."""
        self._file = file
        self._decoded: tuple[Depth, _native.Decoded] | None = None
        self._reader: weakref.ref[Reader] | None = None

    @classmethod
    def _next_of(cls, reader: Reader) -> Picture:
        decoded = reader.advance()
        picture = cls(reader.file, reader.numbers[reader.position])
        picture._decoded, picture._reader = (reader.depth, decoded), weakref.ref(reader)
        return picture

    def _at(self, depth: Depth = Depth()) -> _native.Decoded:
        if self._decoded is None or not self._decoded[0].covers(depth):
            reader = self._reader and self._reader()
            if reader and reader.numbers[reader.position] == self.number:
                decoded = reader.deepen(depth)
                self._decoded = reader.depth, decoded
            else:
                self._decoded = depth._replace(samples=True), self._file.decode(self.number, depth)
        return self._decoded[1]

    def __reduce__(self) -> tuple[Any, ...]:
        return Picture, (self._file, self.number)

    def __repr__(self) -> str:
        return f"<blockscope.Picture {self.number} of {self._file.name!r}, POC {self.poc}, {self.type}>"

    @cached
    def info(self) -> dict[str, Any]:
        """What its headers say: its entry in `Stream.info()["pictures"]`."""
        return dict(json.loads(self._file.native.headers(self.number)))

    @property
    def poc(self) -> int:
        """Its picture order count."""
        return int(self.info["poc"])

    @property
    def type(self) -> str:
        """`I`, `P` or `B`."""
        return str(self.info["type"])

    @property
    def time(self) -> float | None:
        """Its timestamp in seconds, if the wrapper has one."""
        return None if self.info["time"] is None else float(self.info["time"])

    @property
    def decoding_time(self) -> float | None:
        """The wrapper's decoding time in seconds, if it has one."""
        return None if self.info["decoding_time"] is None else float(self.info["decoding_time"])

    @property
    def sync(self) -> bool | None:
        """Whether the wrapper marks it as a place to start from, if the wrapper has such marks."""
        return None if self.info["sync"] is None else bool(self.info["sync"])

    @property
    def hidden(self) -> bool:
        """Whether the track has an edit list that does not show it."""
        return bool(self.info["hidden"])

    @property
    def hidden_frame(self) -> bool:
        """Whether its header has `show_frame` 0. It has an output position if a later header shows it."""
        return bool(self.info["hidden_frame"])

    @property
    def references(self) -> tuple[tuple[int | None, ...], ...]:
        """The numbers of the pictures in its first slice's L0 and L1. One that the stream lacks is `None`."""
        return tuple(tuple(numbers) for numbers in self._file.native.references(self.number))

    @property
    def crop(self) -> tuple[int, int, int, int]:
        """The conformance window in the coded picture: x, y, width and height."""
        return self._file.native.crop(self.number)

    @cached
    def planes(self) -> tuple[NDArray[Any], ...]:
        """Y, Cb and Cr, or Y alone for 4:0:0: uint8, or uint16 above 8 bits, as `blockscope decode` writes them."""
        return self.stage("final")

    @cached
    def rgb(self) -> NDArray[np.uint8]:
        """Rows, columns and RGB, by the stream's matrix and range. It is neither turned nor tone-mapped."""
        return self._at(Depth(samples=True)).rgb()

    @cached
    def levels(self) -> tuple[NDArray[np.int32], ...]:
        """The coefficient levels by component, each transform block's at its own place in the coded picture."""
        return tuple(self._at(Depth(samples=True, levels=True)).levels())

    def stage(self, name: StageName) -> tuple[NDArray[Any], ...]:
        """The planes after `prediction`, `residual`, `reconstruction`, `lmcs`, `deblocking`, `sao`, `alf` or `final`.

        The residual is int32 and signed. A filter that the picture lacks leaves the samples as they were.
        AV1 has `cdef`, `super-resolution`, `restoration` and `film-grain`; its earlier stages have the coded width.
        """
        return tuple(self._at(Depth(samples=True, stages=name != "final")).planes(name))

    def map(self, name: MapName) -> NDArray[Any]:
        """A value for each 4x4 luma block, by row and column. Where there is none: NaN, or `NONE` among integers.

        qp: QpY, or qindex. mode: an index into `MODES`. size: the unit's width and height, in a third axis.
        bits: the units' bits, spread evenly over their area. Those of a unit wholly outside the picture are left out.
        intra_mode, chroma_intra_mode: the mode that predicts, after any mapping.
        mv, refined_mv: (rows, columns, list, xy) in luma samples, before and after decoder-side refinement.
        mvd: the same shape, for the coded differences from the predictors.
        depth: the splits that lead from the CTU to the unit, which in H.264 are none.
        ref_poc, ref_picture: (rows, columns, list), by POC and by number.
        The name of a tool, such as affine: whether the unit uses it.
        A field macroblock lies at its place in the pair. Its vectors count field rows, and its POCs are of fields.
        In AV1 and VP9 the lists are a block's first and second reference. Maps have the width before super-resolution.
        """
        return self._at(Depth(derivations=name in ("mvd", "depth"))).map(name)

    @cached
    def units(self) -> NDArray[np.void]:
        """A row for each coding unit, in decoding order, with a column of flags for each tool."""
        return _table(self._at().units())

    @cached
    def predictions(self) -> NDArray[np.void]:
        """A row for each inter or IBC prediction block. One with several motions has NaN here: see `map("mv")`."""
        return _table(self._at().predictions())

    @cached
    def transforms(self) -> NDArray[np.void]:
        """A row for each component of each transform unit, with its area in luma samples."""
        return _table(self._at().transforms())

    @cached
    def scaling_lists(self) -> list[dict[str, Any]]:
        """The scaling lists in force, if any. Each has its square `matrix` as it is used, and `coded` as it is sent."""
        in_force = json.loads(self._file.native.scaling_lists(self.number))
        lists: list[dict[str, Any]] = in_force["lists"] if in_force else []
        for entry in lists:
            entry["matrix"] = np.array(entry.pop("full"), np.uint8).reshape(entry["block_size"], -1)
            entry["coded"] = np.array(entry["coded"], np.uint8).reshape(entry.pop("side"), -1)
            entry["source"] = in_force["source"]
        return lists

    @cached
    def probabilities(self) -> dict[str, Any] | None:
        """A VP9 frame's probabilities, as `blockscope stats --probabilities` gives them. Otherwise `None`.

        Each of its `tables` has the arrays `loaded`, `used` and `adapted`, with an axis for each of its `subscripts`.
        They hold the probability of a zero in 1/256. `counts` has one more axis, for the zeros and the ones.
        """
        record: dict[str, Any] | None = json.loads(self._at().probabilities())
        for table in record["tables"].values() if record else ():
            shape = table.pop("shape")
            table["counts"] = np.array(table["counts"], np.uint32).reshape(*shape, 2)
            for key in ("loaded", "used", "adapted"):
                table[key] = None if table[key] is None else np.array(table[key], np.uint8).reshape(shape)
        return record

    @cached
    def _damage(self) -> tuple[list[dict[str, Any]], str | None, list[list[int]]]:
        findings, rests_on, concealed = json.loads(self._at().damage())
        return self._file.header_findings(self.number) + findings, rests_on, concealed

    @property
    def findings(self) -> list[dict[str, Any]]:
        """What is wrong in its own headers and slice data. Hashes and limits are left to `Stream.verify`."""
        return self._damage[0]

    @property
    def rests_on(self) -> str | None:
        """The lost or damaged picture that it is predicted from, directly or not."""
        return self._damage[1]

    @property
    def concealed(self) -> list[tuple[int, ...]]:
        """The areas whose samples are made up: x, y, width and height."""
        return [tuple(area) for area in self._damage[2]]

    @property
    def damaged(self) -> bool:
        """Whether it has findings or rests on a damaged picture."""
        return bool(self.findings or self.rests_on)

    def inspect(self, x: int, y: int, *, stages: bool = False) -> dict[str, Any]:
        """All about the block at a luma position, as `blockscope inspect` prints it, also with `--stages`."""
        decoded = self._file.decode(self.number, Depth(stages=stages, at=(x, y)))
        return dict(json.loads(decoded.inspect(x, y, stages)))

    def image(self, overlays: Iterable[str] = (), scale: float = 1, theme: Literal["dark", "light"] = "dark") -> Image:
        """The picture under overlays such as `cu`, `mv` or `qp`, with `scale` pixels for each luma sample."""
        if not 0.05 <= scale <= 128:
            raise ValueError(f"the scale must be from 0.05 to 128, not {scale}")
        if theme not in ("dark", "light"):
            raise ValueError(f"there is no theme {theme!r}; choose from dark, light")
        names = overlays.split(",") if isinstance(overlays, str) else list(overlays)
        decoded = self._at(Depth(samples=True, edges=_native.Decoded.needs_edges(names)))
        return Image(*decoded.image(self._file.name, names, scale, theme == "light"))
