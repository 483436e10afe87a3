"""Sets the threads of libraries that are already loaded, and no longer heed the environment."""

from __future__ import annotations

import contextlib
import ctypes
import os
import re
import sys
from typing import Iterator

THREADED = re.compile(r"/\S*/lib(?:[gi]?omp|\w*openblas|mkl_rt)[^/\s]*$", re.MULTILINE)
SETTERS = (
    "omp_set_num_threads",
    "MKL_Set_Num_Threads",
    *(f"{who}openblas_set_num_threads{bits}" for who in ("", "scipy_") for bits in ("", "64_")),
)


def libraries() -> list[ctypes.CDLL]:
    found = []
    with contextlib.suppress(OSError), open("/proc/self/maps") as maps:  # only Linux has it
        for path in sorted(set(THREADED.findall(maps.read()))):
            with contextlib.suppress(OSError):
                found.append(ctypes.CDLL(path, os.RTLD_NOLOAD))
    return found


def limit_threads(count: int) -> None:
    for library in libraries():
        for name in SETTERS:
            if hasattr(library, name):
                getattr(library, name)(count)
    unpin()


@contextlib.contextmanager
def unpinned() -> Iterator[None]:
    """Let the processes that start meanwhile use all CPUs, since they inherit this thread's."""
    if sys.platform != "linux":
        yield
        return
    before = os.sched_getaffinity(0)
    unpin()
    try:
        yield
    finally:
        os.sched_setaffinity(0, before)


def unpin() -> None:
    """Give this thread back its CPUs.

    Under OMP_PROC_BIND, OpenMP binds a thread to its first place as it loads, or at first use.
    """
    cpus: set[int] = set()
    for omp in libraries():
        if hasattr(omp, "omp_get_place_proc_ids"):
            omp.omp_get_place_num()  # that is a use, so it does not bind the thread later
            for place in range(omp.omp_get_num_places()):
                ids = (ctypes.c_int * omp.omp_get_place_num_procs(place))()
                omp.omp_get_place_proc_ids(place, ids)
                cpus.update(ids)
    if cpus and sys.platform == "linux":
        os.sched_setaffinity(0, cpus)
