"""The way back from the packed text to the records."""

from typing import NamedTuple

from ..runtime.arrays import Ints


class Layout(NamedTuple):
    """Where the packed text lies in the *source*: all records joined, with N and all.

    A *segment* is a stretch of the source that was packed without a gap; it may span records.
    """

    segment_starts: Ints  # in the packed text, followed by its length
    segment_sources: Ints  # the same places in the source
    record_starts: Ints  # in the source, followed by its length
