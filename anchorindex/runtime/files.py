"""Write a file so that it appears whole or not at all, and never in place of an input."""

import contextlib
import os
import stat
import threading
from collections.abc import Iterable, Iterator
from typing import BinaryIO

from ..errors import OutputError

INDEX_MAGIC = b"\x89ANX\r\n\x1a\n"
MANIFEST = "manifest.json"  # of a collection

_staged_files: dict[str, BinaryIO] = {}
_scratch_folders: set[str] = set()
_staging = threading.Lock()


def is_index(path: str) -> bool:
    """Whether this is a regular file that starts like an index. A pipe is left unopened."""
    try:
        if os.path.isfile(path):
            with open(path, "rb") as file:
                return file.read(len(INDEX_MAGIC)) == INDEX_MAGIC
    except OSError:
        pass
    return False


def discard_staged_files() -> None:
    """Remove unfinished files and allow no new ones; for a handler about to end the process."""
    _staging.acquire(timeout=1)
    for folder in list(_scratch_folders):
        _remove_folder(folder)
    for path, file in list(_staged_files.items()):
        with contextlib.suppress(OSError, ValueError):
            if os.name == "nt":  # Windows removes no file that is open.
                os.close(file.fileno())
            os.unlink(path)


def _remove_folder(folder: str) -> None:
    """It is renamed first, so that tasks that are still running cannot add to it."""
    import shutil

    with contextlib.suppress(OSError):
        os.rename(folder, doomed := os.path.join(os.path.dirname(folder), _temporary_name()))
        folder = doomed
    shutil.rmtree(folder, ignore_errors=True)


@contextlib.contextmanager
def scratch_folder(parent: str) -> Iterator[str]:
    folder = os.path.join(os.path.abspath(parent), _temporary_name())
    try:
        with _staging:
            _scratch_folders.add(folder)
            try:
                os.mkdir(folder, 0o700)
            except OSError as error:
                raise _cannot_write(parent, error) from error
        yield folder
    finally:
        _remove_folder(folder)
        _scratch_folders.discard(folder)


def _temporary_name() -> str:
    return f".anchorindex-{os.urandom(6).hex()}.tmp"


def _cannot_write(path: str, error: OSError) -> OutputError:
    remedy = "choose a place that exists, is writable and has room"
    if isinstance(error, PermissionError) and is_index(path):  # Windows replaces no mapped file.
        remedy = f"close every Index and program that has it open, or {remedy}"
    return OutputError(f"{path}: cannot write ({error.strerror or error}); {remedy}")


def _is_stream(path: str) -> bool:
    """A device, a pipe or an open descriptor, which is written to and not replaced."""
    if path == "/dev/stdout" or path.startswith(("/dev/fd/", "/proc/self/fd/")):
        return True
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


@contextlib.contextmanager
def _staged(path: str) -> Iterator[BinaryIO]:
    """A new file beside `path`, removed afterwards unless it has been renamed."""
    staged = os.path.join(os.path.dirname(path), _temporary_name())
    try:
        with _staging:
            file = _staged_files[staged] = open(staged, "xb")  # noqa: SIM115
        with file:
            yield file
    finally:
        with contextlib.suppress(OSError):
            os.unlink(staged)
        _staged_files.pop(staged, None)


def _check_writable(path: str, inputs: Iterable[str]) -> None:
    """Fail now if `path` is one of the inputs ("-" is stdin) or could not be written later."""
    for source in inputs:
        try:
            status = os.fstat(0) if source == "-" else os.stat(source)
            same = stat.S_ISREG(status.st_mode) and os.path.samestat(status, os.stat(path))
        except OSError:
            continue
        if same:
            raise OutputError(f"{path}: this is also an input; choose another name for the output")
    if os.path.isdir(path) or not os.path.basename(path):
        raise OutputError(f"{path or repr(path)}: this names a folder; give a file name")
    if not _is_stream(path):
        try:
            with _staged(os.path.realpath(path)), contextlib.suppress(FileNotFoundError):
                os.stat(path)  # This fails on a name that is too long.
        except OSError as error:
            raise _cannot_write(path, error) from error


def check_output(path: str, inputs: Iterable[str] = ()) -> None:
    """For any output but an index, which it must not replace."""
    _check_writable(path, inputs)
    if is_index(path) or (os.path.basename(path) == MANIFEST and os.path.isfile(path)):
        raise OutputError(f"{path}: this is an index; choose another name for the output")


def check_index_output(path: str, force: bool, inputs: Iterable[str] = ()) -> None:
    """Without `force`, an index replaces only an index or an empty file."""
    _check_writable(path, inputs)
    if not force and os.path.isfile(path) and os.path.getsize(path) and not is_index(path):
        raise OutputError(
            f"{path}: this file exists and is not an index; choose another name, "
            "or replace it with --force (force=True)"
        )


@contextlib.contextmanager
def replacing(path: str, durable: bool = True) -> Iterator[BinaryIO]:
    """Write under a temporary name, then sync and rename. After an error `path` is as it was.

    A scratch file need not be durable, and is not synced.
    """
    target = os.path.realpath(path)
    try:
        if _is_stream(path):
            with open(path, "ab") as stream:
                yield stream
            return
        with _staged(target) as file:
            yield file
            file.flush()
            with contextlib.suppress(FileNotFoundError):
                os.chmod(file.name, stat.S_IMODE(os.stat(target).st_mode))
            if durable:
                os.fsync(file.fileno())
            file.close()
            os.replace(file.name, target)
    except OSError as error:
        # An error that names another file is about an input that was read meanwhile.
        is_ours = error.filename in (None, path) or ".anchorindex-" in str(error.filename)
        if isinstance(error, BrokenPipeError | OutputError) or not is_ours:
            raise
        raise _cannot_write(path, error) from error
    if not durable:
        return
    with contextlib.suppress(OSError):  # Not every file system can sync a folder.
        folder = os.open(os.path.dirname(target), os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
