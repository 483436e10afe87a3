"""Digests of the user's own code, by which a resume sees that it has been edited."""

from __future__ import annotations

import contextlib
import hashlib
import importlib.metadata
import inspect
import os
import sys
import sysconfig
from typing import Any, Iterator

MOST_MODULES = 1000  # they go on each worker's command line
NOT_THE_MODEL = ("cobaya", "cogtui", "cogtui_cobaya", "sitecustomize", "usercustomize", "__main__")


def digest(text: bytes) -> str:
    return f"SHA-256 {hashlib.sha256(text).hexdigest()[:12]}"


def own_modules() -> Iterator[tuple[str, str]]:
    """Yield the name and the path of each loaded module that no installer put there."""
    standard = os.path.join(sysconfig.get_paths()["stdlib"], "")
    for name, module in sorted(sys.modules.copy().items()):
        path = inspect.getattr_static(module, "__file__", None)  # a lazy module stays asleep
        if not isinstance(path, str) or name.split(".")[0] in NOT_THE_MODEL:
            continue
        installed = path.startswith(standard) or f"-packages{os.sep}" in path
        if path.endswith(".py") and not installed and os.path.isfile(path):
            yield name, path


def definitions(model: Any) -> dict[str, Any]:
    """Return the class or the function behind each component and external prior."""
    found = {c.get_name(): getattr(c, "external_function", type(c)) for c in model.components}
    return {**found, **{name: prior.logp for name, prior in model.prior.external.items()}}


def file_name(module: str, path: str) -> str:
    return module.replace(".", "/") + ("/__init__.py" if path.endswith("__init__.py") else ".py")


def file_of(code: Any) -> str:
    """Return the name that the module of a class or a function has among the sources."""
    module = str(getattr(code, "__module__", ""))
    return file_name(module, str(getattr(sys.modules.get(module), "__file__", "")))


def sources(model: Any, lent: bool) -> dict[str, str]:
    """Return the digests. A process that lends its model has other modules too, which do not count."""
    found, packages = {}, set()
    for name, code in definitions(model).items():
        package = str(getattr(code, "__module__", "")).split(".")[0]
        packages.add(package)
        if package == "__main__":
            with contextlib.suppress(OSError, TypeError):  # it was typed at a prompt
                found[f"the code of {name}"] = digest(inspect.getsource(code).encode())
        elif package and package not in NOT_THE_MODEL:
            with contextlib.suppress(ImportError):  # it is not installed, and so has digests
                found[f"the package {package}"] = importlib.metadata.version(package)
    modules = [m for m in own_modules() if not lent or m[0].split(".")[0] in packages]
    for name, path in modules[:MOST_MODULES]:
        with open(path, "rb") as file:
            found[file_name(name, path)] = digest(file.read())
    return found
