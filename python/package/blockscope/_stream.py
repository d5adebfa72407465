from __future__ import annotations

import json
import operator
import os
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any, Literal, Protocol, overload

from ._cached import cached
from ._file import File, Reader
from ._picture import Picture

if TYPE_CHECKING:
    from typing_extensions import Self

_Designs = str | Iterable[str]
_Settings = Mapping[str, object] | None


class _Readable(Protocol):
    def read(self) -> bytes: ...


def _tried(design: _Designs, what_if: _Settings) -> tuple[list[str], list[str]]:
    settings = [f"{name}={value}".lower() for name, value in (what_if or {}).items()]
    return [design] if isinstance(design, str) else list(design), settings


def _path(path: str | os.PathLike[str] | None) -> str | None:
    return None if path is None else os.fspath(path)


class _Pictures(Iterator[Picture]):
    """Unlike a generator, it can go on after Ctrl+C."""

    def __init__(self, reader: Reader) -> None:
        self._reader = reader

    def __next__(self) -> Picture:
        if self._reader.position + 1 == len(self._reader.numbers):
            raise StopIteration
        return Picture._next_of(self._reader)


_ALL_LAYERS = 255


class Stream:
    """One video track, from `open`. It can be pickled, and used in a forked process.

    Iterating gives the pictures in output order, decoded ahead on all cores. Samples are made only from the
    first picture on whose planes are read, so a loop over blocks alone is faster.
    """

    def __init__(self, file: File) -> None:
        self._file = file
        self.coded_pictures = file.native.count()
        """The number of pictures in decoding order, with those that are not output."""
        codec, width, height, frame_rate = file.native.basics()
        self.codec = codec
        """`avc`, `hevc`, `vvc`, `av1` or `vp9`."""
        self.width = width
        """Of the first picture that is output, after cropping."""
        self.height = height
        """Of the same picture."""
        self.frame_rate = frame_rate
        """In pictures per second, if the file says."""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Lets go of the file and of the kept pictures. Any further use opens it again."""
        self._file.close()

    @overload
    def __getitem__(self, place: int) -> Picture: ...
    @overload
    def __getitem__(self, place: slice) -> list[Picture]: ...
    def __getitem__(self, place: int | slice) -> Picture | list[Picture]:
        """By the place in output order, as iterating gives them."""
        if isinstance(place, slice):
            return [self.picture(number) for number in self.output_order[place]]
        if not -len(self) <= place < len(self):
            raise IndexError(f"there is no place {place} in output order; {len(self)} pictures are output")
        return self.picture(self.output_order[place])

    def __repr__(self) -> str:
        return f"<blockscope.Stream {self._file.name!r}, {len(self)} pictures>"

    def __len__(self) -> int:
        """The number of pictures that are output."""
        return len(self.output_order)

    def __iter__(self) -> Iterator[Picture]:
        return _Pictures(Reader(self._file, list(self.output_order)))

    @cached
    def output_order(self) -> tuple[int, ...]:
        """The numbers of the pictures that are output, in that order."""
        return tuple(self._file.native.output_order())

    @property
    def findings(self) -> list[dict[str, Any]]:
        """What is wrong in the wrapper and the headers, including what no picture is left of."""
        return list(json.loads(self._file.native.findings()))

    def _number(self, number: int) -> int:
        number = operator.index(number)
        if not 0 <= number < self.coded_pictures:
            raise IndexError(f"there is no picture {number}; the pictures are 0..{self.coded_pictures - 1}")
        return number

    def _numbers(self, numbers: Iterable[int] | None) -> list[int] | None:
        return None if numbers is None else sorted({self._number(number) for number in numbers})

    def picture(self, number: int) -> Picture:
        """A picture by its number in decoding order. Only what it needs is decoded, and recent pictures are kept."""
        return Picture(self._file, self._number(number))

    def info(self) -> dict[str, Any]:
        """What the headers say, as `blockscope info --json` prints it."""
        return dict(json.loads(self._file.native.info()))

    def syntax(self) -> list[dict[str, Any]]:
        """The header syntax elements of each NAL unit, as `blockscope syntax --json` prints them."""
        layer = None if self._file.layer == _ALL_LAYERS else self._file.layer
        return [json.loads(line) for line in self._file.native.syntax(layer)]

    def brightness(self) -> list[dict[str, Any]]:
        """What HDR10+ and Dolby Vision say of each output picture, in cd/m².

        The keys are the columns of `blockscope chart --kind brightness`. What is not sent is `None`.
        """
        return list(json.loads(self._file.native.brightness()))

    def verify(self) -> dict[str, Any]:
        """Decodes and checks everything, as `blockscope verify --json` does."""
        return dict(json.loads(self._file.native.verify()))

    def stats(
        self, pictures: Iterable[int] | None = None, *, design: _Designs = (), what_if: _Settings = None
    ) -> list[dict[str, Any]]:
        """A row for each picture, as `blockscope stats --json` prints it. A damaged picture's also has `findings`."""
        return [json.loads(row) for row in self._file.native.stats(self._numbers(pictures), _tried(design, what_if))]

    def study(
        self,
        design: _Designs = (),
        *,
        what_if: _Settings = None,
        sweep: str | None = None,
        source: str | os.PathLike[str] | None = None,
        pictures: Iterable[int] | None = None,
        recode: bool = False,
        keep_streams: str | os.PathLike[str] | None = None,
        scaling_lists: str | os.PathLike[str] = "stream",
    ) -> dict[str, Any]:
        """What another design gains and costs, as `blockscope study --json` prints it.

        `what_if` sets single options, such as `{"mer": 32}`. Damage adds `findings` or `source_findings`.
        Its measures are no coding gain. For that, `recode` encodes the source with the design and with its
        baseline, and gives each run `bd_rate` and `curves`. `keep_streams` is a folder for those encodes,
        and `scaling_lists` is as for `recode`.
        """
        tried = _tried(design, what_if)
        if not (tried[0] or tried[1] or sweep):
            raise ValueError("a study needs a design, a what_if or a sweep")
        if recode and (source is None or pictures is not None):
            raise ValueError("recode needs a source, and takes all pictures")
        if (keep_streams is not None or scaling_lists != "stream") and not recode:
            raise ValueError("keep_streams and scaling_lists go with recode")
        recoding = recode, _path(keep_streams), os.fspath(scaling_lists)
        return dict(json.loads(self._file.native.study(self._numbers(pictures), tried, sweep, _path(source), recoding)))

    def recode(
        self,
        output: str | os.PathLike[str],
        *,
        source: str | os.PathLike[str] | None = None,
        qp_offset: int = 0,
        design: _Designs = (),
        what_if: _Settings = None,
        scaling_lists: str | os.PathLike[str] = "stream",
    ) -> dict[str, Any]:
        """Writes the stream again, and returns what `blockscope recode --json` prints.

        Without `source` it gives the same bytes. With it, that is encoded anew, with `qp_offset` added to every QP
        and any design in the loop. `scaling_lists` is "stream", "default" or a file in HM's format.
        What cannot be encoded raises `ValueError`, and leaves no file.
        """
        tried = _tried(design, what_if)
        if source is None and (tried[0] or tried[1] or qp_offset or scaling_lists != "stream"):
            raise ValueError("a design, a qp_offset or other lists change the pictures, so it needs a source")
        if not -111 <= qp_offset <= 111:
            raise ValueError(f"the qp_offset must be from -111 to 111, not {qp_offset}")
        lists = os.fspath(scaling_lists)
        return dict(json.loads(self._file.native.recode(os.fspath(output), _path(source), tried, qp_offset, lists)))

    def extract(self, output: str | os.PathLike[str], pictures: int | range) -> dict[str, Any]:
        """Writes the smallest raw stream that decodes a picture, or a range of them, exactly.

        The numbers are in decoding order. It returns what `blockscope extract --json` prints, whose `wanted` says
        where they lie in the new stream.
        """
        if isinstance(pictures, range):
            if not pictures or pictures.step != 1:
                raise ValueError(f"expected a picture or a range without gaps, not {pictures}")
            first, last = self._number(pictures[0]), self._number(pictures[-1])
        else:
            first = last = self._number(pictures)
        layer = None if self._file.layer == _ALL_LAYERS else self._file.layer
        return dict(json.loads(self._file.native.extract(os.fspath(output), first, last, layer)))

    def choices(
        self,
        source: str | os.PathLike[str],
        *,
        pictures: Iterable[int] | None = None,
        at: tuple[int, int] | None = None,
        lambda_scale: float = 1.0,
        chroma_tree: bool = False,
        second: str | os.PathLike[str] | None = None,
    ) -> dict[str, Any]:
        """What the other ways to code its blocks would have cost, as `blockscope choices --json` prints it.

        `at` is a luma position in a single picture, and gives all rows of that block and the split of its error.
        With `chroma_tree` it is the chroma block, where there are two trees. `second` is another encode of the
        source, whose choice there becomes a row.
        """
        if at is None and (chroma_tree or second is not None):
            raise ValueError("chroma_tree and second go with at")
        place = None if at is None else (at, chroma_tree, _path(second))
        native = self._file.native
        return dict(json.loads(native.choices(self._numbers(pictures), os.fspath(source), place, lambda_scale)))


