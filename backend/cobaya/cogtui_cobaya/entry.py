"""Where a worker starts. Its model comes from a file, or from the Python process that began the run.

Such a process names a folder in COGTUI_HOST. If that has a socket, the process forks the real
worker, and this one only stands in for it. Otherwise the folder has the model's input, pickled.
"""

from __future__ import annotations

import array
import functools
import importlib
import json
import os
import socket
import sys
from typing import Any

HOST, SOCKET, PICKLE = "COGTUI_HOST", "socket", "input.dill"


def stand_in(path: str) -> None:
    """Hand over the pipes, the arguments and the process group, and last as long as the fork does."""
    about = {"argv": sys.argv, "env": dict(os.environ), "cwd": os.getcwd(), "group": os.getpgrp()}
    with socket.socket(socket.AF_UNIX) as host:
        try:
            host.connect(path)
        except OSError as error:
            sys.exit(f"the Python process that holds the model cannot be reached: {error}")
        pipes = array.array("i", [0, 1, 2])
        host.sendmsg([b"."], [(socket.SOL_SOCKET, socket.SCM_RIGHTS, pipes)])
        host.sendall(json.dumps(about).encode() + b"\n")
        host.recv(1)


def unpickle(path: str, setup: dict[str, Any]) -> Any:
    """Build the pickled model. The first worker checks it against a point that the host scored."""
    with open(path, "rb") as file:
        info, (point, logpost, tolerance) = importlib.import_module("dill").load(file)
    model = importlib.import_module("cobaya").get_model(info)
    if "sum" not in setup and "understudy" not in setup:
        here = model.logposterior(point, cached=False).logpost
        if not abs(here - logpost) <= tolerance:
            raise ValueError(
                f"in a new process its ln posterior is {here:.6g} where yours is {logpost:.6g}, so "
                "it depends on more than its input, such as a module's variable; set fork to true"
            )
    return model


def main() -> None:
    folder, lend = os.environ.get(HOST), None
    if folder and os.path.exists(os.path.join(folder, PICKLE)):
        lend = functools.partial(unpickle, os.path.join(folder, PICKLE), json.loads(sys.argv[1]))
    elif folder:
        return stand_in(os.path.join(folder, SOCKET))
    from . import protocol  # a stand-in has no use for NumPy

    protocol.main(lend)
