"""The options of a collection: its manifest keeps them, and an append takes them from there."""

import dataclasses
import functools
import inspect
import json
import os
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from ..errors import UsageError
from ..limits import DEFAULT_MIN_LENGTH, DEFAULT_SHARD_SIZE, parse_size
from ..reading.settings import settings_of
from ..sampling.catalogue import SchemeChoice
from ..sampling.orders import CharacterOrder
from ..storage.index_file import load_shard
from ..storage.manifest import Manifest
from ..text.alphabet import parse_alphabet

Options = dict[str, Any]
Parameters = ParamSpec("Parameters")
Result = TypeVar("Result")

_OF_THE_SCHEME: Options = {
    "scheme": "sus",
    "min_length": DEFAULT_MIN_LENGTH,
    "orders": 1,
    "k": None,
    "r": None,
}
_OF_READING: Options = {
    "alphabet": "auto",
    "rename_duplicates": False,
    "prefix_genome": False,
    "full_names": False,
    "ignore_gaps": False,
    "sequence_columns": [],
    "name_column": None,
}
_DEFAULTS: Options = {"shard_size": DEFAULT_SHARD_SIZE} | _OF_THE_SCHEME | _OF_READING
_OMITTED: Any = object()


def marking_omitted(function: Callable[Parameters, Result]) -> Callable[Parameters, Result]:
    """Lets `given_options` tell an option that was left out from one given at its default.

    The signature goes on showing the defaults of a new collection.
    """
    signature = inspect.signature(function)
    omitted = dict.fromkeys(_DEFAULTS.keys() & signature.parameters.keys(), _OMITTED)

    @functools.wraps(function)
    def marked(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Result:
        bound = signature.bind(*arguments, **keywords)
        bound.arguments = omitted | bound.arguments
        return function(*bound.args, **bound.kwargs)

    return marked


def given_options(arguments: Options) -> Options:
    """Those that were not omitted, as a manifest would hold them."""

    def plain(value: Any) -> Any:
        if isinstance(value, CharacterOrder):
            return dataclasses.asdict(value)
        if isinstance(value, bytes):
            return value.decode("latin-1")
        if not hasattr(value, "tolist"):
            raise UsageError(f"{value!r} is no value of an option; give a str, a number or a list")
        return value.tolist()

    given = {name: value for name, value in arguments.items() if value is not _OMITTED}
    if (regions := given.pop("regions", None)) is not None and len(regions):
        raise UsageError("a collection holds whole genomes; leave out --region")
    if unknown := given.keys() - _DEFAULTS.keys():
        raise TypeError(f"unexpected keyword argument {unknown.pop()!r}")
    parse_alphabet(given.get("alphabet", "auto"))
    if "shard_size" in given:
        given["shard_size"] = parse_size("the size of a shard (--shard-size)", given["shard_size"])
    if "sequence_columns" in given:
        settings = settings_of(None, {"sequence_columns": given["sequence_columns"]})
        given["sequence_columns"] = list(settings.sequence_columns)
    return json.loads(json.dumps(given, default=plain))


def scheme_choice(options: Options) -> SchemeChoice:
    given = {name: options[name] for name in _OF_THE_SCHEME}
    if isinstance(given["scheme"], dict):
        given["scheme"] = CharacterOrder(**given["scheme"])
    return SchemeChoice(**given)


def reading_options(options: Options) -> Options:
    return {name: options[name] for name in _OF_READING.keys() & options.keys()}


def _agrees(name: str, value: Any, folder: str, earlier: Manifest) -> bool:
    """Whether the shards that are there would be as they are with this value."""
    kept = earlier.options[name]
    if name == "alphabet" and kept == "auto" != value:
        first = earlier.shards[0]
        index = load_shard(os.path.join(folder, first.file), first.checksum)[0]
        return value == index.reference.alphabet
    if name == "sequence_columns":  # The command line gives the number of a column as text.
        return list(map(str, value)) == list(map(str, kept))
    if name == "rename_duplicates":  # Shards that were built without it have none to rename.
        return bool(value or not kept)
    return name == "shard_size" or value == kept or str(value) == str(kept)


def options_for(folder: str, given: Options, earlier: Manifest | None) -> Options:
    """Of a new collection, or of an append to `earlier`.

    A manifest need not name every option on reading. One that it lacks conflicts with nothing.
    """
    for name, value in given.items():
        if earlier and name in earlier.options and not _agrees(name, value, folder, earlier):
            raise UsageError(
                f"{folder}: this collection was built with {name} {earlier.options[name]!r}, and "
                f"not {value!r}; leave that option out to append"
            )
    options = (earlier.options if earlier else _DEFAULTS) | given
    scheme_choice(options)
    return options
