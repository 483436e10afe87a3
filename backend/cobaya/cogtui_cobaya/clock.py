"""Times a call as it would take on an idle machine, so that the load decides nothing."""

from __future__ import annotations

import functools
import resource
import time
from typing import NamedTuple

NAP = 1e-3  # seconds; long enough for any kernel to put the process to sleep


class Reading(NamedTuple):
    wall: float
    cpu: float  # of all threads
    queued: float  # spent ready to run, with no core free
    waits: int  # the times that the process has given up a core of its own accord


def queued() -> float:
    try:
        with open("/proc/thread-self/schedstat") as file:
            return int(file.read().split()[1]) / 1e9
    except (OSError, IndexError, ValueError):
        return 0.0  # only Linux tells


def waits() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_nvcsw


@functools.lru_cache(None)
def counts_waits() -> bool:
    before = waits()
    time.sleep(NAP)
    return waits() > before


def now() -> Reading:
    return Reading(time.perf_counter(), time.process_time(), queued(), waits())


def between(began: Reading, ended: Reading) -> float:
    """Return the CPU time, unless the call waited: for a child, a thread, a disk or a timer.

    Threads that ran side by side count once.
    """
    wall, cpu = ended.wall - began.wall, ended.cpu - began.cpu
    busy = min(wall, cpu)
    if ended.waits == began.waits and counts_waits():
        return busy
    return max(busy, wall - (ended.queued - began.queued))
