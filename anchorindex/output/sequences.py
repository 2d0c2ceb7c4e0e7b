"""Parts of records as FASTA, and anchors as BED."""

import warnings
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from ..errors import InputWarning
from ..runtime.threads import spans
from ..text.names import printable, printable_names, table_of
from .rows import Column, Names, format_rows, tabbed

if TYPE_CHECKING:
    from ..anchors import Anchors
    from ..index import Index

_LINE = 60  # as samtools faidx
_LETTERS_AT_ONCE = _LINE << 16
_ROWS_AT_ONCE = 1 << 18


def fasta_lines(index: "Index", regions: Sequence[str]) -> Iterator[bytes]:
    """What `samtools faidx` prints. Every region is checked before the first is written."""
    places = [index.parse_region(region) for region in regions]
    lengths = dict(zip(index.record_names, index.record_lengths, strict=True))
    for region, (name, start, end) in zip(regions, places, strict=True):
        if max(start + bool(start), end or 0) > lengths[name]:
            message = (
                f"region {region!r} runs past the end of {name!r}, which has {lengths[name]:,} "
                "letters"
            )
            warnings.warn(message, InputWarning, stacklevel=1)
        yield f">{printable(region)}\n".encode(errors="surrogateescape")
        for span in spans(min(end or lengths[name], lengths[name]), _LETTERS_AT_ONCE, start):
            letters = index.fetch(name, span.start, span.stop).encode(errors="surrogateescape")
            yield b"\n".join(
                [*(letters[at : at + _LINE] for at in range(0, len(letters), _LINE)), b""]
            )


def anchor_lines(anchors: "Anchors") -> Iterator[bytes]:
    """BED3, with a line for each anchor."""
    names = printable_names(table_of(anchors.record_names))
    for span in spans(len(anchors.position), _ROWS_AT_ONCE):
        starts = anchors.position[span]
        columns: dict[str, Column] = {
            "record": Names(names, anchors.record[span]),
            "start": starts,
            "end": starts + 1,
        }
        yield from format_rows(tabbed("{record} {start} {end}"), columns)
