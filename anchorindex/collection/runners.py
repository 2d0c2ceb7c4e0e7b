"""Run tasks on this machine, or on a Dask cluster that shares its file system."""

import contextlib
import functools
import hashlib
import importlib
import os
import pickle
import weakref
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ..errors import ClusterError, MissingPackageError
from ..reading.messages import note
from ..runtime.files import scratch_folder
from ..runtime.threads import stream_map

Result = TypeVar("Result")
SCRATCH_VARIABLE = "ANCHORINDEX_SCRATCH"
_CONNECTING_SECONDS = 5


class Task(NamedTuple):
    """`function(*arguments, threads)`, which needs to see `paths`."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]
    paths: Sequence[str]


class Runner:
    """Threads on this machine."""

    def scratch(self) -> contextlib.AbstractContextManager[str]:
        return scratch_folder(os.environ.get(SCRATCH_VARIABLE) or self._default_scratch())

    def _default_scratch(self) -> str:
        import tempfile

        return tempfile.gettempdir()

    def run(self, tasks: Sequence[Task], threads: int, at_once: int) -> Iterator[tuple[int, Any]]:
        """The number and the result of each task, in any order."""
        at_once = max(1, min(at_once, threads, len(tasks)))
        return enumerate(
            stream_map(
                lambda task: task.function(*task.arguments, threads // at_once), tasks, at_once
            )
        )


@functools.cache
def _source_digest() -> str:
    package = Path(__file__).parent.parent
    return hashlib.sha256(
        b"".join(path.read_bytes() for path in sorted(package.rglob("*.py")))
    ).hexdigest()[:8]


def version() -> str:
    """Two installations from one branch can have the same number, and other code."""
    return f"{importlib.import_module('anchorindex').__version__} ({_source_digest()})"


def _remote() -> Callable[..., tuple[str, Any]]:
    """What a worker runs. Being local, it travels by value and needs nothing installed to start."""

    def anchorindex_task(wanted: str, paths: list[str], work: bytes) -> tuple[str, Any]:
        import importlib
        import os
        import pickle

        worker = importlib.import_module("distributed").get_worker().address
        try:
            found = importlib.import_module("anchorindex.collection.runners").version()
        except ImportError:
            found = "none, or one without collections"
        if found != wanted:
            return (
                f"the worker {worker} has another anchorindex: {found}, not {wanted}; install the "
                "same one there",
                None,
            )
        for path in paths:
            if not os.path.exists(path):
                return (
                    f"{path}: the worker {worker} cannot see this; use a file system that all "
                    "share, at one path",
                    None,
                )
        function, arguments = pickle.loads(work)
        return "", function(*arguments, 1)

    return anchorindex_task


def _greet(address: str) -> None:
    """A client would wait for ever at a port that accepts it and then says nothing."""
    import asyncio
    from concurrent.futures import ThreadPoolExecutor

    from distributed import Security
    from distributed.comm import connect

    async def greet() -> None:
        (await connect(address, **Security().get_connection_args("client"))).abort()

    with ThreadPoolExecutor(1) as pool:  # The caller's thread may be running a loop of its own.
        pool.submit(asyncio.run, asyncio.wait_for(greet(), _CONNECTING_SECONDS)).result()


class DaskRunner(Runner):
    """On a `distributed.Client`, or on one made for the address of a scheduler.

    A task gets one thread, as Dask expects.
    """

    def __init__(self, client: Any) -> None:
        try:
            import distributed
        except ImportError as error:
            raise MissingPackageError(
                "a scheduler needs Dask, from the `dask` extra; run `pip install distributed`"
            ) from error
        if isinstance(client, str):
            try:
                _greet(address := client)
                client = distributed.Client(
                    address, timeout=_CONNECTING_SECONDS, set_as_default=False
                )
            except (OSError, ValueError, RuntimeError) as error:
                raise ClusterError(
                    f"{address or repr(address)}: no Dask scheduler answers there; check the "
                    "address, as in "
                    "tcp://host:8786"
                ) from error
            weakref.finalize(self, client.close)
        self._client = client

    def _default_scratch(self) -> str:
        return os.curdir  # The temporary folder is seldom shared.

    def run(self, tasks: Sequence[Task], threads: int, at_once: int) -> Iterator[tuple[int, Any]]:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker, as_completed

        client, remote, numbers = self._client, _remote(), {}
        try:
            if tasks and not client.nthreads():
                note("the scheduler has no workers yet; waiting for one")
            for number, (function, arguments, paths) in enumerate(tasks):
                work = pickle.dumps((function, arguments))
                numbers[client.submit(remote, version(), list(paths), work, pure=False)] = number
            for future in as_completed(numbers, loop=client.loop):
                problem, result = future.result()
                if problem:
                    raise ClusterError(problem)
                yield numbers[future], result
        except KilledWorker as error:
            raise ClusterError(
                "one shard has killed several workers; give them more memory, or use smaller shards"
            ) from error
        except (CancelledError, OSError) as error:
            if client.status == "running" and not isinstance(error, CancelledError):
                raise
            raise ClusterError("the scheduler has gone; start it, and run this again") from error
        finally:
            with contextlib.suppress(Exception):  # There may be nobody left to tell.
                client.cancel(list(numbers))


def runner_for(client: Any) -> Runner:
    return Runner() if client is None else DaskRunner(client)
