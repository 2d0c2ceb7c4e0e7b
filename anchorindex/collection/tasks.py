"""What is done with one shard. Each task reads its work from a file, and writes rows to another."""

from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..reading.patterns.given import BATCH_PATTERNS
from ..runtime.arrays import Ints, ints, offsets_of
from ..runtime.files import replacing
from ..runtime.threads import spans
from ..search.answers import Searched, empty_hits, smallest_advice
from ..search.mems.driver import MemOptions, QueryBatch, all_matches, with_min_length
from ..search.mems.strands import Strands
from ..search.options import Options
from ..search.searcher import Searcher
from ..storage.index_file import FileIdentity, load_index, load_shard, save_index
from ..text.layout import stretches_from
from ..text.names import no_names
from ..text.patterns import Patterns, from_joined, gathered
from ..text.reference import Records
from ..text.words import PackedText
from .merging import write_rows

HIT_COLUMNS, COUNT_COLUMNS, MATCH_COLUMNS = 6, 3, 4


class Outcome(NamedTuple):
    """Beside its rows, a search writes PATH.flags and, if asked for, PATH.letters."""

    rows: int
    faster_min_length: int


def save_patterns(path: str, patterns: Patterns) -> None:
    letters, offsets = gathered(patterns.addresses, patterns.sizes)
    with replacing(path, durable=False) as file:
        np.savez(file, letters=letters, offsets=offsets)


def _load_patterns(path: str) -> Iterator[Patterns]:
    with np.load(path) as saved:
        letters, offsets = saved["letters"], saved["offsets"]
    for span in spans(len(offsets) - 1, BATCH_PATTERNS):
        yield from_joined(
            letters, offsets[span.start : span.stop + 1], no_names(span.stop - span.start)
        )


def _finish(path: str, searched: list[Searched], rows: int) -> Outcome:
    with replacing(f"{path}.flags", durable=False) as file:
        file.writelines(batch.flags.data for batch in searched)
    return Outcome(rows, smallest_advice(batch.faster_min_length for batch in searched))


def find_hits(
    shard: FileIdentity, patterns: str, options: Options, path: str, threads: int
) -> Outcome:
    """Rows of pattern, record, start, strand, mismatches, and where the hit's letters are."""
    answers = Searcher(*load_shard(*shard)).search(
        _load_patterns(patterns), options._replace(threads=threads)
    )
    searched = []

    def rows(letters: BinaryIO) -> Iterator[Sequence[NDArray[Any]]]:
        for batch, pieces in answers:
            searched.append(batch)
            for piece in pieces:
                hits = piece.placed(empty_hits(piece.size))
                offsets = (
                    letters.tell() + offsets_of(batch.lengths[hits.pattern - batch.first])[:-1]
                )
                letters.write(hits.matched.data)
                yield (
                    *hits[:4],
                    np.zeros_like(offsets) if options.is_exact else hits.mismatches,
                    offsets,
                )

    with replacing(f"{path}.letters", durable=False) as letters:
        count = write_rows(path, rows(letters))
    return _finish(path, searched, count)


def count_hits(
    shard: FileIdentity, patterns: str, options: Options, by_genome: bool, path: str, threads: int
) -> Outcome:
    """Rows of pattern, genome and count, without zeros. The genome is 0 unless it is asked for."""
    searcher, searched = Searcher(*load_shard(*shard)), []
    asked = _load_patterns(patterns), options._replace(threads=threads)

    def rows() -> Iterator[Sequence[Ints]]:
        if by_genome:
            for batch, parts in searcher.count_by_genome(*asked):
                searched.append(batch)
                yield from parts
            return
        for batch, counts in searcher.count(*asked):
            searched.append(batch)
            found = np.flatnonzero(counts)
            yield batch.first + found, np.zeros_like(found), counts[found]

    return _finish(path, searched, write_rows(path, rows()))


def save_strands(path: str, strands: Strands) -> None:
    (data, length, shift), (starts, records, offsets, _, _) = strands
    with replacing(path, durable=False) as file:
        np.savez(
            file, data=data, shape=[length, shift], starts=starts, records=records, offsets=offsets
        )


def find_matches(
    shard: FileIdentity, queries: str, options: MemOptions, path: str, threads: int
) -> int:
    """Rows of place, record, start and length. Returns their number."""
    with np.load(queries) as saved:
        text = PackedText(saved["data"], *saved["shape"].tolist())
        strands = Strands(text, stretches_from(saved["starts"], saved["records"], saved["offsets"]))
    batch = QueryBatch(0, Records(no_names(0), ints(0)), strands)
    found = all_matches(load_shard(*shard)[0], [batch], options._replace(threads=threads))
    return write_rows(path, (matches for _, pieces in found for matches in pieces))


def index_again(shard: FileIdentity, options: MemOptions, path: str, threads: int) -> FileIdentity:
    """For matches that are shorter than the shard's windows."""
    save_index(with_min_length(load_shard(*shard)[0], options._replace(threads=threads)), path)
    return load_index(path)[1]
