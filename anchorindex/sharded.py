"""`build_collection`: an index in shards, for more genomes than fit in memory."""

import os
from collections.abc import Iterable
from typing import Any, Unpack

from .collection.building import build_shards
from .collection.options import marking_omitted
from .index import Index
from .limits import DEFAULT_MIN_LENGTH, DEFAULT_SHARD_SIZE
from .reading.settings import ReadingOptions
from .reading.streams.sources import PathLike
from .runtime.progress import Progress
from .sampling.orders import CharacterOrder


@marking_omitted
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
    that it was built with, and refuses others. `client` is a Dask client, or a scheduler's address
    or file, and serves the build alone. The other arguments are those of `Index.build`, but for
    `regions`.
    """
    options: dict[str, Any] = {
        "scheme": scheme,
        "min_length": min_length,
        "orders": orders,
        "k": k,
        "r": r,
    }
    options |= {"shard_size": shard_size, **reading}
    build_shards(source, os.fspath(folder), options, append, force, client, threads, progress)
    return Index.load(folder)
