"""The figures that `info`, `compare` and the summary of a build report."""

from typing import Any

from ..sampling.catalogue import parameter_name
from ..sampling.scheme import Scheme, density_factor
from ..text.reference import Reference
from .container import FORMAT_VERSION
from .sections import file_sizes


def suffix_array_bytes(length: int) -> int:
    """A full suffix array as pydivsufsort makes it, without its text."""
    return length * (4 if length < 1 << 31 else 8)


def describe(reference: Reference, scheme: Scheme, anchors: int) -> dict[str, Any]:
    sizes = file_sizes(reference, scheme, anchors)
    total = sum(sizes.values())
    return {
        "format_version": FORMAT_VERSION,
        "scheme": scheme.name,
        "parameter": scheme.parameter,
        "orders": scheme.orders,
        "min_length": scheme.min_length,
        "alphabet": str(reference.alphabet),
        "records": reference.records,
        "length": reference.length,
        "indexed_length": reference.text.length,
        "anchors": anchors,
        "density_factor": density_factor(anchors, reference.text.length, scheme.min_length),
        "index_bytes": total - sizes["text"],
        "total_bytes": total,
        "sections": sizes,
    }


def scheme_label(description: dict[str, Any]) -> str:
    """The scheme with its parameter or its number of orders: `bd r=4`, `sus, 4 orders`."""
    label, parameter = description["scheme"], description["parameter"]
    if parameter is not None:
        return f"{label} {parameter_name(label)}={parameter}"
    return f"{label}, {orders} orders" if (orders := description.get("orders", 1)) > 1 else label
