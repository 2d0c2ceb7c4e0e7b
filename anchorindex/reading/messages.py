"""How readers tell of what they noticed."""

import contextlib
import contextvars
import logging
import warnings
from collections.abc import Iterator

from ..errors import InputWarning

Message = tuple[bool, str]  # whether it is a warning, and its text

_held: contextvars.ContextVar[list[Message] | None] = contextvars.ContextVar("held", default=None)


def tell(message: Message) -> None:
    is_warning, text = message
    if (held := _held.get()) is not None:
        held.append(message)
    elif is_warning:
        warnings.warn(text, InputWarning, stacklevel=1)
    else:
        logging.getLogger("anchorindex").info("%s", text)


def warn(text: str) -> None:
    tell((True, text))


def note(text: str) -> None:
    tell((False, text))


@contextlib.contextmanager
def held_messages() -> Iterator[list[Message]]:
    """Those of this thread, for a task on another machine to take home."""
    held: list[Message] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


def and_more(count: int, what: str) -> str:
    """For a message that shows the first of this many."""
    return f" (and {count - 1:,} more {what})" if count > 1 else ""