def open(
    source: str | os.PathLike[str] | bytes | bytearray | memoryview | _Readable,
    *,
    track: int | None = None,
    layer: int | Literal["all"] | None = None,
    like: str | os.PathLike[str] | None = None,
    segments: bool | Iterable[str | os.PathLike[str]] = False,
    outside_folder: bool = False,
    operating_point: int | None = None,
    film_grain: bool = False,
) -> Stream:
    """Opens a path, a file's bytes, or the rest of a binary file object, and reads all its headers.

    `track` is numbered as `info` lists them, and `layer` is a nuh_layer_id or "all". `like` is a sound file from
    the same camera, which lends its parameter sets to an MP4 file without an index. It raises `OpenError` if
    nothing can be decoded, and `OSError` if a file cannot be read.

    A path may be that of an HLS or DASH playlist, which may name files elsewhere only with `outside_folder`. For an
    initialization segment, `segments` are those that follow it, or `True` for the numbered ones beside it.

    For AV1, `layer` is a spatial_id, `operating_point` counts those of the sequence header, and `film_grain` adds the
    grain to each picture's final planes, as a player does.
    """
    if operating_point is not None and operating_point not in range(32):
        raise ValueError(f"there is no operating point {operating_point}; an operating point is from 0 to 31")
    if track is not None and not 0 <= track < 1 << 32:
        raise ValueError(f"there is no track {track}")
    if layer not in (None, "all", *range(64)):
        raise ValueError(f'there is no layer {layer}; a layer is from 0 to 63, or "all"')
    if not isinstance(source, str | os.PathLike | bytes | bytearray | memoryview):
        if not hasattr(source, "read"):
            raise TypeError(f"expected a path, bytes or a file object, not {type(source).__name__}")
        source = source.read()
        if not isinstance(source, bytes):
            raise TypeError("a file object must be open in binary mode")
    # An absolute path, since a worker may open it again from another directory.
    held = bytes(source) if isinstance(source, bytes | bytearray | memoryview) else os.path.abspath(source)
    sound_file = None if like is None else os.path.abspath(like)
    if isinstance(segments, str | bytes) or (segments is not False and isinstance(held, bytes)):
        raise TypeError("segments must be a list of paths or True, and need the path of their initialization segment")
    parts = ([] if segments else None) if isinstance(segments, bool) else [os.path.abspath(it) for it in segments]
    if parts == [] and segments is not True:
        raise ValueError("the list of segments is empty; segments=True takes those beside the file")
    choices = outside_folder, operating_point, bool(film_grain)
    return Stream(File(held, track, _ALL_LAYERS if layer == "all" else layer, sound_file, parts, *choices))


def _opened(stream: Stream | str | os.PathLike[str] | bytes) -> Stream:
    return stream if isinstance(stream, Stream) else open(stream)


def recode(
    stream: Stream | str | os.PathLike[str] | bytes,
    output: str | os.PathLike[str],
    *,
    source: str | os.PathLike[str] | None = None,
    qp_offset: int = 0,
    design: _Designs = (),
    what_if: _Settings = None,
    scaling_lists: str | os.PathLike[str] = "stream",
) -> dict[str, Any]:
    """`Stream.recode`, also of a file that is not open yet."""
    return _opened(stream).recode(
        output, source=source, qp_offset=qp_offset, design=design, what_if=what_if, scaling_lists=scaling_lists
    )
