"""Run kernels on several threads.

Kernels release the GIL. Each call starts and ends its own threads, which keeps forking safe, and
work comes in small pieces, which lets Ctrl-C through.
"""

import collections
import itertools
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from ..limits import MAX_THREADS, check_range
from .quotas import available_cores

Task = TypeVar("Task")
Result = TypeVar("Result")

_MOST_DEFAULT_THREADS = 16  # Memory bandwidth is the limit beyond this.


def thread_count(threads: int | None) -> int:
    """The number asked for, or by default the cores that this process may use."""
    if threads is not None:
        return check_range("the number of threads (-j)", threads, 1, MAX_THREADS)
    return min(available_cores(), _MOST_DEFAULT_THREADS)


def spans(total: int, size: int, start: int = 0) -> list[slice]:
    """[start, total) in consecutive pieces of at most `size`."""
    return [slice(low, min(low + size, total)) for low in range(start, total, size)]


def stream_map(
    function: Callable[[Task], Result], tasks: Iterable[Task], threads: int
) -> Iterator[Result]:
    """Like `map`, in order, and never more than a few tasks ahead of the consumer."""
    remaining = iter(tasks)
    first = list(itertools.islice(remaining, min(threads, 2)))
    if len(first) < 2:
        yield from map(function, itertools.chain(first, remaining))
        return
    from concurrent.futures import Future, ThreadPoolExecutor

    pool = ThreadPoolExecutor(threads)
    try:
        running: collections.deque[Future[Result]] = collections.deque()
        for task in itertools.chain(first, remaining):
            try:
                running.append(pool.submit(function, task))
            except RuntimeError as error:  # as under a tight `ulimit -v`
                raise MemoryError("cannot start another thread") from error
            if len(running) > 2 * threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def run_all(
    function: Callable[[Task], Result], tasks: Iterable[Task], threads: int
) -> list[Result]:
    return list(stream_map(function, tasks, threads))


def with_first(items: Iterator[Task]) -> tuple[Task, Iterator[Task]]:
    """The first item, and all of them again."""
    first = next(items)
    return first, itertools.chain([first], items)
