"""Puts tapes of different sizes on one grid, where their tracks have a grid: P(k, z) and spectra."""

from __future__ import annotations

import hashlib
import importlib
import json
import re
from typing import Any

import numpy as np

from .tape import GRID, Array, Track

SPECTRA = re.compile(r"get_(\w+_)?c_?(l|ell)s?[_ ]", re.IGNORECASE)  # such as get_unlensed_Cl
SEAM = 8  # multipoles over which a short spectrum is matched; TE may be zero at any one


def is_power(key: str, track: Track) -> bool:
    return key.startswith(GRID) and [leaf.ndim for leaf in track.leaves] == [1, 1, 2]


def count_leaves(tree: Any) -> int:
    kind, detail = tree
    if kind == "dict":
        return sum(count_leaves(item) for _, item in detail)
    return sum(map(count_leaves, detail)) if kind in ("list", "tuple") else int(kind != "same")


def multipoles(track: Track) -> Array | None:
    """Return the rising "ell" of a dictionary that has one."""
    at = 0
    for name, item in track.tree[1] if track.tree[0] == "dict" else []:
        if name[1] in ("ell", "ells", "l") and item[0] == "array":
            ell = track.leaves[at]
            return ell if ell.ndim == 1 and ell.size > 1 and np.all(np.diff(ell) > 0) else None
        at += count_leaves(item)
    return None


def ell_axes(key: str, track: Track) -> list[int | None]:
    """Return the axis of each leaf that runs over ℓ, if one does."""
    ell, named = multipoles(track), SPECTRA.match(key)

    def axis(leaf: Array) -> int | None:
        if ell is not None and len(ell) in leaf.shape:
            return leaf.shape.index(len(ell))
        return int(np.argmax(leaf.shape)) if named and leaf.ndim and leaf.size else None

    return [axis(leaf) for leaf in track.leaves]


def family(tape: dict[str, Track]) -> str:
    """Return a name that tapes share if they can be put on one grid, and so be blended."""

    def rigid(key: str, track: Track) -> Any:
        if is_power(key, track):
            return [min(len(leaf), 2) for leaf in track.leaves]  # one point cannot be interpolated
        return [
            [None if i == axis else n for i, n in enumerate(leaf.shape)]
            for leaf, axis in zip(track.leaves, ell_axes(key, track))
        ]

    shapes = [(key, track.tree, rigid(key, track)) for key, track in sorted(tape.items())]
    return hashlib.sha256(json.dumps(shapes).encode()).hexdigest()[:16]


def interpolate(x: Array, values: Array, wanted: Array, axis: int) -> Array:
    """Return a cubic spline, which goes on straight past its ends, or NaN if there is none."""
    if np.array_equal(x, wanted):
        return values
    order, values = np.argsort(x), np.moveaxis(values, axis, -1)
    try:
        spline = importlib.import_module("scipy.interpolate").CubicSpline(
            x[order], values[..., order], axis=-1
        )
    except ValueError:
        moved = np.full((*values.shape[:-1], len(wanted)), np.nan)
    else:
        inside = np.clip(wanted, x.min(), x.max())
        moved = spline(inside) + spline(inside, 1) * (wanted - inside)
    return np.moveaxis(moved, -1, axis)


def regrid_power(track: Track, onto: Track, resized: bool) -> Track:
    """Past its ends, P(k) goes on as a power law."""
    k, z, power = track.leaves
    new_k, new_z = onto.leaves[0], onto.leaves[1] if resized else z
    if np.array_equal(k, new_k) and np.array_equal(z, new_z):
        return track
    sign = np.sign(power.flat[0])
    logarithmic = bool(np.all(sign * power > 0))
    values = np.log(sign * power) if logarithmic else power
    values = interpolate(np.log(k), values, np.log(new_k), 1)
    values = interpolate(np.log1p(z), values, np.log1p(new_z), 0)
    return Track(track.tree, [new_k, new_z, sign * np.exp(values) if logarithmic else values])


def cut_or_extend(leaf: Array, like: Array, axis: int) -> Array:
    """Give a spectrum the length of another, whose shape it takes on past its own end."""
    own, other = np.moveaxis(leaf, axis, 0), np.moveaxis(like, axis, 0)
    if len(own) < len(other):
        seam = slice(max(len(own) - SEAM, 0), len(own))
        ratio = (own[seam] * other[seam]).sum(0) / (other[seam] ** 2).sum(0)
        own = np.concatenate([own, np.where(np.isfinite(ratio), ratio, 1) * other[len(own) :]])
    return np.moveaxis(own[: len(other)], 0, axis)


def regrid_spectra(key: str, track: Track, onto: Track) -> Track:
    ell, wanted = multipoles(track), multipoles(onto)
    leaves = []
    for leaf, like, axis in zip(track.leaves, onto.leaves, ell_axes(key, track)):
        if axis is None:
            leaves.append(leaf)
        elif leaf is ell:
            leaves.append(like)
        elif (
            ell is None
            or wanted is None
            or leaf.shape[axis] != len(ell)
            or np.array_equal(ell[: len(wanted)], wanted[: len(ell)])
        ):
            leaves.append(cut_or_extend(leaf, like, axis))
        else:
            leaves.append(interpolate(ell, leaf, wanted, axis))
    return Track(track.tree, leaves)


def regrid(key: str, track: Track, onto: Track, resized: bool) -> Track:
    """Put a track on the grid of another of its family.

    Resized says that the number of redshifts or multipoles differs somewhere in the reel. If it
    does not, they are left to be blended like any other number, which needs no interpolation.
    """
    if is_power(key, onto):
        return regrid_power(track, onto, resized)
    return regrid_spectra(key, track, onto) if resized else track
