"""What an index holds, and which section each part goes to."""

import json
from typing import Any, NamedTuple

import numpy as np

from ..built import (
    SIGNPOST_SHIFT,
    TAG_MARGIN,
    AnchorTable,
    BuiltIndex,
    packed_position_bytes,
    position_bits,
    signpost_count,
)
from ..errors import IndexFileError, too_new
from ..limits import MAX_MIN_LENGTH, MAX_TEXT_LENGTH, check_range
from ..runtime.arrays import Bytes, Ints
from ..sampling.catalogue import restore_scheme
from ..sampling.scheme import Scheme
from ..text.alphabet import Alphabet
from ..text.layout import Layout
from ..text.names import NameTable
from ..text.packing import packed_bytes
from ..text.reference import Genomes, Reference
from ..text.words import PackedText
from .container import FORMAT_VERSION, Container, check_sections, damaged, header_size, padded_size

_SIDES = ("suffix", "prefix")
# The small sections, which loading checks in full.
_SMALL = ("meta", "scheme", *Layout._fields, "name_offsets", "names")
_GENOMES = ("genome_starts", "genome_name_offsets", "genome_names")  # as small, and optional
_SIGNPOST_SHIFTS = {1: 4, 2: SIGNPOST_SHIFT}  # by format version


class Shape(NamedTuple):
    """All that the size of a file depends on, beside the reference and the scheme."""

    anchors: int
    entries: tuple[int, int]  # of the suffix and the prefix table
    version: int = FORMAT_VERSION


def shape_of(index: BuiltIndex) -> Shape:
    """An index that was loaded from version 1 has no tags, and stays in that version."""
    version = FORMAT_VERSION if len(index.by_suffix.tags) else 1
    return Shape(index.anchors, (index.by_suffix.size, index.by_prefix.size), version)


def _reference_sections(reference: Reference, scheme: Scheme, shape: Shape) -> dict[str, Bytes]:
    parameters, table = scheme.stored()
    meta = {
        "alphabet": reference.alphabet,
        "anchors": shape.anchors,
        "length": reference.length,
        "min_length": scheme.min_length,
        "packed_length": reference.text.length,
        "parameters": parameters,
        "position_bits": position_bits(reference.text.length),
        "scheme": scheme.name,
    }
    if shape.version > 1:
        meta |= {f"{side}_entries": size for side, size in zip(_SIDES, shape.entries, strict=True)}
    encoded = np.frombuffer(json.dumps(meta, sort_keys=True).encode(), np.uint8)
    small: list[Bytes | Ints] = [
        encoded,
        table,
        *reference.layout,
        reference.names.offsets,
        reference.names.data,
    ]
    sections = {name: array.view(np.uint8) for name, array in zip(_SMALL, small, strict=True)}
    if reference.genomes:
        names, starts = reference.genomes
        small = [starts, names.offsets, names.data]
        sections |= {
            name: array.view(np.uint8) for name, array in zip(_GENOMES, small, strict=True)
        }
    return sections | {"text": reference.text.data}


def _table_sizes(shape: Shape, width: int) -> dict[str, int]:
    sizes = {}
    for side, entries in zip(_SIDES, shape.entries, strict=True):
        sizes[f"{side}_order"] = packed_position_bytes(entries, width)
        sizes[f"{side}_samples"] = 8 * signpost_count(entries, _SIGNPOST_SHIFTS[shape.version])
        if shape.version > 1:
            sizes[f"{side}_tags"] = entries + TAG_MARGIN
    return sizes


def to_sections(index: BuiltIndex) -> dict[str, Bytes]:
    sections = _reference_sections(index.reference, index.scheme, shape_of(index))
    for side, table in zip(_SIDES, (index.by_suffix, index.by_prefix), strict=True):
        sections[f"{side}_order"] = table.positions
        sections[f"{side}_samples"] = table.signposts.view(np.uint8)
        if len(table.tags):
            sections[f"{side}_tags"] = table.tags
    return sections


def file_sizes(reference: Reference, scheme: Scheme, shape: Shape) -> dict[str, int]:
    """The bytes that the header and each section take in the file; known before sorting."""
    sizes = {
        name: len(data) for name, data in _reference_sections(reference, scheme, shape).items()
    }
    sizes |= _table_sizes(shape, position_bits(reference.text.length))
    return {"header": header_size(len(sizes))} | {n: padded_size(size) for n, size in sizes.items()}


