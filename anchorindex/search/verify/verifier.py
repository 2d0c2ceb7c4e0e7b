"""The one way from candidates to hits, for the lookup and the scan alike."""

from collections.abc import Callable
from typing import NamedTuple

from ...runtime.arrays import Ints, ints
from ...runtime.jit import kernel
from ...text.layout import Stretches
from ...text.words import DNA_SHIFT, PackedText
from ..codes import PATTERN_SHIFT
from ..letter_sets import Tolerance
from ..queries import Queries
from .edits import by_strand, find_hits, keep_promising
from .mismatches import keep_hits

_NONE = ints(0)
_SORTED_FROM = 6  # differences; with fewer, verifying a candidate costs less than sorting it


@kernel
def _keep_supported(candidates: Ints, votes: Ints) -> int:
    """Keep each of these sorted candidates once, and only if it came as often as it has to."""
    kept, previous = 0, -1
    for index in range(len(candidates)):
        code = candidates[index]
        last = index + (votes[code >> PATTERN_SHIFT] - 1 if len(votes) else 0)
        is_supported = last < len(candidates) and candidates[last] == code
        candidates[kept] = code
        kept += is_supported & (code != previous)
        previous = code
    return kept


class Verifier(NamedTuple):
    text: PackedText
    stretches: Stretches
    queries: Queries
    tolerance: Tolerance
    select: Callable[[Ints], Ints] | None = None  # from sorted hits to those that are wanted

    @property
    def is_exact(self) -> bool:
        return not self.tolerance.distance and not len(self.tolerance.sets)

    def hits(
        self,
        candidates: Ints,
        starts: range,
        sort: Callable[[Ints], Ints],
        may_repeat: bool,
        votes: Ints = _NONE,
        known: Ints = _NONE,
    ) -> Ints:
        """The distinct hits with these starts, in the order of `sort`. It spoils the candidates.

        Where many pieces may lead to one candidate they are sorted first, so that each is verified
        once. `votes` is empty, or says by pattern how many pieces must have led to it.
        """
        text, stretches, queries, tolerance, select = self
        if tolerance.slack:
            if tolerance.distance < _SORTED_FROM and text.shift == DNA_SHIFT:
                candidates = candidates[: keep_promising(text, queries, tolerance, candidates)]
            keys = sort(by_strand(candidates))
            hits = sort(find_hits(text, stretches, queries, tolerance, keys, votes, starts))
            hits = hits[: _keep_supported(hits, _NONE)]
            return select(hits) if select else hits
        if is_sorted := tolerance.distance >= _SORTED_FROM:
            candidates = candidates[: _keep_supported(sort(candidates), votes)]
        hits = candidates[: keep_hits(text, stretches, queries, tolerance, known, candidates)]
        if not is_sorted:
            sort(hits)
            hits = hits[: _keep_supported(hits, _NONE)] if may_repeat else hits
        return select(hits) if select else hits.copy()  # which lets go of the candidates' room
