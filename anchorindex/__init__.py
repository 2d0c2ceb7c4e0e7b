"""A small, fast index that finds every occurrence of a sequence in genomes, proteins and text.

The names in `__all__` are the public interface. The modules below this one are internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .errors import (
    AnchorIndexError,
    ClusterError,
    CompilerError,
    IndexFileError,
    InputError,
    InputWarning,
    NotEnoughMemoryError,
    OutputError,
    UsageError,
)

if TYPE_CHECKING:
    from .anchors import record_anchors, sample_anchors
    from .index import Index, build_collection
    from .output.sequences import write_anchors, write_regions
    from .output.writing import write_counts, write_hits, write_mems, write_products
    from .reading.assays import read_assays
    from .reading.patterns.files import read_patterns
    from .reading.patterns.typed import typed_patterns
    from .reading.references.paths import list_inputs
    from .results.hits import Counts, Hit, Hits, Notes
    from .results.matches import Mems
    from .results.products import Products
    from .sampling.orders import CharacterOrder
    from .studies.compare import compare_schemes
    from .studies.density import measure_density

__version__ = "0.2.0"
__all__ = [
    "AnchorIndexError",
    "CharacterOrder",
    "ClusterError",
    "CompilerError",
    "Counts",
    "Hit",
    "Hits",
    "Index",
    "IndexFileError",
    "InputError",
    "InputWarning",
    "Mems",
    "NotEnoughMemoryError",
    "Notes",
    "OutputError",
    "Products",
    "UsageError",
    "build_collection",
    "compare_schemes",
    "list_inputs",
    "measure_density",
    "read_assays",
    "read_patterns",
    "record_anchors",
    "sample_anchors",
    "typed_patterns",
    "write_anchors",
    "write_counts",
    "write_hits",
    "write_mems",
    "write_products",
    "write_regions",
]

# These load on first use, so that `anchorindex --help` does not wait for numpy.
_NAMES = {
    ".anchors": ("record_anchors", "sample_anchors"),
    ".index": ("Index", "build_collection"),
    ".output.sequences": ("write_anchors", "write_regions"),
    ".output.writing": ("write_counts", "write_hits", "write_mems", "write_products"),
    ".reading.assays": ("read_assays",),
    ".results.products": ("Products",),
    ".results.matches": ("Mems",),
    ".reading.references.paths": ("list_inputs",),
    ".reading.patterns.files": ("read_patterns",),
    ".reading.patterns.typed": ("typed_patterns",),
    ".results.hits": ("Counts", "Hit", "Hits", "Notes"),
    ".sampling.orders": ("CharacterOrder",),
    ".studies.compare": ("compare_schemes",),
    ".studies.density": ("measure_density",),
}


def __getattr__(name: str) -> Any:
    for module, names in _NAMES.items():
        if name in names:
            return getattr(importlib.import_module(module, __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
