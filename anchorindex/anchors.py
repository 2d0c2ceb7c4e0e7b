"""The anchors themselves, for use outside an index."""

from collections.abc import Iterator

import numpy as np

from .output.rows import RowFormat
from .reading.inputs import Letters, as_bytes, bare_alphabet
from .runtime.arrays import Ints
from .runtime.threads import spans
from .sampling.anchors import sample
from .sampling.catalogue import SchemeChoice
from .sampling.orders import CharacterOrder
from .text.alphabet import parse_alphabet
from .text.names import no_names, printable_names
from .text.reference import Chunk, Reference, ReferenceBuilder

_BED = RowFormat("{record}\t{start}\t{end}\n")
_ROWS_AT_ONCE = 1 << 17


def _source_anchors(reference: Reference, choice: SchemeChoice, threads: int) -> Ints:
    scheme = choice.fit(reference.text, reference.alphabet, threads)
    return reference.source_positions(np.asarray(sample(reference.text, scheme, threads), np.int64))


def sample_anchors(
    sequence: Letters,
    min_length: int,
    scheme: str | CharacterOrder = "sus",
    *,
    k: int | None = None,
    r: int | None = None,
    alphabet: str = "auto",
) -> Ints:
    """The sorted, distinct positions that an index of this sequence would store; on one thread.

    In DNA, windows skip over N and other letters that are no base, and positions still count
    them. Positions in a str count its bytes in UTF-8.
    """
    choice = SchemeChoice(scheme, min_length, k=k, r=r)
    letters = as_bytes(sequence, "the sequence")
    builder = ReferenceBuilder(parse_alphabet(alphabet) or bare_alphabet([letters]), len(letters))
    builder.add(Chunk.continuing(letters))
    return _source_anchors(builder.finish(), choice, threads=1)


def anchors_as_bed(reference: Reference, choice: SchemeChoice, threads: int) -> Iterator[bytes]:
    """BED3, with a line for each anchor."""
    anchors = _source_anchors(reference, choice, threads)
    names, record_starts = printable_names(reference.names), reference.layout.record_starts
    for span in spans(len(anchors), _ROWS_AT_ONCE):
        records = record_starts.searchsorted(anchors[span], "right") - 1
        starts = anchors[span] - record_starts[records]
        columns = {"record": records, "start": starts, "end": starts + 1}
        yield from _BED.format(columns, names, no_names(0), 0)
