"""The fitted theory: a weighted sum of tapes, each number in the form in which it is smoothest.

cogtui finds the weights from where the tapes were made. This file knows what they hold.
"""

from __future__ import annotations

from typing import Any, Iterator

import numpy as np
from numpy.typing import NDArray

from .excerpt import COLUMNS, Indices, choose
from .form import smoothest, varies
from .grid import regrid
from .tape import GRID, OUTPUTS, Array, Data, Packed, pack, thaw, unpack

BLOCK = 1 << 18  # numbers that are worked on at once, in double precision
DOUBLE_UP_TO = 1 << 16  # numbers in a reel; reading a larger one is what a blend's time goes on
LEAST_WEIGHT = 1e-20  # smaller ones add nothing, and their subnormal products are slow


def align(tapes: list[Data]) -> list[Packed]:
    """Put the tapes on the grids of the first. It empties the list, to let go of those it replaces."""
    packed = [Packed(data) for data in tapes]
    tapes.clear()

    def sizes(tape: Packed, key: str) -> Any:
        shapes = [shape for _, shape in tape.tracks[key][1]]
        return shapes[1] if key.startswith(GRID) else shapes

    keys = packed[0].tracks
    resized = {key for key in keys if any(sizes(p, key) != sizes(packed[0], key) for p in packed)}
    if moving := resized | {key for key in keys if key.startswith(GRID)}:
        first = unpack(packed[0].data)
        for i in range(1, len(packed)):
            tape = unpack(packed[i].data)
            moved = {key: regrid(key, tape[key], first[key], key in resized) for key in moving}
            if any(moved[key] is not tape[key] for key in moving):
                packed[i] = Packed(pack({**tape, **moved}))
    if any(tape.tracks != packed[0].tracks for tape in packed):
        raise ValueError("the tapes of a reel differ in their layout")
    return packed


def gather(tapes: list[Packed], start: int, stop: int) -> Array:
    """Return a row for each of a range of numbers, with a column for each tape."""
    block = np.empty((len(tapes), stop - start))
    for row, tape in zip(block, tapes):
        tape.read(start, row)
    return np.ascontiguousarray(block.T)


class Reel:
    """Tapes of one family, as a matrix of offsets from their median. It empties the list of them."""

    def __init__(self, tapes: list[Data], checks: Array) -> None:
        with np.errstate(all="ignore"):
            self.build(align(tapes), checks)

    def build(self, tapes: list[Packed], checks: Array) -> None:
        self.tracks, size = tapes[0].tracks, tapes[0].size
        precision = np.float64 if size * len(tapes) <= DOUBLE_UP_TO else np.float32
        self.offsets: NDArray[Any] = np.empty((size, len(tapes)), precision)
        self.centre, scale = np.empty(size), np.empty(size)
        signs = np.zeros(size, np.int8)
        self.varying, self.lively = np.zeros(size, bool), np.zeros(size, bool)
        crosses = [np.empty((3, 0), np.intp)]
        filled, step = 0, max(BLOCK // max(len(tapes), len(checks)), 1)
        for start in range(0, size, step):
            needed = [
                min(tt.start, ee.start) for te, tt, ee in self.cross_spectra() if start < te.stop
            ]
            for tape in tapes:
                tape.release(min([start, *needed]))
            block = gather(tapes, start, min(start + step, size))
            crosses += self.normalise_cross_spectra(tapes, start, block)
            self.centre[start : start + step] = block[:, 0]
            rows = np.flatnonzero(varies(block))
            form, at = smoothest(block[rows], checks), start + rows
            self.centre[at], signs[at] = form.centre, form.signs
            self.varying[at], self.lively[at] = True, form.lively
            place = slice(filled, filled := filled + len(rows))
            scale[place] = np.abs(form.offsets).max(1) + np.finfo(float).tiny
            self.offsets[place] = form.offsets / scale[place, None]
        self.offsets.resize((filled, len(tapes)), refcheck=False)
        self.scale = scale[:filled].copy()
        self.logged, self.negative = signs != 0, np.flatnonzero(signs < 0)
        self.te, self.tt, self.ee = np.concatenate(crosses, axis=1)

    @property
    def nbytes(self) -> int:
        return sum(part.nbytes for part in vars(self).values() if isinstance(part, np.ndarray))

    def cross_spectra(self) -> Iterator[tuple[slice, slice, slice]]:
        """Yield the places of each TE, and of its TT and EE."""
        for tree, places in self.tracks.values():
            if tree[0] != "dict" or any(item[0] != "array" for _, item in tree[1]):
                continue
            named = {str(key[1]).lower(): at for (key, _), (at, _) in zip(tree[1], places)}
            for cross in ("te", "et"):
                three = [named[name] for name in (cross, "tt", "ee") if name in named]
                if len(three) == 3 and len({at.stop - at.start for at in three}) == 1:
                    yield three[0], three[1], three[2]

    def normalise_cross_spectra(
        self, tapes: list[Packed], start: int, block: Array
    ) -> Iterator[Indices]:
        """Divide the block's TE, which crosses zero, by √(TT·EE). Yield where the three are."""
        for te, tt, ee in self.cross_spectra():
            low, high = max(te.start, start), min(te.stop, start + len(block))
            if low >= high:
                continue
            firsts = [at.start + low - te.start for at in (te, tt, ee)]
            product = gather(tapes, firsts[1], firsts[1] + high - low)
            product *= gather(tapes, firsts[2], firsts[2] + high - low)
            usable = np.isfinite(product) & (product > 0)
            rows = np.flatnonzero(usable[:, 0] & (2 * usable.sum(1) > len(tapes)))
            block[low - start + rows] /= np.sqrt(np.where(usable, product, np.nan)[rows])
            yield np.add.outer(firsts, rows)

    def blend(self, weights: Array) -> Array:
        weights = np.where(np.abs(weights) < LEAST_WEIGHT, 0, weights).astype(self.offsets.dtype)
        row: Array = self.centre.copy()
        row[self.varying] += self.scale * (self.offsets @ weights)
        np.exp(row, out=row, where=self.logged)
        if len(self.negative):
            row[self.negative] *= -1
        if len(self.te):
            row[self.te] *= np.sqrt(np.abs(row[self.tt] * row[self.ee]))
        return row

    def value(self, key: str, row: Array) -> Any:
        tree, places = self.tracks[key]
        return thaw(tree, (row[place].reshape(shape) for place, shape in places))

    def excerpt(self) -> Array:
        """Return a row for each tape, with a few of the numbers that are read, as they are blended."""
        tracks = []
        for key, (tree, places) in self.tracks.items():
            read = [at for at, _ in places]
            if key.startswith(OUTPUTS):
                # Only its ln L: a derived parameter that something reads has a track of its own.
                read = [] if tree[1][-1][1][0] == "same" else read[-1:]
            tracks.append(read)
        # What only a few far tapes move says little, so it is shown only where there is room.
        roomy = sum(self.varying[at].sum() for read in tracks for at in read) <= COLUMNS

        def candidates(at: slice) -> Indices:
            among = self.varying if roomy or not self.lively[at].any() else self.lively
            return np.flatnonzero(among[at]) + int(at.start)

        shown = choose([[candidates(at) for at in read] for read in tracks])
        rows = np.cumsum(self.varying)[shown] - 1
        values: Array = self.centre[shown] + self.scale[rows] * self.offsets[rows].T
        return values
