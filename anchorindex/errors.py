"""What the library raises and warns. Each message is one line that says what to do."""

import contextlib
from collections.abc import Iterator


class AnchorIndexError(Exception):
    """The base of every error that is about the caller's input rather than a fault of ours."""


class UsageError(AnchorIndexError, ValueError):
    """An argument is invalid or past a limit."""


class InputError(AnchorIndexError, ValueError):
    """A reference or a pattern file cannot be read as it is."""


class IndexFileError(AnchorIndexError, ValueError):
    """A file is not an index, or is damaged or too new."""


class OutputError(AnchorIndexError, OSError):
    """A file cannot or must not be written."""


class NotEnoughMemoryError(AnchorIndexError, MemoryError):
    """A build would not fit into the memory that is free."""


class MissingPackageError(AnchorIndexError, ImportError):
    """An optional dependency is not installed."""


class NoSuchFileError(InputError, FileNotFoundError):
    """A path that does not exist, and looks as if it were meant as something else."""


class ClusterError(AnchorIndexError, RuntimeError):
    """A Dask cluster cannot be reached, or its workers cannot do the work."""


class CompilerError(AnchorIndexError, RuntimeError):
    """A kernel cannot be compiled or loaded in this environment."""


class InputWarning(UserWarning):
    """An input was read, but holds something that its owner should know of."""


@contextlib.contextmanager
def naming_file(path: str) -> Iterator[None]:
    """Put the path on an `OSError` that lacks one, as those from reading and mapping do."""
    try:
        yield
    except OSError as error:
        if error.filename is None and error.errno is not None:
            error.filename = path
        raise


def too_new(path: str, what: str) -> IndexFileError:
    return IndexFileError(f"{path}: {what} is from a newer anchorindex; upgrade to open it")
