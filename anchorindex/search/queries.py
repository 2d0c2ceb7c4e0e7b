"""Pack a batch of patterns, and list each one on each strand as a query."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Ints
from ..kernels.packing import pack_patterns, reverse_text
from ..kernels.search import PATTERN_SHIFT, Queries
from ..kernels.words import MARGIN, PackedText
from ..text.alphabet import Alphabet, upper_case
from ..text.packed import blank_text, pack_codes
from ..text.patterns import Patterns


class PackedPatterns:
    """The patterns joined and then, for both strands, the reverse complement of that string."""

    def __init__(self, patterns: Patterns, alphabet: Alphabet, both_strands: bool) -> None:
        letters, self._offsets = patterns.letters, patterns.offsets
        self._both_strands = both_strands and alphabet is Alphabet.DNA
        self.ambiguous = np.zeros(patterns.size, np.bool_)
        if alphabet is not Alphabet.DNA:
            codes = upper_case(letters) if alphabet is Alphabet.PROTEIN else letters
            self._text = pack_codes(codes, alphabet.shift)
            return
        reverse_start = -(-len(letters) // 32) * 32  # on a whole word
        self._text = blank_text(len(letters) + self._both_strands * reverse_start, alphabet.shift)
        pack_patterns(self._text, letters, self._offsets, self.ambiguous.view(np.uint8))
        if self._both_strands:
            forward = PackedText(self._text.data, len(letters), alphabet.shift)
            target = self._text.data[MARGIN + reverse_start // 4 :]
            reverse_text(forward, target, -1, 0, len(letters))

    def queries(self, wanted: NDArray[np.bool_]) -> Queries:
        """In order of their codes. Patterns that are not DNA match nothing and are left out."""
        numbers = np.flatnonzero(wanted & ~self.ambiguous)
        starts, stops = self._offsets[numbers], self._offsets[numbers + 1]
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
