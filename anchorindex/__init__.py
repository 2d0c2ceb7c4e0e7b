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
    from .index import Index
    from .mems import Mems
    from .reading.patterns.files import read_patterns
    from .reading.patterns.typed import typed_patterns
    from .reading.references.paths import list_inputs
    from .results import Counts, Hit, Hits, Notes
    from .sampling.orders import CharacterOrder
    from .sharded import build_collection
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
    "UsageError",
    "build_collection",
    "compare_schemes",
    "list_inputs",
    "measure_density",
    "read_patterns",
    "record_anchors",
    "sample_anchors",
    "typed_patterns",
]

# These load on first use, so that `anchorindex --help` does not wait for numpy.
_NAMES = {
    ".anchors": ("record_anchors", "sample_anchors"),
    ".index": ("Index",),
    ".mems": ("Mems",),
    ".reading.references.paths": ("list_inputs",),
    ".sharded": ("build_collection",),
    ".reading.patterns.files": ("read_patterns",),
    ".reading.patterns.typed": ("typed_patterns",),
    ".results": ("Counts", "Hit", "Hits", "Notes"),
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
