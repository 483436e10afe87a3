"""Tells the program of Cobaya's MPI ranks, which it then joins into one run."""

from __future__ import annotations

import contextlib
import importlib
import secrets
import socket
from typing import Any, Callable, TypeVar

from ._program import Error

T = TypeVar("T")


def mpi() -> Any:
    return importlib.import_module("cobaya.mpi")


def environment() -> dict[str, str]:
    """Return this rank's place. All ranks must call it together."""
    key = mpi().share_mpi(secrets.token_hex(8))
    one_node = len(set(mpi().allgather(socket.gethostname()))) == 1
    return {"COGTUI_RANK": f"{mpi().rank()} {mpi().size()} {key} {one_node}"}


def from_first(task: Callable[[], T]) -> T:
    """Do a task on every rank, and give all of them the first one's result, or its error."""
    outcome: T | Error
    if mpi().is_main_process():
        try:
            outcome = task()
        except Error as error:
            outcome = error
        mpi().share_mpi(outcome)
    else:
        # The first rank's error is the cause. This rank has said what it has to say.
        with contextlib.suppress(Error):
            task()
        outcome = mpi().share_mpi(None)
    if isinstance(outcome, Error):
        raise outcome
    return outcome
