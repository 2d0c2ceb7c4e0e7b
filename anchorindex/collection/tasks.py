"""What is done with one shard. A task can be repeated, and leaves its rows in spools."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..runtime.arrays import Ints, ints
from ..runtime.files import replacing
from ..runtime.threads import Workers
from ..search.base import CUT, Rows, Search
from ..search.codes import PATTERN_SHIFT, patterns_of
from ..search.mems.driver import MemOptions, QueryBatch, all_matches, with_min_length
from ..search.mems.strands import Strands
from ..search.options import Options
from ..search.pipeline import parts_of
from ..search.searcher import Searcher
from ..storage.index_file import FileIdentity, load_index, load_shard, save_index
from ..text.layout import stretches_from
from ..text.names import NameTable, no_names
from ..text.patterns import Patterns, from_joined, gathered
from ..text.reference import Records
from ..text.words import PackedText
from .merging import Spool


class Outcome(NamedTuple):
    rows: Spool
    width: int
    texts: Spool
    flags: Spool
    faster_min_length: int = 0
    more: tuple[tuple[str, bool], ...] = ()  # the keys of `Rows.more`, and whether each is text


def save_patterns(path: str, patterns: Patterns) -> str:
    letters, offsets = gathered(patterns.addresses, patterns.sizes)
    with replacing(path, durable=False) as file:
        np.savez(file, letters=letters, offsets=offsets)
    return path


def _load_patterns(path: str) -> Patterns:
    with np.load(path) as saved:
        offsets = saved["offsets"]
        return from_joined(saved["letters"], offsets, no_names(len(offsets) - 1))


def _hit_rows(
    search: Search, workers: Workers, texts: Spool, more: dict[str, bool]
) -> Iterator[Ints]:
    """A code, a record, a start and a strand; then each further number, or text as offset, size."""

    def columns(rows: Rows) -> Iterator[Ints]:
        for name, column in rows.more.items():
            more[name] = isinstance(column, NameTable)
            if more[name]:
                yield from (texts.size + column.offsets[:-1], np.diff(column.offsets))
                texts.write(column.data)
            else:
                yield column

    for rows in workers.map(lambda part: search.rows(part.block), parts_of(search, search.hits())):
        yield np.column_stack([rows.pattern << PATTERN_SHIFT, *rows[1:4], *columns(rows)])


def search_shard(
    shard: FileIdentity,
    patterns: Patterns | str,
    options: Options,
    counting: bool,
    path: str,
    limit: int,
    threads: int,
) -> Outcome:
    """Its hits, or its counts that are not zero. Under `best` a row ends with its distance.

    A shard's first hits need not be the first of all, so one more is kept.
    """
    index, more, width = load_shard(*shard)[0], dict[str, bool](), 1
    patterns = _load_patterns(patterns) if isinstance(patterns, str) else patterns._replace(first=0)
    with (
        Workers(threads) as workers,
        Spool(path, limit) as rows,
        Spool(f"{path}.texts", limit) as texts,
        Spool(f"{path}.flags", limit) as flags,
    ):
        search = Searcher(index).search(patterns, options._replace(max_hits=options.keep), workers)
        if counting:
            counts = search.count_blocks(index.reference.genome_table(""))
            blocks: Iterator[Ints] = (block[block[:, 2:].any(axis=1)] for block in counts)
        else:
            blocks = _hit_rows(search, workers, texts, more)
        for block in blocks:
            block = (
                np.column_stack([block, search.least[patterns_of(block)]])
                if options.best
                else block
            )
            rows.write(block)
            width = block.shape[1]
        flags.write(search.flags & ~np.uint8(CUT))
        flags.write(search.least)
    return Outcome(rows, width, texts, flags, search.faster_min_length, tuple(more.items()))


def save_strands(path: str, strands: Strands) -> str:
    (data, length, shift), (starts, records, offsets, _, _) = strands
    with replacing(path, durable=False) as file:
        np.savez(
            file, data=data, shape=[length, shift], starts=starts, records=records, offsets=offsets
        )
    return path


def _load_strands(path: str) -> Strands:
    with np.load(path) as saved:
        text = PackedText(saved["data"], *saved["shape"].tolist())
        return Strands(text, stretches_from(saved["starts"], saved["records"], saved["offsets"]))


def find_matches(
    shard: FileIdentity,
    strands: Strands | str,
    options: MemOptions,
    path: str,
    limit: int,
    threads: int,
) -> Spool:
    """Rows of place, record, start and length."""
    strands = _load_strands(strands) if isinstance(strands, str) else strands
    batch = QueryBatch(0, Records(no_names(0), ints(0)), strands)
    with Workers(threads) as workers, Spool(path, limit) as rows:
        for _, parts in all_matches(load_shard(*shard)[0], [batch], options, workers):
            for matches in parts:
                rows.write(np.column_stack(matches))
    return rows


def index_again(
    shard: FileIdentity, options: MemOptions, path: str, limit: int, threads: int
) -> FileIdentity:
    """For matches that are shorter than the shard's windows."""
    save_index(with_min_length(load_shard(*shard)[0], options._replace(threads=threads)), path)
    return load_index(path)[1]
