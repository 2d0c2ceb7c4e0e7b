"""Where output goes: files that appear whole or not at all, and never in place of an input."""

from ..reading.sources import stem
from ..runtime.files import (
    check_index_output,
    check_output,
    discard_staged_files,
    is_index,
    replacing,
)

__all__ = [
    "check_index_output",
    "check_output",
    "default_index_path",
    "discard_staged_files",
    "is_index",
    "replacing",
]


def default_index_path(first_input: str) -> str:
    return f"{stem(first_input)}.anx"
