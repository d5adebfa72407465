"""Exact samples, motion vectors, partitions, QPs and bit costs of coded video, as NumPy arrays.

import blockscope
for picture in blockscope.open("clip.mp4"):
    print(picture.poc, picture.map("qp").mean())
"""

import os
from typing import cast

from . import _native
from ._image import Image
from ._names import MapName, StageName
from ._picture import Picture
from ._quality import bd_rate, compare
from ._stream import Stream, open, recode
from ._structure import structure
from .errors import Error, ForkError, OpenError

__all__ = [
    "MAPS",
    "MODES",
    "NONE",
    "Error",
    "ForkError",
    "Image",
    "MapName",
    "OpenError",
    "Picture",
    "StageName",
    "Stream",
    "bd_rate",
    "compare",
    "open",
    "recode",
    "set_threads",
    "structure",
]
__version__: str = _native.VERSION

MAPS = cast(tuple[MapName, ...], tuple(_native.map_names()))
"""The names that `Picture.map` takes."""
MODES: tuple[str, ...] = tuple(_native.mode_names())
"""What the numbers of the map `mode` stand for."""
NONE: int = _native.NONE
"""What an integer map or column holds where it has no value."""


def set_threads(count: int) -> None:
    """Sets the number of decoding threads, by default one per core, before this process opens or reads a stream."""
    if count < 1:
        raise ValueError(f"there must be at least one thread, not {count}")
    _native.set_threads(count)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_native.before_fork,
        after_in_parent=_native.after_fork_in_parent,
        after_in_child=_native.after_fork_in_child,
    )
