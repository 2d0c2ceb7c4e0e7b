"""The stated limits, and the check that arguments keep to them."""

import operator
import re

from .errors import UsageError

DEFAULT_MIN_LENGTH = 64
DEFAULT_MEM_LENGTH = 32  # against a sequence file, which has no ℓ of its own
DEFAULT_SHARD_SIZE = 500_000_000
MAX_MIN_LENGTH = 1 << 20
MAX_ORDERS = 16
MAX_THREADS = 1024
MAX_PATTERN_LENGTH = 1 << 30
MAX_NAME_BYTES = 1 << 16
MAX_TEXT_LENGTH = (1 << 40) - 1  # kernels keep a position in 40 bits


def check_range(what: str, value: int, low: int, high: int) -> int:
    """The value as a plain int, if it is a whole number within the bounds."""
    try:
        if low <= (number := operator.index(value)) <= high:
            return number
    except TypeError:
        pass
    raise UsageError(f"{what} is {value!r}; give a whole number from {low:,} to {high:,}")


def check_min_length(min_length: int) -> int:
    return check_range("the minimum length (-l)", min_length, 1, MAX_MIN_LENGTH)


def parse_size(what: str, size: int | str) -> int:
    """A positive number, or one written as 500M: k, M, G and T are powers of 1,000."""
    if isinstance(size, str):
        match = re.fullmatch(r"(\d{1,18}(?:\.\d+)?) ?([kmgt]?)(?:b|bp)?", size.strip().lower())
        if match is None:
            raise UsageError(f"{what} is {size!r}; give a size such as 500M or 8G")
        size = round(float(match[1]) * 1000 ** " kmgt".index(match[2] or " "))
    return check_range(what, size, 1, 1 << 62)
