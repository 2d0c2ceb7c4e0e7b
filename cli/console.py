"""Results go to stdout; notes, progress and errors to stderr."""

import contextlib
import json
import os
import re
import sys
import time
from collections.abc import Iterable, Sequence

from anchorindex.errors import OutputError, UsageError
from anchorindex.output.destination import check_output, format_in_name, write_file

_CLEAR_LINE = "\r\x1b[K"
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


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


def check_destination(path: str | None, inputs: Iterable[str]) -> None:
    """Fail before the work is done, if `write` could not or must not write there."""
    if path not in (None, "-"):
        check_output(str(path), inputs)


def write(pieces: Iterable[bytes], path: str | None = None) -> None:
    """Write results to stdout, or to a file that appears only once they are complete."""
    if path not in (None, "-"):
        write_file(pieces, str(path))
        return
    # Our own buffer: Python's reports a failed last write with a traceback, at exit.
    try:
        with open(1, "wb", closefd=False) as stdout:
            shares_terminal = stdout.isatty()
            for piece in pieces:
                if shares_terminal:
                    end_progress()
                stdout.write(piece)
                if shares_terminal:
                    stdout.flush()
    except OSError as error:
        if isinstance(error, BrokenPipeError | OutputError) or isinstance(error.filename, str):
            raise
        raise OutputError(
            f"stdout: cannot write ({error.strerror}); check that the disk has room"
        ) from error


def write_lines(lines: Iterable[str]) -> None:
    write(f"{visible(line)}\n".encode() for line in lines)


def write_json(value: object) -> None:
    write([json.dumps(value, indent=2).encode() + b"\n"])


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


def chosen_format(style: str | None, formats: Sequence[str], output: str | None) -> str:
    """The first of the formats is the default, whatever the output is called."""
    if style is not None and style not in formats:
        raise UsageError(
            f"there is no format {style!r}; choose {', '.join(formats[:-1])} or {formats[-1]}"
        )
    if style is None and (suggested := format_in_name(output or "")) in formats[1:]:
        note(
            "note",
            f"{output} is written as {formats[0]}; for {suggested}, pass --format {suggested}",
        )
    return style or formats[0]
