"""Ask for memory before taking it. Past a job's limit, a process is killed without a word."""

import contextlib
import itertools
import os
import time
from collections.abc import Iterator

from .quotas import available_bytes

SLACK = 48 << 20  # for what nobody claims: loaded kernels, and each task's small arrays
_UNCHECKED = 1 << 20  # bytes, which take less time to use than to ask for

_claims: dict[object, tuple[int, int]] = {}  # the process and the bytes of each


class Shortage(MemoryError):
    def __init__(self, needed: int, free: int) -> None:
        super().__init__(
            f"its next step needs {needed / 1e6:,.0f} MB and {free / 1e6:,.0f} MB are free"
        )


@contextlib.contextmanager
def claim(size: float) -> Iterator[None]:
    """For a step that takes this many more bytes. It waits for other threads' steps if it must."""
    token, process = object(), os.getpid()
    while size > _UNCHECKED:
        _claims[token] = process, int(size)
        # Earlier claims go first. A forked child ignores those of threads that it does not have.
        earlier = itertools.takewhile(lambda item: item[0] is not token, list(_claims.items()))
        others = sum(claimed for _, (owner, claimed) in earlier if owner == process)
        if size + others + SLACK <= (free := available_bytes()):
            break
        if not others:
            del _claims[token]
            raise Shortage(int(size) + SLACK, free)
        time.sleep(0.01)
    try:
        yield
    finally:
        _claims.pop(token, None)


def require(size: float) -> None:
    """For a step whose own steps make claims, and so must not hold one."""
    with claim(size):
        pass


def affordable_threads(threads: int, each: int) -> int:
    """As many of these threads as take half of the free memory at most, but at least one."""
    if threads * each <= SLACK:
        return threads
    require(each - SLACK)
    return max(1, min(threads, available_bytes() // (2 * each)))
