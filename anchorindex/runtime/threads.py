"""Run kernels on several threads.

Kernels release the GIL. Each call starts and ends its own threads, which keeps forking safe, and
work comes in small pieces, which lets Ctrl-C through.
"""

import collections
import contextlib
import itertools
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, TypeVar

from ..limits import MAX_THREADS, check_range
from .quotas import available_cores

if TYPE_CHECKING:
    from concurrent.futures import Future, ThreadPoolExecutor

Task = TypeVar("Task")
Result = TypeVar("Result")

_MOST_DEFAULT_THREADS = 16  # Memory bandwidth is the limit beyond this.
_this_thread = threading.local()  # A worker has its `workers` there.


def thread_count(threads: int | None) -> int:
    """The number asked for, or by default the cores that this process may use."""
    if threads is not None:
        return check_range("the number of threads (-j)", threads, 1, MAX_THREADS)
    return min(available_cores(), _MOST_DEFAULT_THREADS)


def spans(total: int, size: int, start: int = 0) -> list[slice]:
    """[start, total) in consecutive pieces of at most `size`."""
    return [slice(low, min(low + size, total)) for low in range(start, total, size)]


class Workers:
    """The threads of one job, which all its steps share. With one, the caller does the work."""

    def __init__(self, threads: int) -> None:
        self.threads = threads
        self._pool: ThreadPoolExecutor | None = None
        self.is_over = False

    def __enter__(self) -> "Workers":
        return self

    def __exit__(self, *details: object) -> None:
        self.is_over = True
        if self._pool:
            self._pool.shutdown(cancel_futures=True)

    def closing(self, results: Iterable[Result]) -> Iterator[Result]:
        """These, after which the threads end."""
        with self:
            yield from results

    def _submit(self, function: Callable[[Task], Result], task: Task) -> "Future[Result]":
        if self._pool is None:
            from concurrent.futures import ThreadPoolExecutor

            self._pool = ThreadPoolExecutor(
                self.threads, initializer=setattr, initargs=(_this_thread, "workers", self)
            )
        try:
            return self._pool.submit(function, task)
        except RuntimeError as error:  # as under a tight `ulimit -v`
            raise MemoryError("cannot start another thread") from error

    def map(self, function: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """Like `map`, errors and their order included, and only a few tasks ahead of its reader.

        A worker that reads it does the tasks itself, so no thread ever waits for a free one.
        """
        remaining, running = iter(tasks), collections.deque["Future[Result]"]()
        lone: list[Task] = []  # A first task waits for a second, as one alone needs no thread.
        failure = None
        while True:
            try:
                task = next(remaining)
            except StopIteration:
                break
            except Exception as error:
                failure = error
                break
            if self.threads == 1 or getattr(_this_thread, "workers", None) is self:
                yield function(task)
            elif not running and not lone:
                lone = [task]
            else:
                running.extend(self._submit(function, each) for each in (*lone, task))
                lone = []
                if len(running) > 2 * self.threads:
                    yield running.popleft().result()
            del task
        yield from map(function, lone)
        while running:
            yield running.popleft().result()
        if failure:
            raise failure


def stop_if_abandoned() -> None:
    """For a long task, between its steps: Ctrl-C reaches only the thread that waits for it."""
    if (workers := getattr(_this_thread, "workers", None)) and workers.is_over:
        raise InterruptedError("nobody waits for this task any more")


def stream_map(
    function: Callable[[Task], Result], tasks: Iterable[Task], threads: int
) -> Iterator[Result]:
    return (workers := Workers(threads)).closing(workers.map(function, tasks))


def read_ahead(items: Iterable[Task], threads: int) -> Iterator[Task]:
    """The same items, made on a thread of their own unless there is to be only one."""
    remaining = iter(items)
    yield from itertools.islice(remaining, None if threads == 1 else 1)
    if threads == 1:
        return
    import queue

    made: queue.Queue[list[Task] | BaseException] = queue.Queue(1)
    is_wanted = True

    def make() -> None:
        try:
            while is_wanted and (item := list(itertools.islice(remaining, 1))):
                made.put(item)
            if is_wanted:
                made.put([])
        except BaseException as error:
            if is_wanted:
                made.put(error)

    # A daemon, since it may be waiting for a pipe when nobody wants more.
    threading.Thread(target=make, daemon=True).start()
    try:
        while item := made.get():
            if isinstance(item, BaseException):
                raise item
            yield item.pop()
    finally:
        is_wanted = False
        with contextlib.suppress(queue.Empty):
            made.get_nowait()


def run_all(
    function: Callable[[Task], Result], tasks: Iterable[Task], threads: int
) -> list[Result]:
    return list(stream_map(function, tasks, threads))


def with_first(items: Iterator[Task]) -> tuple[Task, Iterator[Task]]:
    """The first item, and all of them again."""
    first = next(items)
    return first, itertools.chain([first], items)
