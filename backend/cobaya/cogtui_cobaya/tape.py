"""A tape: what was read from the theory in one call, as a tree of arrays, and as bytes."""

from __future__ import annotations

import hashlib
import json
import numbers
from typing import Any, Iterator, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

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

    def walk(item: Any) -> Any:
        if item is None or isinstance(item, (str, bool)):
            return ["same", item]
        if type(item) is dict:
            return ["dict", [[walk_key(key), walk(item[key])] for key in item]]
        if type(item) in (list, tuple):
            return [type(item).__name__, [walk(part) for part in item]]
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

    return Track(walk(value), leaves)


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
    """Return a name that tapes share if they can be blended."""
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


def unpack(data: bytes) -> dict[str, Track]:
    at = data.index(b"\n") + 1
    tape = {}
    for key, tree, shapes in json.loads(data[:at]):
        leaves = []
        for shape, width in shapes:
            leaf = np.frombuffer(data, f"<f{width}", int(np.prod(shape)), at)
            leaves.append(leaf.astype(float).reshape(shape))
            at += leaf.nbytes
        tape[key] = Track(tree, leaves)
    return tape
