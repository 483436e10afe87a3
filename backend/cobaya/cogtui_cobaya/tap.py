"""Stands between Cobaya's provider and the components that read from it."""

from __future__ import annotations

import functools
import hashlib
import inspect
from typing import Any, Callable, NamedTuple

import numpy as np


class Read(NamedTuple):
    """One question to a component, such as get_Cl(ell_factor=True) to CAMB."""

    source: Any
    method: str
    args: tuple[Any, ...]
    kwargs: dict[str, Any]

    def answer(self) -> Any:
        return getattr(self.source.get_provider(), self.method)(*self.args, **self.kwargs)

    def key(self) -> str:
        """Return a name that is the same for the same question in any process."""
        question = (self.source.get_name(), self.method, self.args, self.kwargs)
        return f"{self.method} {hashlib.sha256(spell(question)).hexdigest()[:12]}"

    def grid(self) -> Read | None:
        """Return the read from which Cobaya builds this one, if this is a Pk_interpolator."""
        method = getattr(self.source.get_provider(), self.method)
        if getattr(method, "__qualname__", "") != "BoltzmannBase.get_Pk_interpolator":
            return None
        given = inspect.signature(method).bind(*self.args, **self.kwargs)
        given.apply_defaults()
        pair, nonlinear = given.arguments["var_pair"], bool(given.arguments["nonlinear"])
        return Read(self.source, "get_Pk_grid", (), {"var_pair": pair, "nonlinear": nonlinear})


def spell(value: Any) -> bytes:
    if isinstance(value, dict):
        return b"{" + spell(sorted(value.items(), key=lambda item: repr(item[0])))
    if isinstance(value, (list, tuple)):
        return b"(" + b",".join(map(spell, value)) + b")"
    if hasattr(value, "__array__") and (array := np.asarray(value)).dtype != object:
        return repr(array.shape).encode() + array.tobytes()
    return repr(value).encode()


def duplicate(value: Any) -> Any:
    """Copy the containers and arrays of a value, and leave other objects as they are."""
    if type(value) is dict:
        return {key: duplicate(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(duplicate, value))
    return value.copy(order="K") if type(value) is np.ndarray else value


def tap(model: Any, hook: Callable[[Read], Any]) -> None:
    """Have hook answer all that is read through the model's provider, but input parameters."""
    provider = model.provider
    owners = {id(c.get_provider()): c for c in model.components}
    sources = {name: owners[id(p)] for name, p in provider.requirement_providers.items()}

    def get(name: str, /, *args: Any, **kwargs: Any) -> Any:
        return hook(Read(sources[name], f"get_{name}", args, kwargs))

    def get_result(result_name: str, **kwargs: Any) -> Any:
        return hook(Read(sources[result_name], "get_result", (result_name,), kwargs))

    def get_param(param: Any) -> Any:
        if not isinstance(param, str):
            return [get_param(name) for name in param]
        if param in provider.params:
            return provider.params[param]
        return hook(Read(sources[param], "get_param", (param,), {}))

    for name, source in sources.items():
        if hasattr(source.get_provider(), f"get_{name}"):
            setattr(provider, f"get_{name}", functools.partial(get, name))
    provider.get_result, provider.get_param = get_result, get_param
