"""A second process with its own copy of the model, in which the fitted theory is played.

A likelihood may keep a cache anywhere: in itself, its class or its module. Only another process
makes sure that no fitted value reaches a real call.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys

from .load import Info

FOLDER = os.getcwd()  # building a model may leave it


class Gone(RuntimeError):
    """The understudy has ended, or could not start."""


class Understudy:
    """Passes requests on to a worker that plays. It ends when its input closes."""

    def __init__(self, setup: Info) -> None:
        python = [sys.executable, "-I"] if sys.flags.isolated else [sys.executable]
        self.process = subprocess.Popen(
            [*python, sys.argv[0], json.dumps({**setup, "understudy": True})],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=FOLDER,
            text=True,
        )
        if error := self.listen().get("error"):
            self.close()
            raise Gone(error)

    def listen(self) -> Info:
        assert self.process.stdout
        for line in iter(self.process.stdout.readline, ""):
            if line.startswith(('{"id"', '{"protocol"')):
                reply: Info = json.loads(line)
                return reply
        raise Gone(f"the process that replays the theory ended with status {self.process.wait()}")

    def answer(self, request: Info) -> Info:
        assert self.process.stdin
        try:
            print(json.dumps({"id": 0, **request}), file=self.process.stdin, flush=True)
        except BrokenPipeError:
            pass  # listen says why
        reply = self.listen()
        del reply["id"]
        return reply

    def close(self) -> None:
        self.process.kill()
        self.process.communicate()
