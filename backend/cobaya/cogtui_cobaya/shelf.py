"""Keeps the latest reels, and the tapes from which the next will be made, within a budget."""

from __future__ import annotations

import contextlib
import pickle
import tempfile
from typing import IO

from .blend import Reel
from .tape import Array, Data, perishable

REELS_KEPT = 4  # the fits that a preview has on trial, and the one being made
REEL_BYTES = 64 << 20  # in memory, for them all; a larger one is held alone
TAPE_BYTES = 16 << 20  # tapes repeat what a reel holds, and only save sending them for the next


class Slot:
    """A reel in memory, or in a file with no name, from which it is back sooner than made anew."""

    def __init__(self, reel: Reel) -> None:
        self.reel: Reel | None = reel
        self.nbytes = reel.nbytes
        self.file: IO[bytes] | None = None

    def put_away(self) -> None:
        """With no room on the disk the reel is lost, and cogtui sends it again."""
        if self.reel and not self.file:
            try:
                self.file = tempfile.TemporaryFile()  # noqa: SIM115 - it lasts as long as the slot
                pickle.dump(self.reel, self.file, protocol=5)  # which does not copy arrays
                self.file.flush()
            except OSError:
                self.close()
        self.reel = None

    def fetch(self) -> Reel | None:
        if not self.reel and self.file:
            with contextlib.suppress(OSError):
                self.file.seek(0)
                self.reel = pickle.load(self.file)
        return self.reel

    def close(self) -> None:
        file, self.file = self.file, None
        if file:
            with contextlib.suppress(OSError):
                file.close()


class Shelf:
    def __init__(self) -> None:
        self.tapes: dict[str, Data] = {}
        self.slots: dict[str, Slot] = {}  # the last is the latest used

    def make_room(self, nbytes: int) -> None:
        for slot in reversed(self.slots.values()):
            if slot.reel and (nbytes := nbytes + slot.nbytes) > REEL_BYTES:
                slot.put_away()

    def find(self, name: str) -> Reel | None:
        if (slot := self.slots.pop(name, None)) is None:
            return None
        if not slot.reel:
            self.make_room(slot.nbytes)
        self.slots[name] = slot
        return slot.fetch()

    def receive(self, names: list[str], sent: dict[str, bytes]) -> list[str]:
        """Keep the tapes of the next reel and no others, and name those that are missing."""
        known = dict(self.tapes)
        for name, data in sent.items():
            if (expected := len(data) * len(names)) > TAPE_BYTES:
                self.make_room(expected)
            known[name] = perishable(data) if expected > TAPE_BYTES else data
        self.tapes = {name: known[name] for name in names if name in known}
        return [name for name in dict.fromkeys(names) if name not in known]

    def make(self, name: str, names: list[str], checks: Array) -> None:
        tapes = [self.tapes[tape] for tape in names]
        size = sum(map(len, tapes))
        if size > TAPE_BYTES or not all(isinstance(tape, bytes) for tape in tapes):
            self.tapes = {}
        kept = [other for other in self.slots if other != name][1 - REELS_KEPT :]
        for other in set(self.slots) - set(kept):
            self.slots.pop(other).close()
        self.make_room(size)
        self.slots[name] = Slot(Reel(tapes, checks))
