"""`Products`: what primer pairs amplify."""

import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ..errors import UsageError
from ..reading.assays import Assay
from ..reading.messages import and_more, note
from ..runtime.arrays import Bytes, Ints, Signs, offsets_of
from ..search.base import AMPLIFIES, ONE_STRAND, Rows
from ..text.names import NameTable, each_name
from ..text.reference import Records
from .hits import SHOWN_ROWS, categorical, import_pandas, summary

if TYPE_CHECKING:
    import pandas as pd

STRANDS = "-.+"


class Panel(NamedTuple):
    """The assays of a search, and all their primers in one list."""

    assays: Sequence[Assay]
    primer_names: tuple[str, ...]
    first_primers: Ints
    has_probe: Bytes

    @classmethod
    def of(cls, assays: Sequence[Assay]) -> "Panel":
        each = [[name for name, _ in (*assay.forward, *assay.reverse)] for assay in assays]
        names, counts = tuple(name for own in each for name in own), np.array(list(map(len, each)))
        return cls(
            assays, names, offsets_of(counts), np.array([bool(a.probes) for a in assays], np.uint8)
        )

    def note_slips(self, flags: Bytes) -> None:
        if len(slips := np.flatnonzero(flags & (ONE_STRAND | AMPLIFIES) == ONE_STRAND)):
            note(
                f"{self.assays[slips[0]].name!r}{and_more(len(slips), 'assays')} has no product, "
                "but its primers bind near each other on one strand; write each 5' to 3' as it is "
                "ordered, since one may be swapped or complemented already"
            )


@dataclass(frozen=True, eq=False, repr=False)
class Products:
    """By assay, record, start and end. Coordinates are 0-based and half-open."""

    assay: Ints  # an index into `assay_names`
    record: Ints  # an index into `Index.record_names`
    start: Ints
    strand: Signs  # 1 with a forward primer on the left, -1 with a reverse one, 0 for two of a kind
    size: Ints
    left_primer: Ints  # an index into `primer_names`
    right_primer: Ints
    left_mismatches: Ints
    right_mismatches: Ints
    probe_mismatches: Ints  # -1 if no probe lies in it
    _letters: NameTable | None
    _panel: Panel
    _records: Records | None

    def __len__(self) -> int:
        return len(self.start)

    @property
    def end(self) -> Ints:
        return self.start + self.size

    @property
    def assay_names(self) -> tuple[str, ...]:
        return tuple(assay.name for assay in self._panel.assays)

    @property
    def primer_names(self) -> tuple[str, ...]:
        return self._panel.primer_names

    @functools.cached_property
    def sequence(self) -> list[str]:
        """As the text has them, read from the forward primer."""
        if self._letters is None:
            raise UsageError("these products came without their letters; pass sequences=True")
        return list(each_name(self._letters))

    def to_pandas(self) -> "pd.DataFrame":
        assert self._records
        pandas = import_pandas()
        columns: dict[str, object] = {
            "assay": categorical(self.assay_names, self.assay),
            "record": categorical(each_name(self._records.names), self.record),
            "start": self.start,
            "end": self.end,
            "strand": categorical(STRANDS, self.strand.astype(np.int64) + 1),
            "size": self.size,
            "left_primer": categorical(self.primer_names, self.left_primer),
            "left_mismatches": self.left_mismatches,
            "right_primer": categorical(self.primer_names, self.right_primer),
            "right_mismatches": self.right_mismatches,
        }
        if self._panel.has_probe.any():
            found = self.probe_mismatches
            columns["probe_mismatches"] = pandas.arrays.IntegerArray(found, found < 0)
        if self._letters is not None:
            columns["sequence"] = self.sequence
        return pandas.DataFrame(columns)

    def __repr__(self) -> str:
        rows = [
            f"{self.size[row]} bases of assay {self.assay[row]} in record {self.record[row]} at "
            f"{self.start[row]}{STRANDS[self.strand[row] + 1]}"
            for row in range(min(len(self), SHOWN_ROWS))
        ]
        return summary("Products", len(self), rows)


def products_from(rows: Rows, panel: Panel, records: Records | None) -> Products:
    more, firsts = rows.more, panel.first_primers[rows.pattern]
    primers = more["left_primer"] + firsts, more["right_primer"] + firsts
    mismatches = more["left_mismatches"], more["right_mismatches"], more["probe_mismatches"]
    return Products(
        *rows[:4], more["size"], *primers, *mismatches, more.get("sequence"), panel, records
    )
