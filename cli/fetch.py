"""`anchorindex fetch`."""

from typing import Annotated

from typer import Argument

import anchorindex

from . import console, options


def fetch(
    regions: Annotated[list[str], Argument(metavar="REGION", help="NAME or NAME:FIRST-LAST.")],
    indexes: options.Indexes = None,
    output: options.Output = None,
) -> None:
    """Print parts of an index's records as FASTA, like samtools faidx.

    Regions are 1-based and inclusive. DNA comes back in upper case, with N for every other letter.
    """
    paths = indexes or [options.default_index()]
    with console.destination(output, paths) as destination:
        anchorindex.write_regions(anchorindex.Index.load(paths), regions, destination)
