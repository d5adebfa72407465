from __future__ import annotations

import json
import os
from typing import Any

from . import _native


def structure(
    source: str | os.PathLike[str] | bytes | bytearray | memoryview,
    *,
    depth: int | None = None,
    all: bool = False,
    at: int | None = None,
) -> dict[str, Any]:
    """A file's boxes, elements or packets with their fields, as `blockscope structure --json` prints them.

    The file need not hold video that can be decoded. `depth` limits the levels, `all` unfolds long runs, and `at`
    keeps only the nodes that hold that byte.
    """
    if depth is not None and depth < 1:
        raise ValueError(f"the depth must be at least 1, not {depth}")
    if at is not None and at < 0:
        raise ValueError(f"there is no byte {at}")
    held = bytes(source) if isinstance(source, bytes | bytearray | memoryview) else os.fspath(source)
    return dict(json.loads(_native.structure(held, depth, all, at)))
