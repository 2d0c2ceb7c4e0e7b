"""Let one build at a time work in a collection's folder, among threads and among processes."""

import contextlib
import os
from collections.abc import Iterator

from ..errors import OutputError
from ..storage.manifest import UNFINISHED


def _busy(folder: str, otherwise: str = "") -> OutputError:
    return OutputError(f"{folder}: another build is at work here; wait for it to end{otherwise}")


def _locked(folder: str, marker: str, held: contextlib.ExitStack) -> bool:
    """Make the marker and lock it until `held` closes. False where there are no locks.

    `flock` belongs to the open file. `lockf` belongs to the process, and would let its threads in.
    """
    while True:
        with contextlib.ExitStack() as attempt:
            file = attempt.enter_context(open(marker, "ab"))
            try:
                import fcntl

                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except (BlockingIOError, PermissionError):
                raise _busy(folder) from None
            except (ImportError, OSError):
                return False
            attempt.callback(fcntl.flock, file, fcntl.LOCK_UN)  # A forked child may have it open.
            # The build before may have removed this file since it was opened.
            with contextlib.suppress(FileNotFoundError):
                if os.path.samestat(os.fstat(file.fileno()), os.stat(marker)):
                    held.push(attempt.pop_all())
                    return True


@contextlib.contextmanager
def working_in(folder: str) -> Iterator[None]:
    """The folder is marked as unfinished until this is left without an error."""
    marker = os.path.join(folder, UNFINISHED)
    with contextlib.ExitStack() as held:
        try:
            os.makedirs(folder, exist_ok=True)
            is_locked = _locked(folder, marker, held)
            if not is_locked:
                # Only one can make a folder, on any file system. But it outlives a killed build.
                try:
                    os.mkdir(lock := f"{marker}.lock")
                except FileExistsError:
                    raise _busy(folder, f", or remove {lock} if that build was killed") from None
                held.callback(os.rmdir, lock)
                open(marker, "ab").close()
        except OutputError:
            raise
        except OSError as error:
            raise OutputError(
                f"{folder}: cannot make a folder here ({error.strerror}); choose another name"
            ) from error
        yield
        os.remove(marker)
