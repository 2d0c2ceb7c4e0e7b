"""Read the queries of a comparison: whatever a build reads, in batches of whole records."""

from collections.abc import Iterable, Iterator
from typing import Any

from ...errors import InputError
from ...limits import Sizes
from ...text.alphabet import Alphabet, Census
from ...text.reference import Chunk, Reference, ReferenceBuilder
from ..inputs import Input
from ..letters import is_bare_sequence
from ..settings import FileOptions, settings_of
from .opening import inputs_of, normal_source

_CONVINCING = 200  # letters, with which a query is sure to be DNA or protein


def _named(source: Any) -> Any:
    """Bare sequences get numbers for names."""
    given = [source] if isinstance(source, str | bytes) else source
    if isinstance(given, list | tuple) and given and all(map(is_bare_sequence, given)):
        return [(f"query_{number}", letters) for number, letters in enumerate(given, 1)]
    return source


def _checked(source: Input, alphabet: Alphabet) -> Iterator[Chunk]:
    """DNA against protein would find nothing, and say nothing."""
    census, is_known = Census(), alphabet is Alphabet.TEXT
    for chunk in source.chunks:
        if not is_known and len(chunk.letters):
            census.add(chunk.letters)
            is_known = True
            found = census.sequence_alphabet()
            is_sure = census.informative() >= _CONVINCING and census.has_every_base()
            if is_sure and found is not alphabet:
                raise InputError(
                    f"{source.label}: this reads as {found}, but the reference as {alphabet}; "
                    "compare like with like"
                )
        yield chunk


def read_queries(
    source: Any, alphabet: Alphabet, options: FileOptions, sizes: Sizes
) -> Iterator[Reference]:
    """A missing file is reported at once. Names may repeat, as those of paired reads do."""
    named = _named(source)
    is_empty = isinstance(named, list | tuple) and not named
    return _batches(
        () if is_empty else inputs_of(normal_source(named), settings_of(alphabet, options)),
        alphabet,
        sizes,
    )


def _batches(inputs: Iterable[Input], alphabet: Alphabet, sizes: Sizes) -> Iterator[Reference]:
    builder, letters, records = ReferenceBuilder(alphabet), 0, 0
    for source in inputs:
        for chunk in _checked(source, alphabet):
            if len(chunk.starts) and (
                letters >= sizes.block_bytes or records >= sizes.round_patterns
            ):
                cut = chunk.starts[0]
                builder.add(Chunk.continuing(chunk.letters[:cut], chunk.skipped))
                chunk = Chunk(chunk.letters[cut:], chunk.starts - cut, chunk.names, chunk.lines)
                finished, builder, letters, records = (
                    [builder.finish()],
                    ReferenceBuilder(alphabet),
                    0,
                    0,
                )
                yield finished.pop()  # without keeping hold of it
            builder.add(chunk)
            letters, records = letters + len(chunk.letters), records + len(chunk.starts)
    if records:
        finished = [builder.finish()]
        del builder
        yield finished.pop()
