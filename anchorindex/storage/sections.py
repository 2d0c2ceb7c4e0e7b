"""What an index holds, and which section each part goes to."""

import json
from typing import Any

import numpy as np

from ..built import BuiltIndex, SortedAnchors, packed_position_bytes, position_bits, sample_count
from ..errors import IndexFileError
from ..limits import MAX_MIN_LENGTH, MAX_TEXT_LENGTH, check_range
from ..runtime.arrays import Bytes, Ints
from ..sampling.catalogue import restore_scheme
from ..sampling.scheme import Scheme
from ..text.alphabet import Alphabet
from ..text.layout import Layout
from ..text.names import NameTable
from ..text.packing import packed_bytes
from ..text.reference import Reference
from ..text.words import PackedText
from .container import Container, check_sections, damaged, header_size, padded_size, too_new

_ORDERS = ("suffix", "prefix")
# The small sections, which loading checks in full.
_TABLES = ("meta", "scheme", *Layout._fields, "name_offsets", "names")


def _reference_sections(reference: Reference, scheme: Scheme, anchors: int) -> dict[str, Bytes]:
    parameters, table = scheme.stored()
    meta = {
        "alphabet": reference.alphabet,
        "anchors": anchors,
        "length": reference.length,
        "min_length": scheme.min_length,
        "packed_length": reference.text.length,
        "parameters": parameters,
        "position_bits": position_bits(reference.text.length),
        "scheme": scheme.name,
    }
    encoded = np.frombuffer(json.dumps(meta, sort_keys=True).encode(), np.uint8)
    tables: list[Bytes | Ints] = [
        encoded,
        table,
        *reference.layout,
        reference.names.offsets,
        reference.names.data,
    ]
    sections = {name: array.view(np.uint8) for name, array in zip(_TABLES, tables, strict=True)}
    return sections | {"text": reference.text.data}


def _order_sizes(anchors: int, width: int) -> dict[str, int]:
    sizes = {"order": packed_position_bytes(anchors, width), "samples": 8 * sample_count(anchors)}
    return {f"{order}_{part}": size for order in _ORDERS for part, size in sizes.items()}


def to_sections(contents: BuiltIndex) -> dict[str, Bytes]:
    sections = _reference_sections(contents.reference, contents.scheme, contents.by_suffix.size)
    for order, stored in zip(_ORDERS, (contents.by_suffix, contents.by_prefix), strict=True):
        sections[f"{order}_order"] = stored.positions
        sections[f"{order}_samples"] = stored.samples.view(np.uint8)
    return sections


def file_sizes(reference: Reference, scheme: Scheme, anchors: int) -> dict[str, int]:
    """The bytes that the header and each section take in the file; known before sorting."""
    sizes = {
        name: len(data) for name, data in _reference_sections(reference, scheme, anchors).items()
    }
    sizes |= _order_sizes(anchors, position_bits(reference.text.length))
    return {"header": header_size(len(sizes))} | {n: padded_size(size) for n, size in sizes.items()}


def from_container(container: Container) -> BuiltIndex:
    """The index in a file, checked so far that no kernel can be led outside an array."""
    try:
        check_sections(container, _TABLES)
        return _assemble(container.path, {n: s.content for n, s in container.sections.items()})
    except IndexFileError:
        raise
    except (ValueError, LookupError, TypeError, OverflowError, RecursionError) as error:
        raise damaged(container.path, "its tables contradict each other") from error


def _assemble(path: str, sections: dict[str, Bytes]) -> BuiltIndex:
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
    expected = _order_sizes(anchors, width) | {"text": packed_bytes(text.length, text.shift)}
    layout = Layout(*(sections[name].view(np.int64) for name in Layout._fields))
    names = NameTable(sections["names"], sections["name_offsets"].view(np.int64))
    if not (
        all(len(sections[name]) == size for name, size in expected.items())
        and _is_consistent(layout, text.length, names)
        and (anchors > 0) == (text.length >= min_length)
    ):
        raise ValueError("sizes or tables disagree")
    by_suffix, by_prefix = (
        SortedAnchors(
            sections[f"{o}_order"], sections[f"{o}_samples"].view(np.int64), anchors, width
        )
        for o in _ORDERS
    )
    reference = Reference(alphabet, text, layout, names, number("length", 0, MAX_TEXT_LENGTH))
    return BuiltIndex(reference, scheme, by_suffix, by_prefix)


def _is_consistent(layout: Layout, packed_length: int, names: NameTable) -> bool:
    def rises_to(offsets: Ints, end: int) -> bool:
        return bool(offsets[0] == 0 and offsets[-1] == end and (offsets[:-1] <= offsets[1:]).all())

    starts, sources, record_starts = layout
    total = min(record_starts[-1], MAX_TEXT_LENGTH)
    return (
        rises_to(starts, packed_length)
        and rises_to(record_starts, total)
        and rises_to(names.offsets, len(names.data))
        and len(names.offsets) == len(record_starts) > 1
        and len(sources) == len(starts) - 1
        and bool(((sources >= 0) & (sources <= total - np.diff(starts))).all())
    )
