"""cogtui from a script or a notebook, and as a sampler of Cobaya's.

    result = cogtui.run(info, ess=600)
    result.params["H0"]["mean"]
    samples = cogtui.load("runs/model").getdist()

All of it drives the cogtui program that was installed with this package.
"""

from __future__ import annotations

from ._program import Error
from ._result import Result, load
from ._run import run

__all__ = ["Error", "Result", "get_cobaya_class", "load", "run"]


def get_cobaya_class() -> type:
    """Return the sampler, which is how Cobaya finds it under the bare name cogtui."""
    from ._sampler import Cogtui  # only this needs Cobaya

    return Cogtui
