"""Records what the likelihoods read in a real call."""

from __future__ import annotations

from typing import Any

from .grid import family
from .load import Info, scalar
from .tap import Read, duplicate, tap
from .tape import OUTPUTS, Track, freeze, pack

LARGEST_REPLY = 11 << 20  # bytes of a tape; in base 64 they must fit a line of 16 MiB


def outputs(component: Any) -> Track:
    """Return what a component gives without being asked: its derived parameters, and any ln L."""
    derived = {name: scalar(value) for name, value in sorted(component.current_derived.items())}
    logp = scalar(component.current_logp) if hasattr(component, "current_logp") else None
    return freeze({"derived": derived, "logp": logp})


def outputs_key(component: Any) -> str:
    return f"{OUTPUTS}{component.get_name()}"


class Recorder:
    """Notes each read, and hands out a copy of its answer.

    So a likelihood that edits what it is handed spoils neither the tape nor the theory's cache.
    The tape is made after the call, by asking again, since a likelihood with a cache of its own
    need not ask each time.
    """

    def __init__(self, model: Any, borrowed: dict[str, Read] | None = None) -> None:
        self.model, self.borrowed = model, borrowed or {}  # the reads of other models
        self.heard: list[Read] | None = None  # of the present call, if it is being taped
        self.known: dict[str, Read] = {}
        tap(model, self.relay)

    def relay(self, read: Read) -> Any:
        if self.heard is not None:
            taped = read.grid() or read
            self.heard.append(
                taped._replace(args=duplicate(taped.args), kwargs=duplicate(taped.kwargs))
            )
        return duplicate(read.answer())

    def tape(self, plan: Info, wanted: str) -> bytes | None:
        """Return the tape of the call just made, unless it is not of the wanted family."""
        reads = set(plan["reads"])
        self.known.update((key, read) for read in self.heard or [] if (key := read.key()) in reads)
        try:
            asked = {**self.borrowed, **self.known}
            tape = {key: freeze(read.answer()) for key, read in asked.items() if key in reads}
        except MemoryError:
            raise
        except Exception:  # noqa: BLE001 - another model's read must not fail this one's call
            return None
        for component in self.model.components:
            if component.get_name() in plan["fitted"]:
                tape[outputs_key(component)] = outputs(component)
        if family(tape) != wanted:
            return None
        data = pack(tape)
        return data if len(data) <= LARGEST_REPLY else None
