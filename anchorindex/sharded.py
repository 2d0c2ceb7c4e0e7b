"""`build_collection`: an index in shards, for more genomes than fit in memory."""

import os
from collections.abc import Iterable
from typing import Any, Unpack

from .collection.building import build_shards
from .collection.runners import runner_for
from .errors import UsageError
from .index import Index
from .limits import DEFAULT_MIN_LENGTH, DEFAULT_SHARD_SIZE, parse_size
from .reading.references.opening import normal_source
from .reading.settings import ReadingOptions
from .reading.streams.sources import PathLike
from .runtime.progress import Progress, no_progress
from .runtime.threads import thread_count
from .sampling.orders import CharacterOrder


def build_collection(
    source: PathLike | Iterable[PathLike],
    folder: PathLike,
    min_length: int = DEFAULT_MIN_LENGTH,
    scheme: str | CharacterOrder = "sus",
    threads: int | None = None,
    *,
    shard_size: int | str = DEFAULT_SHARD_SIZE,
    append: bool = False,
    force: bool = False,
    client: Any = None,
    orders: int = 1,
    k: int | None = None,
    r: int | None = None,
    progress: Progress | None = None,
    **reading: Unpack[ReadingOptions],
) -> Index:
    """Index files and folders into shards of about `shard_size` letters, and open the result.

    Calling it again resumes an interrupted build. `append` adds to a collection, with the options
    that it was built with. `client` is a Dask client or the address of a scheduler, and serves the
    build alone. The other arguments are those of `Index.build`, but for `regions`.
    """
    if len(reading.pop("regions", ())):
        raise UsageError("a collection holds whole genomes; leave out --region")
    if not isinstance(paths := normal_source(source), list):
        raise UsageError("a collection is built from files; give their paths")
    options = {
        "scheme": scheme,
        "min_length": min_length,
        "orders": orders,
        "k": k,
        "r": r,
        **reading,
    }
    options["shard_size"] = parse_size("the size of a shard (--shard-size)", shard_size)
    how = runner_for(client), thread_count(threads), progress or no_progress
    build_shards(paths, os.fspath(folder), options, append, force, *how)
    return Index.load(folder)
