"""The entry point, and the one place where errors become messages and exit codes."""

import atexit
import errno
import gc
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from typing import Annotated, Any

import typer

import anchorindex
from anchorindex.errors import AnchorIndexError, InputWarning, UsageError

from . import console
from .build import anchors, build
from .info import info, verify
from .query import query
from .studies import compare, density

_FAILURE, _USAGE, _SIGNALLED, _BROKEN_PIPE = 1, 2, 128, 141
_REMEDIES = {
    errno.ENOENT: "check the path",
    errno.EISDIR: "name the files in it instead",
    errno.EACCES: "check its permissions",
}

app = typer.Typer(
    help="An exact-match index for long patterns in genomes, proteins and text.",
    add_completion=False,
    rich_markup_mode=None,  # Importing rich would double the time that --help takes.
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for _command in (build, query, info, verify, compare, density, anchors):
    app.command()(_command)


@app.callback(invoke_without_command=True)
def _without_command(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    if version:
        console.write_lines([f"anchorindex {anchorindex.__version__}"])
        raise typer.Exit
    if context.invoked_subcommand is None:
        console.write_lines(context.get_help().splitlines())
        raise typer.Exit(_USAGE)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        if not console.state.quiet:
            console.note("note", record.getMessage())


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    console.note("warning", str(message))


def _stop(number: int, frame: object) -> None:
    """End at once. An exception could be swallowed by a compiler, or wait for a worker thread."""
    if output := sys.modules.get("anchorindex.runtime.files"):
        output.discard_staged_files()
    console.end_progress()
    os._exit(_SIGNALLED + number)


def _explain(error: Exception) -> tuple[str, int]:
    if isinstance(error, AnchorIndexError):
        return str(error), _USAGE if isinstance(error, UsageError) else _FAILURE
    if isinstance(error, MemoryError):
        return "out of memory; use a larger -l, fewer threads (-j) or a part (--region)", _FAILURE
    if isinstance(error, OSError):
        remedy = _REMEDIES.get(error.errno or 0, "check the file and its disk")
        name = "output" if error.filename is None else error.filename or "an empty file name"
        return f"{name}: {error.strerror or error}; {remedy}", _FAILURE
    if hasattr(error, "format_message"):  # The class of typer's errors depends on its version.
        return f"{error.format_message().rstrip('.')}; see --help", _USAGE
    raise error


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit code."""
    console.state.quiet = False
    command = typer.main.get_command(app)
    try:
        with warnings.catch_warnings(action="always", category=InputWarning):
            warnings.showwarning = _show_warning
            with command.make_context("anchorindex", list(arguments)) as context:
                command.invoke(context)
    except typer.Exit as stop:
        return stop.exit_code
    except BrokenPipeError:  # as after `| head`
        return _BROKEN_PIPE
    except Exception as error:
        message, code = _explain(error)
        console.note("error", message)
        return code
    finally:
        console.end_progress()
    return 0


def main() -> None:
    # Nothing here multiplies matrices, and starting the BLAS threads is a third of numpy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # Imports make many objects, and none is garbage.
    atexit.register(gc.freeze)  # Nor is there a point in collecting them on the way out.
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and (name == "SIGINT" or signal.getsignal(number) != signal.SIG_IGN):  # nohup
            signal.signal(number, _stop)
    logger = logging.getLogger("anchorindex")
    logger.setLevel(logging.INFO)
    logger.addHandler(_Notes())
    # Python handles signals on the main thread, and not while that is inside a kernel.
    codes = []
    worker = threading.Thread(target=lambda: codes.append(run(sys.argv[1:])))
    worker.start()
    while worker.is_alive():
        worker.join(0.1)
    sys.exit(codes[0] if codes else _FAILURE)
