"""The fitted theory: a weighted sum of tapes, each number in the form in which it is smoothest.

cogtui finds the weights from where the tapes were made. This file knows what they hold.
"""

from __future__ import annotations

import importlib
from typing import Any

import numpy as np

from .excerpt import Indices, choose
from .tape import GRID, OUTPUTS, Array, Track, thaw, unpack


def regrid(track: Track, onto: Track) -> Track:
    """Put P(k, z) on the wavenumbers of another call. Past its ends it goes on as a power law."""
    (k, z, power), wanted = track.leaves, onto.leaves[0]
    if np.array_equal(k, wanted):
        return track
    sign = np.sign(power.flat[0])
    logarithmic = bool(np.all(sign * power > 0))
    values = np.log(sign * power) if logarithmic else power
    spline = importlib.import_module("scipy.interpolate").CubicSpline(np.log(k), values, axis=-1)
    inside = np.log(np.clip(wanted, k[0], k[-1]))
    moved = spline(inside) + spline(inside, 1) * (np.log(wanted) - inside)
    return Track(track.tree, [wanted, z, sign * np.exp(moved) if logarithmic else moved])


class Reel:
    """Tapes of one layout, as the rows of a matrix.

    Each row of checks holds weights whose sum over the tapes would be zero for a perfect fit.
    They decide whether a number is blended as it is, or as its logarithm.
    """

    def __init__(self, tapes: list[bytes], checks: Array) -> None:
        first = unpack(tapes[0])
        self.tracks: dict[str, tuple[Any, list[tuple[slice, tuple[int, ...]]]]] = {}
        end = 0
        for key, (tree, leaves) in first.items():
            self.tracks[key] = (tree, [])
            for leaf in leaves:
                self.tracks[key][1].append((slice(end, end := end + leaf.size), leaf.shape))
        rows = np.empty((len(tapes), end))
        for row, tape in zip(rows, map(unpack, tapes)):
            for key, track in tape.items():
                leaves = regrid(track, first[key]).leaves if key.startswith(GRID) else track.leaves
                for (place, _), leaf in zip(self.tracks[key][1], leaves):
                    row[place] = leaf.ravel()

        self.cross, self.tt, self.ee = self.cross_spectra(rows)
        rows[:, self.cross] /= np.sqrt(rows[:, self.tt] * rows[:, self.ee])
        self.constant = rows[0].copy()
        self.varying = np.flatnonzero(np.isfinite(rows).all(0) & (rows != rows[0]).any(0))
        rows = rows[:, self.varying]
        self.logged = self.smoother_as_logarithms(rows, checks)
        self.signs = np.sign(rows[0, self.logged])
        rows[:, self.logged] = np.log(np.abs(rows[:, self.logged]))
        self.excerpt = rows[:, np.searchsorted(self.varying, self.shown())]
        self.mean = rows.mean(0)
        rows -= self.mean
        self.scale = np.abs(rows).max(0) + np.finfo(float).tiny
        self.rows = (rows / self.scale).astype(np.float32, order="C")

    def shown(self) -> Indices:
        """Choose the excerpt. A derived parameter that something reads has a track of its own."""
        tracks = []
        for key, (tree, places) in self.tracks.items():
            read = places
            if key.startswith(OUTPUTS):
                read = [] if tree[1][-1][1][0] == "same" else places[-1:]  # its ln L
            ends = [np.searchsorted(self.varying, [at.start, at.stop]) for at, _ in read]
            tracks.append([self.varying[start:stop] for start, stop in ends])
        return choose(tracks)

    def cross_spectra(self, rows: Array) -> tuple[Indices, Indices, Indices]:
        """Find TE, which crosses zero, and the TT and EE by whose root it is divided."""
        found = [np.empty((3, 0), np.intp)]
        columns = np.arange(rows.shape[1])
        for tree, places in self.tracks.values():
            if tree[0] != "dict" or any(item[0] != "array" for _, item in tree[1]):
                continue
            named = {str(key[1]).lower(): columns[at] for (key, _), (at, _) in zip(tree[1], places)}
            for cross in ("te", "et"):
                three = [named[name] for name in (cross, "tt", "ee") if name in named]
                if len(three) == 3 and len({len(spectrum) for spectrum in three}) == 1:
                    positive = (rows[:, three[1]] * rows[:, three[2]] > 0).all(0)
                    found.append(np.array(three)[:, positive])
        te, tt, ee = np.concatenate(found, axis=1)
        return te, tt, ee

    @staticmethod
    def smoother_as_logarithms(rows: Array, checks: Array) -> Indices:
        signed = np.flatnonzero((rows > 0).all(0) | (rows < 0).all(0))
        sizes = np.abs(rows[:, signed])
        sizes /= np.median(sizes, axis=0)
        # A logarithm keeps its sign far from the tapes, so it wins a near tie.
        plain, logged = np.abs(checks @ sizes).sum(0), np.abs(checks @ np.log(sizes)).sum(0)
        return np.compress(plain >= 0.7 * logged, signed)

    def blend(self, weights: Array) -> Array:
        values = self.mean + self.scale * (weights.astype(np.float32) @ self.rows)
        values[self.logged] = self.signs * np.exp(values[self.logged])
        row: Array = self.constant.copy()
        row[self.varying] = values
        row[self.cross] *= np.sqrt(np.abs(row[self.tt] * row[self.ee]))
        return row

    def value(self, key: str, row: Array) -> Any:
        tree, places = self.tracks[key]
        return thaw(tree, (row[place].reshape(shape) for place, shape in places))