def from_container(container: Container) -> BuiltIndex:
    """The index in a file, checked so far that no kernel can be led outside an array."""
    try:
        check_sections(container, (*_SMALL, *(container.sections.keys() & _GENOMES)))
        return _assemble(container)
    except IndexFileError:
        raise
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError) as error:
        raise damaged(container.path, "its tables contradict each other") from error


def _assemble(container: Container) -> BuiltIndex:
    path, version = container.path, container.version
    sections = {name: section.content for name, section in container.sections.items()}
    meta: dict[str, Any] = json.loads(sections["meta"].tobytes())

    def number(key: str, low: int, high: int) -> int:
        return check_range(key, meta[key], low, high)

    if meta["alphabet"] not in list(Alphabet):
        raise too_new(path, f"the alphabet {meta['alphabet']!r}")
    alphabet = Alphabet(meta["alphabet"])
    min_length = number("min_length", 1, MAX_MIN_LENGTH)
    scheme = restore_scheme(
        meta["scheme"], min_length, alphabet.shift, meta["parameters"], sections["scheme"]
    )
    if scheme is None:
        raise too_new(path, f"the scheme {meta['scheme']!r}")
    text = PackedText(sections["text"], number("packed_length", 0, MAX_TEXT_LENGTH), alphabet.shift)
    anchors, width = number("anchors", 0, text.length), number("position_bits", 1, 40)
    suffixes, prefixes = (
        number(f"{side}_entries", 0, anchors) if version > 1 else anchors for side in _SIDES
    )
    shape = Shape(anchors, (suffixes, prefixes), version)
    expected = _table_sizes(shape, width) | {"text": packed_bytes(text.length, text.shift)}
    layout = Layout(*(sections[name].view(np.int64) for name in Layout._fields))
    names = NameTable(sections["names"], sections["name_offsets"].view(np.int64))
    if not (
        all(len(sections[name]) == size for name, size in expected.items())
        and _is_consistent(layout, text.length, names)
        and (anchors > 0) == (text.length >= min_length)
    ):
        raise ValueError("sizes or tables disagree")
    by_suffix, by_prefix = (
        AnchorTable(
            sections[f"{side}_order"],
            sections[f"{side}_samples"].view(np.int64),
            sections[f"{side}_tags"] if version > 1 else np.empty(0, np.uint8),
            entries,
            width,
            _SIGNPOST_SHIFTS[version],
        )
        for side, entries in zip(_SIDES, shape.entries, strict=True)
    )
    length, genomes = (
        number("length", 0, MAX_TEXT_LENGTH),
        _genomes(sections, len(names.offsets) - 1),
    )
    reference = Reference(alphabet, text, layout, names, length, genomes)
    return BuiltIndex(reference, scheme, anchors, by_suffix, by_prefix)


def _rises_to(offsets: Ints, end: int) -> bool:
    return bool(offsets[0] == 0 and offsets[-1] == end and (offsets[:-1] <= offsets[1:]).all())


def _genomes(sections: dict[str, Bytes], records: int) -> Genomes | None:
    if sections.keys().isdisjoint(_GENOMES):
        return None
    starts, offsets = (sections[name].view(np.int64) for name in _GENOMES[:2])
    names = NameTable(sections[_GENOMES[2]], offsets)
    if not (
        _rises_to(starts, records)
        and _rises_to(offsets, len(names.data))
        and len(starts) == len(offsets)
    ):
        raise ValueError("the genomes disagree with the records")
    return Genomes(names, starts)


def _is_consistent(layout: Layout, packed_length: int, names: NameTable) -> bool:
    starts, sources, record_starts = layout
    total = min(record_starts[-1], MAX_TEXT_LENGTH)
    return (
        _rises_to(starts, packed_length)
        and _rises_to(record_starts, total)
        and _rises_to(names.offsets, len(names.data))
        and len(names.offsets) == len(record_starts) > 1
        and len(sources) == len(starts) - 1
        and bool(((sources >= 0) & (sources <= total - np.diff(starts))).all())
    )
