"""Show the progress of a search, and say at its end what there is to say about its patterns."""

import collections
from collections.abc import Iterator

from ..results.hits import PatternFacts
from ..search.base import smallest_advice
from ..search.options import Options


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


class Tally:
    def __init__(self, options: Options, min_length: int) -> None:
        self._options, self._min_length = options, min_length
        self._totals: collections.Counter[str] = collections.Counter()
        self._rows = self._advice = 0
        options.progress("searching")

    def add(self, facts: PatternFacts, rows: int) -> None:
        if facts.flags.any():
            *numbers, _ = notes = facts.notes()
            self._totals.update(dict(zip(notes._fields, map(len, numbers), strict=False)))
        self._advice = smallest_advice(self._advice, facts.faster_min_length)
        self._rows += rows
        reached = facts.first + len(facts.lengths)
        self._options.progress(f"searching: {self._rows:,} lines, up to pattern {reached:,}")

    def notes(self) -> Iterator[str]:
        options, window = self._options, f"the index's -l {self._min_length}"
        which = {kind: counted(total, "pattern") for kind, total in self._totals.items() if total}
        if "empty" in which:
            yield (
                f"{which['empty']} had no letters; a sequence on its header's line is taken for "
                "part of the header, so it needs a line of its own"
            )
        if "ambiguous" in which:
            effect = "matches nothing"
            if options.distance:
                effect = f"counts as {'a mismatch' if options.edits is None else 'an edit'}"
            if options.degenerate:
                yield f"{which['ambiguous']} held a letter that is no IUPAC code, which {effect}"
            else:
                yield (
                    f"{which['ambiguous']} held N or another letter but ACGTU, which {effect}; -d "
                    "lets IUPAC codes match"
                )
        if "skipped" in which:
            yield f"skipped {which['skipped']} shorter than {window}"
        advice = f"; a smaller -l would be faster: build with -l {self._advice}" * bool(
            self._advice
        )
        if "scanned" in which and (advice or options.is_exact):
            why = "shorter" if options.is_exact else "whose exact parts are shorter"
            yield f"scanned the whole text for {which['scanned']} {why} than {window}{advice}"
        if "cut" in which:
            yield f"--max-hits {options.max_hits} cut the hits of {which['cut']}"
