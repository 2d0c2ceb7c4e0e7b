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
    from anchorindex.output.sequences import fasta_lines

    paths = indexes or [options.default_index()]
    console.check_destination(output, paths)
    console.write(fasta_lines(anchorindex.Index.load(paths), regions), output)
