"""Results go to stdout; notes, progress and errors to stderr."""

import contextlib
import json
import os
import re
import sys
import time
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, BinaryIO

from anchorindex.errors import AnchorIndexError, OutputError
from anchorindex.output.destination import Output, check_output

_CLEAR_LINE = "\r\x1b[K"
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff]")


class _State:
    quiet = False
    progress_shown = False
    last_step = ""
    last_progress = 0.0


state = _State()


def visible(text: str) -> str:
    """With control characters spelled out, so that a name cannot break a line or the terminal."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def _to_stderr(text: str) -> None:
    with contextlib.suppress(OSError, AttributeError, RuntimeError):  # Nowhere is left to say so.
        sys.stderr.write((_CLEAR_LINE if state.progress_shown else "") + text)
        sys.stderr.flush()
    state.progress_shown = False


def say(line: str) -> None:
    _to_stderr(visible(line) + "\n")


def note(kind: str, message: str) -> None:
    say(f"anchorindex: {kind}: {message}")


def progress(step: str) -> None:
    """Replace the status line, on a terminal. A step that only counts on is shown now and then."""
    kind, now = step.partition(":")[0], time.monotonic()
    if kind == state.last_step and now - state.last_progress < 0.1:
        return
    if not state.quiet and sys.stderr and sys.stderr.isatty():
        _to_stderr(f"{visible(step)} ...")
        state.progress_shown, state.last_step, state.last_progress = True, kind, now


def end_progress() -> None:
    _to_stderr("")


class _Terminal:
    """stdout, where it shares the screen with the progress."""

    def __init__(self, stdout: BinaryIO) -> None:
        self._stdout = stdout

    def write(self, data: Any) -> None:
        end_progress()
        self._stdout.write(data)
        self._stdout.flush()


@contextlib.contextmanager
def destination(path: str | None = None, inputs: Iterable[str] = ()) -> Iterator[Output]:
    """A file, which is checked before the work is done, or else stdout."""
    if path is not None and path != "-":
        check_output(path, inputs)
        yield path
        return
    # Our own buffer: Python's reports a failed last write with a traceback, at exit.
    try:
        with open(1, "wb", closefd=False) as stdout:
            yield _Terminal(stdout) if stdout.isatty() else stdout
    except OSError as error:
        if isinstance(error, BrokenPipeError | AnchorIndexError) or isinstance(error.filename, str):
            raise
        raise OutputError(
            f"stdout: cannot write ({error.strerror}); check that the disk has room"
        ) from error


def _write(text: str) -> None:
    with destination() as stdout:
        assert hasattr(stdout, "write")
        stdout.write(text.encode())


def write_lines(lines: Iterable[str]) -> None:
    _write("".join(f"{visible(line)}\n" for line in lines))


def write_json(value: object) -> None:
    _write(json.dumps(value, indent=2) + "\n")


def table(rows: Sequence[Sequence[str]], left: int = 1) -> list[str]:
    """Aligned columns: the first `left` to the left. An empty row is a blank line."""
    cells = [[visible(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*filter(None, cells), strict=True)]
    return [
        "  ".join(
            cell.ljust(widths[at]) if at < left else cell.rjust(widths[at])
            for at, cell in enumerate(row)
        ).rstrip()
        for row in cells
    ]


def size(count: int) -> str:
    for unit, scale in (("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if count >= scale:
            return f"{count / scale:.2f} {unit}"
    return f"{count} B"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def file_names(paths: Sequence[str]) -> str:
    """For a title."""
    return ", ".join([*map(os.path.basename, paths[:3]), *["..."] * (len(paths) > 3)])
