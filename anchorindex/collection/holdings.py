"""Tell whether a collection holds a file already, wherever either has been moved or copied.

A file is known at once by its place, size and time. Failing that, one of the same name and size is
read, and compared with the records in the shard. So the manifest needs no checksums of inputs, and
a build does not read them twice.
"""

import collections
import hashlib
import os
import re
from collections.abc import Iterable, Iterator

import numpy as np

from ..reading.messages import held_messages
from ..reading.references.joining import read_reference, record_prefix
from ..runtime.threads import spans
from ..storage.index_file import load_shard
from ..storage.manifest import InputFile, ShardEntry
from ..text.names import each_name, name_at
from ..text.reference import Reference
from .options import Options, reading_options

_Record = tuple[str, bytes]  # a name, and a digest of the letters
_LETTERS_AT_ONCE = 1 << 24


def _records(reference: Reference, numbers: Iterable[int]) -> Iterator[_Record]:
    lengths = np.diff(reference.layout.record_starts)
    for number in numbers:
        digest = hashlib.sha256()
        for span in spans(int(lengths[number]), _LETTERS_AT_ONCE):
            digest.update(reference.fetch(number, span.start, span.stop))
        yield name_at(reference.names, number), digest.digest()


def _before_renaming(name: str) -> str:
    return re.sub(r"_\d+$", "", name)


def _records_in(path: str, options: Options) -> set[_Record]:
    """Under the names that the file gives them."""
    reading: Options = reading_options(options) | {
        "prefix_genome": False,
        "rename_duplicates": True,
    }
    with held_messages():  # They are told if it is built.
        reference = read_reference([path], **reading)
    names = set(each_name(reference.names))
    return {
        (_before_renaming(name) if _before_renaming(name) in names else name, digest)
        for name, digest in _records(reference, range(reference.records))
    }


def _records_of(genomes: list[str], shard: Reference, options: Options) -> set[_Record]:
    """Under each name that their file may give them, since a build can lengthen a name."""
    table, records = shard.genome_table(""), set[_Record]()
    for number, genome in enumerate(each_name(table.names)):
        if genome in genomes:
            prefix = record_prefix(genome) if options["prefix_genome"] else ""
            for stored, digest in _records(shard, range(*table.starts[number : number + 2])):
                name = stored.removeprefix(prefix)
                forms = name, _before_renaming(name), *name.split()[:1]
                records.update((form, digest) for form in forms)
    return records


def _likeness(given: InputFile) -> tuple[str, int]:
    return os.path.basename(given.path), given.size


class Holdings:
    """`shards` are those of the manifest, with each file where it was last seen."""

    def __init__(self, folder: str, shards: list[ShardEntry], options: Options) -> None:
        self.shards = [shard._replace(inputs=list(shard.inputs)) for shard in shards]
        self._folder, self._options = folder, options
        self._known = {given[:3] for shard in shards for given in shard.inputs}
        self._alike = collections.defaultdict[tuple[str, int], list[tuple[int, int]]](list)
        self._stored: dict[tuple[int, int], set[_Record]] = {}
        for number, shard in enumerate(shards):
            for place, given in enumerate(shard.inputs):
                self._alike[_likeness(given)].append((number, place))

    def genome_names(self) -> list[str]:
        return [name for shard in self.shards for given in shard.inputs for name in given.genomes]

    def has(self, given: InputFile) -> bool:
        if given[:3] in self._known:
            return True
        if not (alike := self._alike.get(_likeness(given))):
            return False
        own = _records_in(given.path, self._options)
        for number, place in alike:
            file, checksum, inputs = self.shards[number]
            genomes = inputs[place].genomes
            if (number, place) not in self._stored:
                shard = load_shard(os.path.join(self._folder, file), checksum)[0].reference
                self._stored[number, place] = _records_of(genomes, shard, self._options)
            if own <= self._stored[number, place]:
                inputs[place] = given._replace(genomes=genomes)
                return True
        return False
