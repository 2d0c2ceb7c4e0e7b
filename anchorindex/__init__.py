"""An exact-match index for long patterns in genomes, proteins and text.

The names in `__all__` are the public interface. The modules below this one are internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .errors import AnchorIndexError, InputWarning

if TYPE_CHECKING:
    from .anchors import sample_anchors
    from .index import Hit, Hits, Index
    from .sampling.orders import CharacterOrder

__version__ = "0.1.0"
__all__ = [
    "AnchorIndexError",
    "CharacterOrder",
    "Hit",
    "Hits",
    "Index",
    "InputWarning",
    "sample_anchors",
]

# These load on first use, so that `anchorindex --help` does not wait for numpy.
_MODULES = {
    "CharacterOrder": ".sampling.orders",
    "Hit": ".index",
    "Hits": ".index",
    "Index": ".index",
    "sample_anchors": ".anchors",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
