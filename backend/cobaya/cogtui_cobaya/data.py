"""Tells each likelihood by a digest, so that two runs can be known to have the same data."""

from __future__ import annotations

import contextlib
import hashlib
import inspect
import numbers
import os
import pickle
from typing import Any

from .load import Info, Problem

# Options that say where a likelihood is and how it is run, or that follow from the model.
INCIDENTAL = {
    "aliases",
    "input_params",
    "output_params",
    "params",
    "path",
    "python_path",
    "speed",
    "stop_at_error",
    "type",
    "version",
}
DEEPEST = 8  # functions may refer to each other without end
LARGEST_FILE = 1 << 26  # bytes that are read of one


def source(code: Any) -> str:
    """Return the text of a class or a function, or what stands for it where there is no file."""
    with contextlib.suppress(OSError, TypeError):
        return inspect.getsource(code)
    if inspect.isfunction(code):
        return repr((code.__code__.co_code, code.__code__.co_names))
    return str(code.__qualname__)


def spell(value: Any, depth: int = 0) -> Any:
    """Return a value as it would be in any process, with a file's contents in place of its path."""
    if isinstance(value, str) and os.path.isfile(value):
        with contextlib.suppress(OSError), open(value, "rb") as file:
            return hashlib.sha256(file.read(LARGEST_FILE)).hexdigest()
    if value is None or isinstance(value, (str, numbers.Number)):
        return str(value)
    if depth == DEEPEST:
        return None
    if isinstance(value, dict):
        return sorted((str(key), repr(spell(item, depth + 1))) for key, item in value.items())
    if isinstance(value, (list, tuple)):
        return [spell(item, depth + 1) for item in value]
    if hasattr(value, "dtype") and hasattr(value, "tobytes"):
        return hashlib.sha256(value.tobytes()).hexdigest()
    if inspect.ismodule(value):
        return value.__name__
    if inspect.isclass(value):
        return source(value)
    if inspect.iscode(value):
        return [value.co_code, spell(value.co_consts, depth + 1)]
    if inspect.isfunction(value):
        # Its data are in what it refers to.
        seen = inspect.getclosurevars(value)
        held = [value.__code__.co_consts, value.__defaults__, seen.nonlocals, seen.globals]
        return [source(value), spell(held, depth + 1)]
    return hashlib.sha256(pickle.dumps(value, protocol=4)).hexdigest()


def digest_of(component: Any, options: Info) -> str:
    kind = type(component)
    own = not kind.__module__.startswith("cobaya.")
    given = {key: value for key, value in options.items() if key not in INCIDENTAL}
    text = repr([source(kind) if own else (kind.__module__, kind.__name__), spell(given)])
    return hashlib.sha256(text.encode()).hexdigest()[:16]


def digests(problem: Problem) -> dict[str, str]:
    """Digest each likelihood's options, with their defaults, and its code if that is the user's.

    If one holds what cannot be digested there are none, and the run's data count as unknown.
    """
    options = problem.model.info()["likelihood"]
    try:
        return {name: digest_of(c, options[name]) for name, c in problem.model.likelihood.items()}
    except Exception:  # noqa: BLE001 - an object can raise anything
        return {}
