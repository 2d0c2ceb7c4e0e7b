"""Pack a batch of patterns, and list each one on each strand as a query."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Ints, ints, offsets_of
from ..kernels.packing import reverse_text
from ..kernels.patterns import pack_patterns
from ..kernels.primitives import BYTE_LANES
from ..kernels.search import PATTERN_SHIFT, Queries
from ..kernels.words import MARGIN, PackedText
from ..text.alphabet import Alphabet
from ..text.packed import packed_bytes
from ..text.patterns import Patterns


class PackedPatterns:
    """The patterns in one string and then, for both strands, its reverse complement.

    `lengths` leave out white space, and are AMBIGUOUS for patterns that are not DNA.
    """

    def __init__(self, patterns: Patterns, alphabet: Alphabet, both_strands: bool) -> None:
        self._both_strands = both_strands and alphabet is Alphabet.DNA
        self._starts = offsets_of((patterns.sizes + (BYTE_LANES - 1)) & -BYTE_LANES)
        self.lengths = ints(patterns.size)
        half = int(self._starts[-1])
        length = 2 * half if self._both_strands else half
        data = np.empty(packed_bytes(length, alphabet.shift), np.uint8)
        self._text = PackedText(data, length, alphabet.shift)
        given = patterns.addresses, patterns.sizes
        pack_patterns(self._text, alphabet is Alphabet.TEXT, *given, self._starts, self.lengths)
        if self._both_strands:
            reverse_text(self._text._replace(length=half), data[MARGIN + half // 4 :], -1, 0, half)

    def queries(self, wanted: NDArray[np.bool_]) -> Queries:
        """In order of their codes."""
        numbers = np.flatnonzero(wanted)
        chosen = slice(len(numbers)) if len(numbers) == len(wanted) else numbers  # Skip the copy.
        starts = self._starts[chosen]
        stops = starts + self.lengths[chosen]
        codes = numbers << PATTERN_SHIFT
        if not self._both_strands:
            return Queries(self._text, starts, stops, codes)
        end = self._text.length
        pairs = (starts, end - stops), (stops, end - starts), (codes, codes + 1)
        return Queries(self._text, *(np.stack(pair, axis=1).ravel() for pair in pairs))


def subset(queries: Queries, which: slice | Ints) -> Queries:
    return Queries(queries.text, queries.starts[which], queries.stops[which], queries.codes[which])


def of_patterns(queries: Queries, patterns: range) -> slice:
    """Where the queries of these patterns are."""
    low, high = queries.codes.searchsorted(
        np.array([patterns.start, patterns.stop]) << PATTERN_SHIFT
    )
    return slice(low, high)
