from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray


@dataclass(frozen=True, eq=False, repr=False)
class Image:
    """A picture under overlays, with caption and legend. It shows itself in a notebook, and `imshow` takes it."""

    pixels: NDArray[np.uint8]
    """Rows, columns and RGBA."""
    png: bytes
    """The same as a PNG file."""

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a PNG file."""
        if Path(path).suffix.lower() != ".png":
            raise ValueError(f"the name of an image must end in .png: {os.fspath(path)!r}")
        Path(path).write_bytes(self.png)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.array(self.pixels, dtype) if copy else np.asarray(self.pixels, dtype)

    def _repr_png_(self) -> bytes:
        return self.png

    def __repr__(self) -> str:
        return f"<blockscope.Image {self.pixels.shape[1]}x{self.pixels.shape[0]}>"
