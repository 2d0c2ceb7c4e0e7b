"""What primer pairs amplify: find the primers' sites, and pair them within each record.

A *product* is a + site and a − site of any of an assay's primers, of which the first starts and
ends no later than the second. To the pipeline an assay is one pattern, which spells out its oligos.

A site's *key* is assay << 42 | three times its record's place in the source, plus its start. So
keys differ as coordinates do, with N counted, and a second lap of a circular record has room.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..built import BuiltIndex
from ..errors import UsageError
from ..reading.assays import Assay
from ..reading.patterns.given import joined_patterns
from ..runtime.arrays import Ints, groups_within, ints, offsets_of, take
from ..runtime.radix import order_of
from ..runtime.threads import Workers, spans
from ..text.names import NameTable
from ..text.patterns import Patterns
from .base import AMPLIFIES, ONE_STRAND, Rows, Search
from .codes import PATTERN_SHIFT, patterns_of, run_starts
from .compiled import CompiledSearch
from .options import Options, Pairing

_ASSAY_SHIFT = 42
_COMPLEMENT = bytes.maketrans(b"ACGT", b"TGCA")


def spelled(assays: Sequence[Assay], options: Options) -> list[tuple[str, str]]:
    """Each as a named pattern: the parts of its primers that have to bind, and its probes."""
    assert options.pairing
    anneal, patterns = options.pairing.anneal or 0, []
    for name, forward, reverse, probes in assays:
        cut = [[(own, letters[-anneal:]) for own, letters in side] for side in (forward, reverse)]
        for own, letters in (*cut[0], *cut[1], *probes):
            if len(letters) <= options.mismatches:
                raise UsageError(
                    f"{own!r} of {name!r} binds with {len(letters)} letters, so -m "
                    f"{options.mismatches} would find it everywhere; allow fewer mismatches"
                )
        sides = (",".join(letters for _, letters in side) for side in (*cut, probes))
        patterns.append((name, ";".join(sides)))
    return patterns


class _Sites(NamedTuple):
    keys: Ints
    oligos: Ints  # twice its number among those searched, plus 1 on the reverse strand
    mismatches: Ints


class _Oligos:
    """The primers or the probes of all assays. Their sites are taken a few assays at a time."""

    def __init__(
        self, index: BuiltIndex, each: list[list[bytes]], options: Options, workers: Workers
    ) -> None:
        self.firsts = offsets_of(np.array(list(map(len, each))))
        self.assays = np.arange(len(each)).repeat(np.diff(self.firsts))
        self._record_starts, self._step = (
            index.reference.layout.record_starts,
            options.sizes.candidates,
        )
        self._held, self._blocks = [ints(0)], iter(list[Ints]())
        self.lengths = ints(0)
        if letters := [oligo for own in each for oligo in own]:
            self._search = CompiledSearch(index, joined_patterns(letters), options, workers)
            self._blocks, self.lengths = filter(len, self._search.blocks()), self._search.lengths

    def next_assays(self, low: int) -> int:
        """Where the assays from `low` on stop that make a fair load."""
        while sum(map(len, self._held)) <= self._step:
            if (block := next(self._blocks, None)) is None:
                return len(self.firsts) - 1
            self._held.append(block)
        if len(self._held) > 1:
            self._held = [np.concatenate(self._held)]
        return max(low + 1, int(self.assays[self._held[0][self._step] >> PATTERN_SHIFT]))

    def sites_before(self, assay: int) -> _Sites:
        """By key. Only their codes are held until then."""
        bound = int(self.firsts[assay]) << PATTERN_SHIFT
        while not len(self._held[-1]) or self._held[-1][-1] < bound:
            if (block := next(self._blocks, None)) is None:
                break
            self._held.append(block)
        codes = self._held[0] if len(self._held) == 1 else np.concatenate(self._held)
        count = int(codes.searchsorted(bound))
        self._held, sites = [codes[count:]], _Sites(ints(count), ints(count), ints(count))
        for span in spans(count, self._step):
            oligos, records, starts, strands, more = self._search.rows(codes[span])
            sites.keys[span] = (
                self.assays[oligos] << _ASSAY_SHIFT | 3 * self._record_starts[records] + starts
            )
            sites.oligos[span], sites.mismatches[span] = (
                2 * oligos + (strands < 0),
                more["distance"],
            )
        return take(sites, order_of(sites.keys))

    def ends(self, sites: _Sites) -> Ints:
        return sites.keys + self.lengths[sites.oligos >> 1]


class PcrSearch(Search):
    """A row is a code, a record, a start, a strand, and then `Options.numbers`."""

    def __init__(
        self, index: BuiltIndex, assays: Patterns, options: Options, workers: Workers
    ) -> None:
        super().__init__(assays, assays.sizes, options)
        assert options.pairing
        self._index, self._workers, self.waiting = index, workers, assays.size
        self._pairing: Pairing = options.pairing
        self._origins = 3 * index.reference.layout.record_starts

    def _places(self, keys: Ints) -> tuple[Ints, Ints, Ints]:
        """The record of each, the start in it, and its length."""
        places = keys & (1 << _ASSAY_SHIFT) - 1
        records = self._origins.searchsorted(places, "right") - 1
        origins = self._origins[records]
        return records, places - origins, (self._origins[records + 1] - origins) // 3

    def _with_second_lap(self, sites: _Sites) -> _Sites:
        if not self.options.circular:
            return sites
        _, starts, lengths = self._places(sites.keys)
        again = take(sites._replace(keys=sites.keys + lengths), starts < self._pairing.max_size)
        both = _Sites._make(map(np.concatenate, zip(sites, again, strict=True)))
        return take(both, order_of(both.keys))

    def _partners(self, lefts: Ints, rights: Ints, least: int) -> tuple[Ints, Ints]:
        """For each left key, the right keys in its record from `least` on, within the size."""
        _, starts, lengths = self._places(lefts)
        stops = lefts + np.minimum(2 * lengths - starts, self._pairing.max_size)
        lows = rights.searchsorted(np.minimum(lefts + least, stops))
        return lows, rights.searchsorted(stops) - lows

    def _note_one_strand(self, sites: _Sites, is_reverse: Ints) -> None:
        """Flag the assays whose forward and reverse primer bind near each other on one strand."""
        for strand in range(2):
            own = take(sites, sites.oligos & 1 == strand)
            changes = np.flatnonzero(np.diff(is_reverse[own.oligos >> 1]))
            _, counts = self._partners(own.keys[changes], own.keys, 0)
            is_near = changes + 1 < own.keys.searchsorted(own.keys[changes]) + counts
            self.flags[own.keys[changes[is_near]] >> _ASSAY_SHIFT] |= ONE_STRAND

    def _probe_finder(self, probes: _Oligos, assay: int) -> list[tuple[int, Ints, Ints]]:
        """By falling mismatches: the sites with so many, and the first end from each on."""
        sites, levels = self._with_second_lap(probes.sites_before(assay)), []
        for mismatches in np.unique(sites.mismatches)[::-1].tolist():
            own = take(sites, sites.mismatches == mismatches)
            ends = np.minimum.accumulate(np.append(probes.ends(own), np.iinfo(np.int64).max)[::-1])
            levels.append((mismatches, own.keys, ends[::-1]))
        return levels

    def _products(
        self,
        primers: _Oligos,
        is_reverse: Ints,
        sites: _Sites,
        probes: list[tuple[int, Ints, Ints]],
    ) -> Iterator[Ints]:
        pairing, lefts = self._pairing, take(sites, sites.oligos & 1 == 0)
        rights = self._with_second_lap(take(sites, sites.oligos & 1 == 1))
        least = max(0, pairing.min_size - int(primers.lengths.max()))
        lows, counts = self._partners(lefts.keys, rights.keys, least)
        if not len(filled := np.flatnonzero(counts)):
            return
        # Sites with one start stay together, since their products are sorted by their ends.
        bounds = np.append(firsts := run_starts(lefts.keys[filled]), len(filled))
        for group in groups_within(
            np.add.reduceat(counts[filled], firsts), self.options.sizes.candidates // 4
        ):
            chosen = filled[bounds[group.start] : bounds[group.stop]]
            sizes = counts[chosen]
            left = take(lefts, chosen.repeat(sizes))
            right = take(
                rights,
                np.arange(sizes.sum()) + (lows[chosen] - offsets_of(sizes)[:-1]).repeat(sizes),
            )
            (records, starts, lengths), ends = self._places(left.keys), primers.ends(right)
            sizes, left_ends = ends - left.keys, primers.ends(left)
            is_product = (
                (left_ends <= ends) & (pairing.min_size <= sizes) & (sizes <= pairing.max_size)
            )
            # Two sites pair once: over the origin only if they do not without it.
            is_product &= (right.keys - lengths < left.keys) | (ends - lengths < left_ends)
            probed = np.full(len(ends), -1)
            for mismatches, keys, first_ends in probes:
                probed[first_ends[keys.searchsorted(left.keys)] <= ends] = mismatches
            assays, pair = left.keys >> _ASSAY_SHIFT, (left.oligos >> 1, right.oligos >> 1)
            strands = is_reverse[pair[1]] - is_reverse[pair[0]]
            numbers = (oligos - primers.firsts[assays] for oligos in pair)
            rows = np.column_stack(
                [
                    assays << PATTERN_SHIFT,
                    records,
                    starts,
                    strands,
                    sizes,
                    *numbers,
                    left.mismatches,
                    right.mismatches,
                    probed,
                ]
            )
            order = np.lexsort((*pair[::-1], ends, left.keys))
            self.flags[assays[is_product]] |= AMPLIFIES
            yield rows[order[is_product[order]]]

    def blocks(self) -> Iterator[Ints]:
        assays = self.patterns
        oligos = [
            [side.split(b",") if side else [] for side in assays.letters(number).split(b";")]
            for number in range(assays.size)
        ]
        is_reverse = np.array([side for own in oligos for side in range(2) for _ in own[side]])
        how = self.options._replace(pairing=None, texts=())
        primers = _Oligos(self._index, [own[0] + own[1] for own in oligos], how, self._workers)
        probes = _Oligos(
            self._index, [own[2] for own in oligos], how._replace(clamp=0), self._workers
        )
        done = 0
        while done < assays.size:
            done = primers.next_assays(done)
            self._note_one_strand(sites := primers.sites_before(done), is_reverse)
            yield from self._products(primers, is_reverse, sites, self._probe_finder(probes, done))

    def _letters(self, record: int, start: int, size: int, strand: int) -> bytes:
        reference = self._index.reference
        length, letters = int(self._origins[record + 1] - self._origins[record]) // 3, b""
        while len(letters) < size:
            letters += reference.fetch(record, start, min(length, start + size - len(letters)))
            start = 0
        return letters.translate(_COMPLEMENT)[::-1] if strand < 0 else letters

    def rows(self, block: Ints) -> Rows:
        names = self.options.numbers
        codes, records, starts, strands, *numbers = block.reshape(-1, 4 + len(names)).T.copy()
        more: dict[str, Ints | NameTable] = dict(zip(names, numbers, strict=True))
        if self.options.texts:
            columns = (column.tolist() for column in (records, starts, numbers[0], strands))
            letters = np.frombuffer(b"".join(map(self._letters, *columns)), np.uint8)
            more["sequence"] = NameTable(letters, offsets_of(numbers[0]))
        assays = self.patterns.first + patterns_of(codes)
        return Rows(assays, records, starts, strands.astype(np.int8), more)
