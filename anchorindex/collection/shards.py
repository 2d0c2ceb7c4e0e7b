"""Open a collection: check its shards one at a time, and keep only what they add up to."""

import collections
import functools
import itertools
import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..errors import IndexFileError, InputError, UsageError
from ..runtime.arrays import joined, offsets_of
from ..sampling.scheme import density_factor
from ..search.searcher import Searcher
from ..storage.index_file import FileIdentity, load_shard
from ..text.alphabet import Alphabet
from ..text.names import each_name, join_names, made_distinct, name_at, repeated_names, table_of
from ..text.reference import Genomes, Records

_KEPT_OPEN = 4  # shards, for `fetch`
_SUMMED = ("records", "length", "indexed_length", "anchors", "index_bytes", "total_bytes")


class Shards:
    def __init__(self, listed: Iterable[tuple[str, int | None]], verify: bool = False) -> None:
        self.files: list[FileIdentity] = []
        self._infos: list[dict[str, Any]] = []
        genomes, seen = [], set()
        for path, checksum in listed:
            shard = Searcher(*(loaded := load_shard(path, checksum, verify)))
            if (real := os.path.realpath(path)) in seen:
                raise UsageError(f"{path}: this index is given twice; give it once")
            seen.add(real)
            self.files.append(loaded[1])
            self._infos.append(shard.info())
            genomes.append(shard.genomes())
            if shard.alphabet != self._infos[0]["alphabet"]:
                raise IndexFileError(
                    f"{path}: this is an index of {shard.alphabet}, but {self.files[0].path} one "
                    f"of {self._infos[0]['alphabet']}; keep them apart"
                )
        self.alphabet = Alphabet(self._infos[0]["alphabet"])
        self.min_length: int = max(info["min_length"] for info in self._infos)
        self.first_records = offsets_of(np.array([info["records"] for info in self._infos]))
        self.first_genomes = offsets_of(np.array([len(own.starts) - 1 for own in genomes]))
        starts = [
            own.starts[:-1] + first for own, first in zip(genomes, self.first_records, strict=False)
        ]
        names = made_distinct([name for own in genomes for name in each_name(own.names)])
        self._opened = functools.lru_cache(_KEPT_OPEN)(load_shard)
        self._genomes = Genomes(table_of(names), joined([*starts, self.first_records[-1:]]))

    def genomes(self) -> Genomes:
        return self._genomes

    def records(self) -> Records:
        """Counts do without these, so it is only here that their names have to differ."""
        tables = [load_shard(*file)[0].reference.record_table() for file in self.files]
        names = join_names([table.names for table in tables])
        for first, again in itertools.islice(repeated_names(names), 1):
            earlier, later = (
                name_at(self._genomes.names, genome)
                for genome in self._genomes.of(np.array([first, again]))
            )
            raise InputError(
                f"{self.files[self._shard_of(again)].path}: the genome {later!r} has a record "
                f"{name_at(names, again)!r}, "
                f"and so has {earlier!r}; build them with `anchorindex build --prefix-genome`"
            )
        return Records(names, joined([table.lengths for table in tables]))

    def _shard_of(self, record: int) -> int:
        return int(self.first_records.searchsorted(record, "right")) - 1

    def fetch(self, record: int, start: int, stop: int) -> bytes:
        shard = self._shard_of(record)
        return self._opened(*self.files[shard])[0].reference.fetch(
            record - self.first_records[shard], start, stop
        )

    def info(self) -> dict[str, Any]:
        """Sizes are summed. Where the shards were built differently, it has the first's options."""
        sections = sum(
            (collections.Counter(info["sections"]) for info in self._infos),
            collections.Counter[str](),
        )
        totals = {key: sum(info[key] for info in self._infos) for key in _SUMMED}
        density = density_factor(totals["anchors"], totals["indexed_length"], self.min_length)
        own = {"min_length": self.min_length, "density_factor": density, "sections": dict(sections)}
        return (
            self._infos[0]
            | totals
            | own
            | {"shards": len(self.files), "genomes": int(self.first_genomes[-1])}
        )
