"""The figures that `info`, `compare` and the summary of a build report."""

from typing import Any

from ..sampling.scheme import Scheme, density_factor
from ..text.reference import Reference
from .sections import Shape, file_sizes


def suffix_array_bytes(length: int) -> int:
    """A full suffix array as pydivsufsort makes it, without its text."""
    return length * (4 if length < 1 << 31 else 8)


def describe(reference: Reference, scheme: Scheme, shape: Shape) -> dict[str, Any]:
    sizes = file_sizes(reference, scheme, shape)
    total = sum(sizes.values())
    return {
        "format_version": shape.version,
        "scheme": scheme.name,
        "parameter": scheme.parameter,
        "orders": scheme.orders,
        "min_length": scheme.min_length,
        "alphabet": str(reference.alphabet),
        "records": reference.records,
        "length": reference.length,
        "indexed_length": reference.text.length,
        "anchors": shape.anchors,
        "density_factor": density_factor(shape.anchors, reference.text.length, scheme.min_length),
        "index_bytes": total - sizes["text"],
        "total_bytes": total,
        "sections": sizes,
    }
