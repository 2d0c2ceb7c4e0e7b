"""How readers tell of what they noticed."""

import logging
import warnings

from ..errors import InputWarning


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=1)


def note(message: str) -> None:
    logging.getLogger("anchorindex").info("%s", message)


def and_more(count: int, what: str) -> str:
    """For a message that shows the first of this many."""
    return f" (and {count - 1:,} more {what})" if count > 1 else ""
