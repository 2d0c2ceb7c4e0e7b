"""Run tasks on this machine, or on a Dask cluster that shares its file system."""

import contextlib
import functools
import hashlib
import importlib
import json
import os
import pickle
import queue
import time
import warnings
import weakref
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from ..errors import ClusterError, MissingPackageError
from ..reading.messages import note
from ..runtime.files import scratch_folder
from ..runtime.threads import stream_map
from . import worker

Result = TypeVar("Result")
SCRATCH_VARIABLE = "ANCHORINDEX_SCRATCH"
_CONNECTING_SECONDS = 5
_WATCHING_SECONDS = 1
_ON_A_WORKER = "exec(source, globals()) or run(*arguments)"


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


def _address_in(given: str) -> str:
    """Dask's reader of scheduler files would wait for ever for one that is missing or broken."""
    if "://" in given or not (os.path.exists(given) or os.sep in given or given.endswith(".json")):
        return given
    try:
        with open(given, "rb") as file:
            address = json.loads(file.read(1 << 24))["address"]
        if isinstance(address, str):
            return address
        problem = "it holds no address"
    except OSError as error:
        problem = error.strerror or "it cannot be read"
    except (ValueError, LookupError, TypeError):
        problem = "it holds no address"
    raise ClusterError(
        f"{given}: this is no scheduler file ({problem}); name the one that `dask scheduler "
        "--scheduler-file` has written, or an address"
    )


def _greet(address: str) -> str:
    """The scheduler's Python. A client would wait for ever at a port that says nothing."""
    import asyncio
    from concurrent.futures import ThreadPoolExecutor

    from distributed import Security
    from distributed.comm import connect

    async def greet() -> str:
        comm = await connect(address, **Security().get_connection_args("client"))
        try:
            return ".".join(map(str, comm.remote_info["python"][:2]))
        finally:
            comm.abort()

    with ThreadPoolExecutor(1) as pool:  # The caller's thread may be running a loop of its own.
        return pool.submit(asyncio.run, asyncio.wait_for(greet(), _CONNECTING_SECONDS)).result()


def _connected(given: str) -> Any:
    import distributed

    address, python = _address_in(given), worker.python_version()
    try:
        python = _greet(address)
        with warnings.catch_warnings():  # Its table of versions: `run` tells those that matter.
            warnings.filterwarnings("ignore", "Mismatched versions")
            return distributed.Client(address, timeout=_CONNECTING_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError, TypeError) as error:
        if python != worker.python_version():  # It may serve all the same, if its Dask is ours.
            problem = worker.other_python("the scheduler", python, worker.python_version())
            raise ClusterError(f"{given}: {problem}") from error
        if isinstance(error, TypeError):
            raise ClusterError(
                f"{given}: the scheduler has another version of Dask; install the same one there"
            ) from error
        if address != given:
            raise ClusterError(
                f"{given}: no Dask scheduler answers at {address}, which this file names; start it"
            ) from error
        raise ClusterError(
            f"{given or repr(given)}: no Dask scheduler answers there; check the address, as in "
            "tcp://host:8786"
        ) from error


class _Watch:
    """Dask goes on waiting when it has no worker, or none that can take a task."""

    def __init__(self, client: Any) -> None:
        self._client, self._seen, self._is_told = client, set[str](), False

    def wait_for_a_worker(self) -> None:
        """It is checked before it gets a task, which an older Python's older Dask dies of."""
        if self._look():
            return
        # An adaptive cluster starts a worker only for a task. None can take this one.
        demand = self._client.submit(int, resources={"anchorindex-demand": 1}, pure=False)
        try:
            while not self._look():
                time.sleep(_WATCHING_SECONDS / 4)
        finally:
            demand.release()

    def next_of(self, ended: queue.SimpleQueue[Any]) -> Any:
        while True:
            try:
                return ended.get(timeout=_WATCHING_SECONDS)
            except queue.Empty:
                self._look()

    def _look(self) -> bool:
        """Whether there is a worker."""
        workers = set(self._ask("ncores"))
        if not workers and not self._is_told:
            state = "has no worker left" if self._seen else "has no workers yet"
            note(f"the scheduler {state}; waiting for one")
        self._is_told = not workers
        if new := workers - self._seen:
            self._seen |= new
            with contextlib.suppress(TimeoutError):  # One is busy or dying. Its tasks check it too.
                self._check_pythons(new)
        return bool(workers)

    def _ask(self, question: str, **details: Any) -> Any:
        if self._client.status != "running":
            raise ConnectionError("the scheduler has gone")
        return self._client.sync(getattr(self._client.scheduler, question), **details)

    def _check_pythons(self, workers: set[str]) -> None:
        request = {"msg": {"op": "versions"}, "workers": list(workers), "on_error": "ignore"}
        answers = self._ask("broadcast", callback_timeout=2 * _WATCHING_SECONDS, **request)
        for address, versions in answers.items():
            found, own = (
                ".".join(versions["host"]["python"].split(".")[:2]),
                worker.python_version(),
            )
            if found != own:
                raise ClusterError(worker.other_python(f"the worker {address}", found, own))


class DaskRunner(Runner):
    """On a `distributed.Client`, or on one made for a scheduler's address or file.

    A task gets one thread, as Dask expects.
    """

    def __init__(self, client: Any) -> None:
        try:
            importlib.import_module("distributed")
        except ImportError as error:
            raise MissingPackageError(
                "a scheduler needs Dask, from the `dask` extra; run `pip install distributed`"
            ) from error
        if isinstance(client, str | os.PathLike):
            client = _connected(os.fspath(client))
            weakref.finalize(self, client.close)
        self._client = client

    def _default_scratch(self) -> str:
        return os.curdir  # The temporary folder is seldom shared.

    def run(self, tasks: Sequence[Task], threads: int, at_once: int) -> Iterator[tuple[int, Any]]:
        from concurrent.futures import CancelledError

        from distributed import KilledWorker
        from distributed.comm import CommClosedError

        client, numbers, ended = self._client, {}, queue.SimpleQueue[Any]()
        source, watch = Path(worker.__file__).read_text(), _Watch(self._client)
        try:
            if tasks:
                watch.wait_for_a_worker()
            for number, (function, arguments, paths) in enumerate(tasks):
                work = pickle.dumps((function, arguments))
                given = worker.python_version(), version(), list(paths), work
                names = {"source": source, "arguments": given}
                key = f"anchorindex_task-{os.urandom(16).hex()}"
                numbers[future := client.submit(eval, _ON_A_WORKER, names, key=key)] = number
                future.add_done_callback(ended.put)
            for _ in tasks:
                problem, result = (future := watch.next_of(ended)).result()
                if problem:
                    raise ClusterError(problem)
                yield numbers[future], result
        except KilledWorker as error:
            raise ClusterError(
                "one shard has killed several workers; give them more memory, or use smaller shards"
            ) from error
        except (CancelledError, OSError) as error:
            is_lost = isinstance(error, CancelledError | CommClosedError)
            if client.status == "running" and not is_lost:
                raise
            raise ClusterError("the scheduler has gone; start it, and run this again") from error
        finally:
            with contextlib.suppress(Exception):  # There may be nobody left to tell.
                client.cancel(list(numbers))


def runner_for(client: Any) -> Runner:
    return Runner() if client is None else DaskRunner(client)
