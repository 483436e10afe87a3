"""Keeps the latest reels, and the tapes from which the next will be made, within a budget."""

from __future__ import annotations

from .blend import Reel
from .tape import Array

REELS_KEPT = 4  # the fits that a preview has on trial, and the one being made
REEL_BYTES = 128 << 20  # for them all; cogtui sends again what has been dropped
TAPE_BYTES = 16 << 20  # tapes repeat what a reel holds, and only save sending them for the next


class Shelf:
    def __init__(self) -> None:
        self.tapes: dict[str, bytes] = {}
        self.reels: dict[str, Reel] = {}  # the last is the latest used

    def find(self, name: str) -> Reel | None:
        if name in self.reels:
            self.reels[name] = self.reels.pop(name)
        return self.reels.get(name)

    def receive(self, names: list[str], sent: dict[str, bytes]) -> list[str]:
        """Keep the tapes of the next reel and no others, and name those that are missing."""
        known = {**self.tapes, **sent}
        self.tapes = {name: known[name] for name in names if name in known}
        return [name for name in dict.fromkeys(names) if name not in known]

    def make(self, name: str, names: list[str], checks: Array) -> None:
        tapes = [self.tapes[tape] for tape in names]
        size = sum(map(len, tapes))
        if size > TAPE_BYTES:
            self.tapes = {}
        self.reels.pop(name, None)
        while self.reels and (
            len(self.reels) >= REELS_KEPT
            or size + sum(reel.nbytes for reel in self.reels.values()) > REEL_BYTES
        ):
            del self.reels[next(iter(self.reels))]
        self.reels[name] = Reel(tapes, checks)
