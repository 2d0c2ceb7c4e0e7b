"""The stated limits, and the check that arguments keep to them."""

import operator
import re
from typing import NamedTuple

from .errors import UsageError

DEFAULT_MIN_LENGTH = 64
DEFAULT_MEM_LENGTH = 32  # against a sequence file, which has no ℓ of its own
DEFAULT_MAX_SIZE = 2000  # of a product
DEFAULT_SHARD_SIZE = 500_000_000
MAX_MIN_LENGTH = 1 << 20
MAX_ORDERS = 16
MAX_THREADS = 1024
MAX_PATTERN_LENGTH = 1 << 30
MAX_PAM_LENGTH = 32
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


class Sizes(NamedTuple):
    """How much is read and searched at a time. These bound memory, and never change a result."""

    read_bytes: int = 1 << 20  # that are read, or decompressed, at once
    block_bytes: int = 1 << 22  # of the input of a chunk
    chunk_patterns: int = 1 << 15  # that are looked up together
    round_patterns: int = 1 << 18  # that share a scan, or a visit to each shard
    part_bytes: int = 1 << 23  # of output, about, that a worker makes at once
    candidates: int = 1 << 18  # that a task lists before it verifies them
    hits: int = 1 << 23  # that wait to be sorted; or one for every 64 letters of the text
    scan_steps: int = 1 << 20  # positions that a task looks up
    seeds: int = 1 << 22  # in one table
    shared_range: int = 1 << 15  # checks of one range's entries, from which it is sorted again
    plain_patterns: int = 16  # that Python answers before the kernels could be loaded
    plain_rows: int = 1 << 9  # that it formats in that time
