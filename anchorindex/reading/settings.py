"""How inputs are to be read."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypedDict

from ..limits import Sizes
from ..runtime.threads import Workers
from ..text.alphabet import Alphabet


class FileOptions(TypedDict, total=False):
    """The keywords of every call that reads sequences from files."""

    full_names: bool
    ignore_gaps: bool
    sequence_columns: Sequence[str | int]
    name_column: str | int | None


class ReadingOptions(FileOptions, total=False):
    """Those, and the ones for a reference."""

    alphabet: str
    regions: Sequence[str]
    rename_duplicates: bool
    prefix_genome: bool


class Settings(NamedTuple):
    alphabet: Alphabet | None = None  # None: it is to be told from the input
    for_patterns: bool = (
        False  # Then a line without a header is a record, and oligo notation is read.
    )
    for_assays: bool = False  # Then three columns need no header: forward, reverse and probe.
    qualities: bool = False
    full_names: bool = False
    ignore_gaps: bool = False
    sequence_columns: Sequence[str | int] = ()
    name_column: str | int | None = None
    workers: Workers = Workers(1)  # that parse a file of patterns
    sizes: Sizes = Sizes()

    @property
    def names_columns(self) -> bool:
        return bool(len(self.sequence_columns)) or self.name_column is not None

    def or_as_text(self) -> str:
        """The end of a remedy. `query` has no --alphabet."""
        return (
            "" if self.for_patterns else ", or pass --alphabet text to take its bytes as they are"
        )


def settings_of(alphabet: Alphabet | None, options: FileOptions, **fixed: Any) -> Settings:
    if unknown := options.keys() - FileOptions.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {unknown.pop()!r}")
    settings = Settings(alphabet, **options, **fixed)
    if isinstance(settings.sequence_columns, str | int):
        return settings._replace(sequence_columns=[settings.sequence_columns])
    return settings
