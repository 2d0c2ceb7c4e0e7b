"""The anchors themselves, for use outside an index."""

from typing import NamedTuple, Unpack

from .limits import DEFAULT_MIN_LENGTH
from .reading.inputs import bare_alphabet
from .reading.letters import Letters, as_bytes
from .reading.references.joining import read_reference
from .reading.references.opening import Source
from .reading.settings import ReadingOptions
from .runtime.arrays import Ints
from .runtime.progress import Progress, no_progress
from .runtime.threads import thread_count
from .sampling.anchors import sample
from .sampling.catalogue import SchemeChoice
from .sampling.orders import CharacterOrder
from .text.alphabet import parse_alphabet
from .text.names import each_name
from .text.reference import Chunk, Reference, ReferenceBuilder


class Anchors(NamedTuple):
    """Anchor i is at `position[i]` of the record `record_names[record[i]]`."""

    record: Ints
    position: Ints
    record_names: tuple[str, ...]


def _source_anchors(reference: Reference, choice: SchemeChoice, threads: int) -> Ints:
    scheme = choice.fit(reference.text, reference.alphabet, threads)
    return reference.source_positions(sample(reference.text, scheme, threads))


def sample_anchors(
    sequence: Letters,
    min_length: int,
    scheme: str | CharacterOrder = "sus",
    *,
    orders: int = 1,
    k: int | None = None,
    r: int | None = None,
    alphabet: str = "auto",
) -> Ints:
    """The sorted, distinct positions that an index of this sequence would store; on one thread.

    In DNA, windows skip over N and other letters that are no base, and positions still count
    them. Positions in a str count its bytes in UTF-8.
    """
    choice = SchemeChoice(scheme, min_length, orders, k, r)
    letters = as_bytes(sequence, "the sequence")
    builder = ReferenceBuilder(parse_alphabet(alphabet) or bare_alphabet([letters]), len(letters))
    builder.add(Chunk.continuing(letters))
    return _source_anchors(builder.finish(), choice, threads=1)


def record_anchors(
    source: Source,
    min_length: int = DEFAULT_MIN_LENGTH,
    scheme: str | CharacterOrder = "sus",
    threads: int | None = None,
    *,
    orders: int = 1,
    k: int | None = None,
    r: int | None = None,
    progress: Progress | None = None,
    **reading: Unpack[ReadingOptions],
) -> Anchors:
    """The anchors that `Index.build` would store for the same arguments, in order."""
    choice, workers = SchemeChoice(scheme, min_length, orders, k, r), thread_count(threads)
    reference = read_reference(source, progress or no_progress, **reading)
    anchors, starts = _source_anchors(reference, choice, workers), reference.layout.record_starts
    records = starts.searchsorted(anchors, "right") - 1
    anchors -= starts[records]
    return Anchors(records, anchors, tuple(each_name(reference.names)))
