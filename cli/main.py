"""The entry point, and the one place where errors become messages and exit codes."""

import atexit
import contextlib
import errno
import functools
import gc
import logging
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Sequence
from typing import Annotated, Any

import typer

import anchorindex
from anchorindex.errors import AnchorIndexError, InputWarning, UsageError
from anchorindex.output.destination import discard_staged_files

from . import console
from .build import anchors, build
from .fetch import fetch
from .help import GroupedCommand
from .info import info, verify
from .mems import mems
from .pcr import pcr
from .query import query
from .studies import compare, density

_FAILURE, _USAGE, _SIGNALLED, _BROKEN_PIPE = 1, 2, 128, 141
_M_ARENA_MAX = -8
_ENDING_SIGNALS = "INT TERM HUP QUIT USR1 USR2 XCPU ALRM VTALRM PROF PWR BREAK"
_REMEDIES = {
    errno.ENOENT: "check the path",
    errno.EISDIR: "name a file in it instead",
    errno.EACCES: "check its permissions",
}

app = typer.Typer(
    help="Find every occurrence of a sequence in genomes, proteins and text.",
    add_completion=False,
    rich_markup_mode=None,  # Importing rich would double the time that --help takes.
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_EXAMPLES: dict[Callable[..., None], str] = {
    build: "build genome.fa.gz -l 32",
    query: "query -x genome.anx -f reads.fq.gz -m 2 --format sam -o reads.sam",
    pcr: "pcr -x strains -f assays.xlsx -m 2 --count --by-genome --plot assays.png",
    mems: "mems reference.fa contigs.fa -l 100 --plot dots.png -o mems.tsv",
    fetch: "fetch -x genome.anx chr1:1,001-2,000",
    info: "info genome.anx",
    verify: "verify genome.anx",
    compare: "compare genome.fa -l 64 -l 256 --plot sizes.png",
    density: "density -l 31 --scheme sus --scheme bd",
    anchors: "anchors genome.fa -l 64 -o anchors.bed",
}
for _command, _example in _EXAMPLES.items():
    app.command(cls=GroupedCommand, epilog=f"\b\nExample:\n  anchorindex {_example}")(_command)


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


class _Logger(logging.Logger):
    """Dask and what it runs on log a lost connection with tracebacks, beside our one line.

    Levels would not do, since Dask sets its own when it is imported.
    """

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.disabled = name.partition(".")[0] in ("distributed", "tornado", "asyncio")


def _show_warning(message: Warning | str, *details: Any, **more: Any) -> None:
    console.note("warning", str(message))


def _stop(number: int, frame: object) -> None:
    """End at once. An exception could be swallowed by a compiler, or wait for a worker thread."""
    discard_staged_files()
    console.end_progress()
    # A shell leaves a loop only if its child died of the signal, whatever the exit code.
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    os._exit(_SIGNALLED + number)  # A container's first process is immune to its own signals.


def _handle_signals() -> None:
    """Those that we inherit as ignored, as under nohup or in a background job, stay so."""
    for name in _ENDING_SIGNALS.split():
        number = getattr(signal, f"SIG{name}", None)
        if number and signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler):
            signal.signal(number, _stop)


def _explain(error: Exception) -> tuple[str, int]:
    if isinstance(error, AnchorIndexError):
        return str(error), _USAGE if isinstance(error, UsageError) else _FAILURE
    if isinstance(error, MemoryError):
        return "out of memory; ask for more, or use fewer threads or a smaller input", _FAILURE
    if isinstance(error, OSError):
        remedy = _REMEDIES.get(error.errno or 0, "check the file and its disk")
        name = "output" if error.filename is None else error.filename or "an empty file name"
        return f"{name}: {error.strerror or error}; {remedy}", _FAILURE
    if hasattr(error, "format_message"):  # The class of typer's errors depends on its version.
        return f"{error.format_message().rstrip('.')}; see --help", _USAGE
    raise error


@functools.cache
def _parser() -> Any:
    return typer.main.get_command(app)


def run(arguments: Sequence[str]) -> int:
    """Run one command and return its exit code."""
    console.state.quiet = False
    command, logger, notes = _parser(), logging.getLogger("anchorindex"), _Notes()
    logger.setLevel(logging.INFO)
    logger.addHandler(notes)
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
        logger.removeHandler(notes)
        console.end_progress()
    return 0


def _share_one_arena() -> None:
    """With a heap for each thread, glibc touches half as many pages again, and reserves 64 MB for
    each that `ulimit -v` counts as used. Arrays are made under the GIL, so none waits for another.
    """
    with contextlib.suppress(ImportError, AttributeError, OSError, TypeError):
        import ctypes

        ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)


def prepare_process() -> None:
    _share_one_arena()
    # Nothing here multiplies matrices, and starting the BLAS threads is a third of numpy's import.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    logging.setLoggerClass(_Logger)
    gc.set_threshold(100_000)  # Imports make many objects, and none is garbage.
    atexit.register(gc.freeze)  # Nor is there a point in collecting them on the way out.
    _handle_signals()


def main() -> None:
    prepare_process()
    # Python handles signals on the main thread, and not while that is inside a kernel.
    codes = []
    worker = threading.Thread(target=lambda: codes.append(run(sys.argv[1:])))
    worker.start()
    while worker.is_alive():
        worker.join(0.1)
    sys.exit(codes[0] if codes else _FAILURE)
