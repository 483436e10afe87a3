"""A tape: what was read from the theory in one call, as a tree of arrays, and as bytes."""

from __future__ import annotations

import functools
import hashlib
import json
import math
import mmap
import numbers
from typing import Any, Dict, Iterator, List, NamedTuple, Tuple, Union

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Data = Union[bytes, mmap.mmap]  # a packed tape; see perishable
# For each track its tree, and each leaf's place in the row of all numbers, with its shape.
Places = Dict[str, Tuple[Any, List[Tuple[slice, Tuple[int, ...]]]]]

GRID = "get_Pk_grid"  # its wavenumbers differ from call to call, and so may their number
OUTPUTS = "outputs "  # what a component gives without being asked
SINGLE_FROM = 256  # arrays this long are kept in single precision


class Unreplayable(TypeError):
    """A value that is not made of numbers."""


class Track(NamedTuple):
    """One value. Its tree, which is JSON, says how the leaves fit together."""

    tree: Any
    leaves: list[Array]


def freeze(value: Any) -> Track:
    leaves: list[Array] = []
    return Track(walk(value, leaves), leaves)


def walk(item: Any, leaves: list[Array]) -> Any:
    """Return a value's tree, and append its leaves.

    As a recursive closure it would hold them until Python next collects cycles.
    """
    if item is None or isinstance(item, (str, bool)):
        return ["same", item]
    if type(item) is dict:
        return ["dict", [[walk_key(key), walk(item[key], leaves)] for key in item]]
    if type(item) in (list, tuple):
        return [type(item).__name__, [walk(part, leaves) for part in item]]
    if isinstance(item, numbers.Real):
        leaves.append(np.array(item, dtype=float))
        return ["number", "int" if isinstance(item, numbers.Integral) else "float"]
    if type(item) is np.ndarray and item.dtype.kind in "fiub":
        leaves.append(item.astype(float))
        return ["array", item.dtype.name]
    raise Unreplayable(type(item).__name__)


def walk_key(key: Any) -> Any:
    if type(key) is tuple:
        return ["tuple", [walk_key(part) for part in key]]
    if isinstance(key, (str, int, float)):
        return ["same", key]
    raise Unreplayable(f"dictionary keyed by {type(key).__name__}")


def thaw(tree: Any, leaves: Iterator[Array]) -> Any:
    """Return a value that shares nothing with the leaves, so its reader may edit it."""
    kind, detail = tree
    if kind == "same":
        return detail
    if kind == "dict":
        return {thaw(key, leaves): thaw(item, leaves) for key, item in detail}
    if kind in ("list", "tuple"):
        parts = [thaw(part, leaves) for part in detail]
        return parts if kind == "list" else tuple(parts)
    leaf = next(leaves)
    if kind == "array":
        return (leaf if detail.startswith("float") else np.rint(leaf)).astype(detail)
    return np.float64(leaf) if detail == "float" else round(float(leaf))


def layout(tape: dict[str, Track]) -> str:
    """Return a name for the sizes of a tape. Checkpoints hold it, so it must not change."""
    shapes = [
        (key, tree, [leaf.shape[:-1] if key.startswith(GRID) else leaf.shape for leaf in leaves])
        for key, (tree, leaves) in sorted(tape.items())
    ]
    return hashlib.sha256(json.dumps(shapes).encode()).hexdigest()[:16]


def narrow(leaf: Array) -> NDArray[Any]:
    sizes = np.abs(leaf[leaf != 0])
    fits = leaf.size >= SINGLE_FROM and np.all((sizes > 1e-37) & (sizes < 1e37))
    return leaf.astype("<f4" if fits else "<f8")


def pack(tape: dict[str, Track]) -> bytes:
    header, body = [], []
    for key, (tree, leaves) in sorted(tape.items()):
        stored = [narrow(leaf) for leaf in leaves]
        header.append((key, tree, [(leaf.shape, leaf.itemsize) for leaf in stored]))
        body += [leaf.tobytes() for leaf in stored]
    return b"".join([json.dumps(header).encode(), b"\n", *body])


class Run(NamedTuple):
    """Neighbouring numbers of one precision."""

    start: int
    stop: int
    byte: int
    width: int


@functools.lru_cache(16)  # most tapes of a reel have one of a few headers
def contents(header: bytes) -> tuple[Places, list[Run]]:
    tracks: Places = {}
    runs: list[Run] = []
    end, byte = 0, len(header)
    for key, tree, leaves in json.loads(header):
        tracks[key] = (tree, [])
        for shape, width in leaves:
            start, end = end, end + math.prod(shape)
            tracks[key][1].append((slice(start, end), tuple(shape)))
            if runs and runs[-1].width == width:
                runs[-1] = runs[-1]._replace(stop=end)
            else:
                runs.append(Run(start, end, byte, width))
            byte += (end - start) * width
    return tracks, runs


def perishable(data: bytes) -> mmap.mmap:
    """Copy a tape that will be read only once, to pages that can be given back as it is read."""
    pages = mmap.mmap(-1, len(data), mmap.MAP_PRIVATE)
    pages.write(data)
    return pages


class Packed:
    """A tape's bytes, which are read as one row of numbers, a piece at a time."""

    def __init__(self, data: Data) -> None:
        self.data = data
        self.tracks, self.runs = contents(data[: data.find(b"\n", 0) + 1])
        self.size = self.runs[-1].stop if self.runs else 0

    def read(self, start: int, into: Array) -> None:
        for run in self.runs:
            low, high = max(run.start, start), min(run.stop, start + len(into))
            if low < high:
                byte = run.byte + (low - run.start) * run.width
                numbers = np.frombuffer(self.data, f"<f{run.width}", high - low, byte)
                into[low - start : high - start] = numbers

    def release(self, stop: int) -> None:
        """Let go of the numbers before stop, if the tape is perishable."""
        if isinstance(self.data, mmap.mmap) and stop < self.size:
            run = next(run for run in self.runs if stop < run.stop)
            byte = run.byte + (stop - run.start) * run.width
            if byte >= mmap.PAGESIZE:
                self.data.madvise(mmap.MADV_DONTNEED, 0, byte - byte % mmap.PAGESIZE)


def unpack(data: Data) -> dict[str, Track]:
    packed = Packed(data)
    packed.read(0, row := np.empty(packed.size))
    return {
        key: Track(tree, [row[place].reshape(shape) for place, shape in places])
        for key, (tree, places) in packed.tracks.items()
    }
