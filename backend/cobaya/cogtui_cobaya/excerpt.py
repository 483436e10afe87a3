"""Chooses a few of a reel's numbers, from which cogtui learns how quickly the theory changes."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Indices = NDArray[np.intp]

COLUMNS = 48  # several for each spectrum of the CMB, yet few enough for many trial fits
LONG = 500  # numbers in an array of which even places would miss the first few tens


def shares(sizes: list[int], total: int) -> list[int]:
    """Deal out a total: one to each, and the rest in proportion to the root of the size.

    Neighbours in a long array say much the same, so it gets less than its length's share.
    """
    dealt = [min(size, 1) for size in sizes]
    for _ in range(min(total, sum(sizes)) - sum(dealt)):
        short = [i for i, size in enumerate(sizes) if dealt[i] < size]
        dealt[max(short, key=lambda i: sizes[i] ** 0.5 / (dealt[i] + 0.5))] += 1
    return dealt


def spread(count: int, among: int) -> Indices:
    """Return places that lie evenly, and off the ends, where a theory is least accurate."""
    return ((np.arange(count) + 0.5) * among / max(count, 1)).astype(np.intp)


def places(count: int, among: int) -> Indices:
    """Spread places over an array. In a long one, half of them lie evenly in the logarithm.

    The first few numbers of a spectrum may change in a way of their own and have data of their own,
    as the CMB's polarisation does with τ below ℓ = 30. A place of both kinds is given once.
    """
    early = count // 2 if among >= LONG else 0
    logarithmic = (among ** ((np.arange(early) + 0.5) / (early + 1))).astype(np.intp)
    return np.unique(np.concatenate([logarithmic, spread(count - early, among)]))


def choose(tracks: list[list[Indices]]) -> Indices:
    """Pick from the columns of each leaf of each track."""
    chosen = [np.empty(0, np.intp)]
    for leaves, share in zip(tracks, shares([sum(map(len, t)) for t in tracks], COLUMNS)):
        filled = [leaf for leaf in leaves if len(leaf)]
        if len(filled) > share:
            filled = [filled[i] for i in spread(share, len(filled))]
        for leaf, count in zip(filled, shares([len(leaf) for leaf in filled], share)):
            chosen.append(leaf[places(count, len(leaf))])
    return np.concatenate(chosen)
