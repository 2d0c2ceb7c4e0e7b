"""Parts of records as FASTA, and anchors as BED."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..limits import Sizes
from ..reading.messages import warn
from ..runtime.arrays import groups_within
from ..runtime.threads import spans
from ..text.names import printable, table_of
from .destination import Destination, Output, Piece
from .names import Remarks, as_bed_records
from .rows import Column, Names, format_rows, tabbed

if TYPE_CHECKING:
    from ..anchors import Anchors
    from ..index import Index

_LINE = 60  # as samtools faidx
_LETTERS_AT_ONCE = _LINE << 18
_ENTRY_BYTES = 128  # that one takes beside its letters
_ROWS_AT_ONCE = 1 << 18


def wrapped(letters: bytes) -> bytes:
    return b"\n".join([*(letters[at : at + _LINE] for at in range(0, len(letters), _LINE)), b""])


def write_regions(index: "Index", regions: Sequence[str], output: Output) -> int:
    """What `anchorindex fetch` and `samtools faidx` write. Returns the number of regions."""
    destination, places = Destination(output), [index.parse_region(region) for region in regions]
    entries = list[tuple[int, int, int, str]]()  # A long region takes several, with one header.
    for region, (name, start, end) in zip(regions, places, strict=True):
        length = index.record_lengths[record := index._record_numbers[name]]
        if max(start + bool(start), end or 0) > length:
            warn(f"region {region!r} runs past the end of {name!r}, which has {length:,} letters")
        header = f">{printable(region)}\n"
        for span in spans(min(end or length, length), _LETTERS_AT_ONCE, start) or [slice(0, 0)]:
            entries.append((record, span.start, span.stop, header))
            header = ""

    def pieces() -> Iterator[Piece]:
        sizes = np.array([stop - start + _ENTRY_BYTES for _, start, stop, _ in entries], np.int64)
        for group in groups_within(sizes, _LETTERS_AT_ONCE):
            # In the order of their records, a collection opens each shard once for them all.
            texts = {entry: index.fetch(*entry[:3]) for entry in sorted(entries[group])}
            lines = (
                entry[3].encode(errors="surrogateescape")
                + wrapped(texts[entry].encode(errors="surrogateescape"))
                for entry in entries[group]
            )
            yield destination.piece(b"".join(lines))

    destination.write("", {}, pieces())
    return len(regions)


def write_anchors(anchors: "Anchors", output: Output) -> int:
    """What `anchorindex anchors` writes for the result of `record_anchors`: BED3."""
    destination, remarks = Destination(output), Remarks()
    names = as_bed_records(table_of(anchors.record_names), remarks)

    def piece(span: slice) -> Piece:
        starts = anchors.position[span]
        columns: dict[str, Column] = {
            "record": Names(names, anchors.record[span]),
            "start": starts,
            "end": starts + 1,
        }
        lines = format_rows(tabbed("{record} {start} {end}"), columns, Sizes())
        return destination.piece(lines, len(starts))

    return destination.write("", remarks, map(piece, spans(len(anchors.position), _ROWS_AT_ONCE)))
