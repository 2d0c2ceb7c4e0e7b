"""How summaries, tables and plots name and size things."""

from typing import Any

from ..sampling.catalogue import parameter_name
from ..storage.description import suffix_array_bytes
from ..studies.rows import BOUND, SUFFIX_ARRAY

__all__ = ["BOUND", "SUFFIX_ARRAY", "scheme_label", "suffix_array_bytes", "unit_of"]


def scheme_label(description: dict[str, Any]) -> str:
    """The scheme with its parameter or its number of orders: `bd r=4`, `sus, 4 orders`."""
    label, parameter = description["scheme"], description["parameter"]
    if parameter is not None:
        return f"{label} {parameter_name(label)}={parameter}"
    return f"{label}, {orders} orders" if (orders := description.get("orders", 1)) > 1 else label


def unit_of(alphabet: str) -> str:
    return {"dna": "bases", "protein": "residues", "text": "bytes"}[alphabet]
