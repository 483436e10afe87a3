"""Runs a model that is a dictionary, a file or a preset."""

from __future__ import annotations

import functools
import importlib
import json
import os
import re
import sys
from typing import TYPE_CHECKING, Any, Callable, Mapping

from cogtui_cobaya.load import MODEL_KEYS

from ._program import Error, Sampling, Say
from ._ranks import environment, from_first
from ._result import Result

if TYPE_CHECKING:
    from ._lend import Loan


def run(
    model: Mapping[str, Any] | str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    chains: int | None = None,
    seed: int | None = None,
    ess: float | None = None,
    settings: Mapping[str, Any] | None = None,
    resume: bool = False,
    force: bool = False,
    allow_changes: bool = False,
    fork: bool | None = None,
    quiet: bool = False,
) -> Result:
    """Sample a model, and return when the run ends. Ctrl-C stops it with a checkpoint.

    model is Cobaya's input as a dictionary, which may hold functions and classes, or whatever
    cogtui run takes. out is the run directory, by default runs/NAME. settings are keys of the
    config, as in {"stop.preview": 0.1}. resume goes on with the run in out if there is one, and
    force replaces it. fork says whether a dictionary's workers are forks of this process.
    """
    if resume and force:
        raise ValueError("resume and force exclude each other")
    given = {"chains": chains, "seed": seed, "stop.ess": ess, **(settings or {})}
    flags = [f"--set={key}={spell(value)}" for key, value in given.items() if value is not None]
    flags += [f"--out={os.fspath(out)}"] if out is not None else []
    flags += ["--resume"] * resume + ["--force"] * force + ["--allow-changes"] * allow_changes
    say: Say = (lambda _: None) if quiet else functools.partial(print, flush=True)
    if not isinstance(model, Mapping):
        sampling = Sampling([*flags, "--", os.fspath(model)], {}, say)
        sampling.wait()
        return Result(directory(sampling, out))

    from ._lend import Loan  # it needs NumPy, which a path does not

    info = {key: model[key] for key in MODEL_KEYS if key in model}
    loan = Loan(importlib.import_module("cobaya").get_model(info), dict(model), "model", fork)
    result = Result(from_first(lambda: directory(sample(loan, flags, say), out)))
    result._loan = loan
    return result


def spell(value: Any) -> str:
    """Spell a value for --set."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{spell(k)} = {spell(v)}" for k, v in value.items()) + "}"
    if isinstance(value, (list, tuple)):
        return "[" + ", ".join(map(spell, value)) + "]"
    if isinstance(value, float):
        return repr(value)
    return json.dumps(value, ensure_ascii=False, default=os.fspath)


def directory(sampling: Sampling, out: str | os.PathLike[str] | None) -> str:
    if found := out or sampling.directory:
        return os.fspath(found)
    raise Error("this process began no run; under mpirun or srun, name the directory with out")


def sample(
    loan: Loan, flags: list[str], say: Say, meanwhile: Callable[[], None] = lambda: None
) -> Sampling:
    """Sample a model of this process's. All of Cobaya's ranks must call it together."""
    place = environment()
    with loan.open() as (path, env):
        args = [f"--set=backend.python={spell(sys.executable)}", *flags, "--", path]
        sampling = Sampling(args, {**env, **place}, say)
        try:
            sampling.wait(meanwhile)
        except Error as error:  # the user has never seen that file
            raise Error(re.sub(re.escape(path) + r"(:\d+)?: ", "", str(error))) from None
    return sampling
