"""Regions in samtools syntax, and cutting a stream of records down to them."""

import bisect
import os
import re
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from ...errors import InputError, UsageError
from ...limits import MAX_TEXT_LENGTH
from ...text.names import each_name
from ...text.reference import Chunk
from ..streams.blocks import text_lines
from ..streams.head import head_of
from ..streams.sources import as_narrow_text, file_name, open_source

_NUMBER = r"(\d[\d,]{0,25}(?:\.\d+)?(?:[eE]\d\d?|[kKmMgG])?)"
_RANGE = re.compile(rf"(.+):{_NUMBER}?(?:-{_NUMBER}?)?")
_BED_LINE = r"([^\t\r\n]+?)[\t ]+(\d{1,18})[\t ]+(\d{1,18})(?:\s|$)"
_MULTIPLIERS = {"k": 10**3, "m": 10**6, "g": 10**9}


class Region(NamedTuple):
    given: str
    start: int  # 0-based, half-open
    stop: int


def _number(digits: str) -> int:
    multiplier = _MULTIPLIERS.get(digits[-1].lower(), 1)
    return round(float(digits.replace(",", "").rstrip("kKmMgG")) * multiplier)


def _unbraced(name: str) -> str:
    return name[1:-1] if name.startswith("{") and name.endswith("}") else name


def _is_bed(given: str) -> bool:
    """A file that merely has a record's name, as `chr1` may, is not taken for one."""
    if file_name(given).lower().endswith(".bed") or file_name(given) == "pipe":
        return os.path.exists(given) or file_name(given) != "pipe"
    return os.path.isfile(given) and bool(
        re.match(_BED_LINE.encode(), head_of(open_source(given)).body)
    )


def _bed_regions(path: str) -> Iterator[tuple[str, Region]]:
    count = 0
    for number, line in enumerate(text_lines(as_narrow_text(path, open_source(path))), 1):
        if not line.strip() or re.match(r"#|(track|browser)\s", line):
            continue
        if not (match := re.match(_BED_LINE, line)) or int(match[2]) >= int(match[3]):
            raise InputError(
                f"{path}, line {number}: this is no BED region; write NAME, START and END, with "
                "START from 0 and below END"
            )
        count += 1
        yield (
            match[1],
            Region(
                f"{path}, line {number}: {' '.join(match.groups())}", int(match[2]), int(match[3])
            ),
        )
    if not count:
        raise InputError(f"{path}: this BED file holds no region; add one")


class Regions:
    """The regions of a build, and which of them have met their record."""

    def __init__(self, regions: Sequence[str]) -> None:
        self._given: list[str] = []
        self._records: dict[str, str] = {}
        self._by_name: dict[str, list[Region]] = {}
        for given in regions:
            if isinstance(given, os.PathLike) or (isinstance(given, str) and _is_bed(given)):
                for name, region in _bed_regions(os.fspath(given)):
                    self._given.append(region.given)
                    self._by_name.setdefault(name, []).append(region)
            else:
                self.add(given)

    def add(self, given: str) -> None:
        """A name may hold a colon, so a region is filed under both of its readings."""
        if not isinstance(given, str):
            raise UsageError(f"region {given!r} is no str; write it as 'NAME:FIRST-LAST'")
        self._given.append(given)
        self._file(given, Region(given, 0, MAX_TEXT_LENGTH))
        if match := _RANGE.fullmatch(given):
            name, first, last = match.groups()
            start = _number(first) - 1 if first else 0
            self._file(name, Region(given, start, _number(last) if last else MAX_TEXT_LENGTH))

    def _file(self, name: str, region: Region) -> None:
        self._by_name.setdefault(_unbraced(name), []).append(region)

    @property
    def names(self) -> list[str]:
        """Those that a region may mean."""
        return list(self._by_name)

    def spans_in(self, name: str) -> list[slice]:
        """The parts of this record to read: in order, with overlapping and touching ones joined."""
        merged: list[slice] = []
        for given, start, stop in sorted(self._by_name.get(name, []), key=lambda r: r.start):
            if (other := self._records.setdefault(given, name)) != name:
                raise UsageError(
                    f"region {given!r} fits the records {other!r} and {name!r}; "
                    "put the name in braces, as in {name}:1-100"
                )
            if not 0 <= start < stop:
                raise UsageError(
                    f"region {given!r} is empty or starts at 0; write NAME:FIRST-LAST, from 1 up"
                )
            if merged and start <= merged[-1].stop:
                merged[-1] = slice(merged[-1].start, max(merged[-1].stop, stop))
            else:
                merged.append(slice(start, stop))
        return merged

    def check_starts(self, label: str, name: str, length: int) -> None:
        for region in self._by_name[name]:
            if region.start >= max(length, 1):
                raise InputError(
                    f"{label}: region {region.given!r} starts past the end of {name!r}, "
                    f"which has {length:,} letters; correct the region"
                )

    def check_all_found(self, label: str) -> None:
        for given in self._given:
            if given not in self._records:
                raise InputError(
                    f"{label}: no record matches region {given!r}; write NAME or NAME:FIRST-LAST, "
                    "with the name as it stands in the header"
                )


def cut_to_regions(label: str, chunks: Iterator[Chunk], regions: Regions) -> Iterator[Chunk]:
    """Only the records with regions. Their other letters count as skipped, to keep coordinates."""
    name, spans = "", list[slice]()
    seen = passed_on = 0  # letters of the current record

    def record_end() -> Iterator[Chunk]:
        if spans:
            regions.check_starts(label, name, seen)
            yield Chunk.continuing(b"", seen - passed_on)

    for chunk in chunks:
        bounds = [0, *chunk.starts.tolist(), len(chunk.letters)]
        for index, new_name in enumerate([None, *each_name(chunk.names)]):
            if new_name is not None:
                yield from record_end()
                name, spans, seen, passed_on = new_name, regions.spans_in(new_name), 0, 0
                if spans:
                    yield Chunk.opening(name, chunk.lines[index - 1])
            letters = chunk.letters[bounds[index] : bounds[index + 1]]
            seen += 0 if index else chunk.skipped
            for span in spans[bisect.bisect_right(spans, seen, key=lambda span: span.stop) :]:
                if span.start >= seen + len(letters):
                    break
                start, stop = max(span.start, seen), min(span.stop, seen + len(letters))
                if start < stop:
                    yield Chunk.continuing(letters[start - seen : stop - seen], start - passed_on)
                    passed_on = stop
            seen += len(letters)
    yield from record_end()


def resolve_region(given: str, names: Container[str]) -> tuple[str, int, int | None]:
    """The record that a region names, its start, and its end if it has one."""
    regions = Regions([])
    regions.add(given)
    found = [(name, regions.spans_in(name)[0]) for name in regions.names if name in names]
    regions.check_all_found("the index")
    ((name, span),) = found
    return name, span.start, None if span.stop == MAX_TEXT_LENGTH else span.stop
