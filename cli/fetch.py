"""`anchorindex fetch`."""

from typing import Annotated

from typer import Argument

import anchorindex

from . import console, options


def fetch(
    regions: Annotated[list[str], Argument(metavar="REGION", help="NAME or NAME:FIRST-LAST.")],
    index: options.Indexes = None,
    output: options.Output = None,
) -> None:
    """Print parts of an index's records as FASTA, like samtools faidx.

    Regions are 1-based and inclusive. DNA comes back in upper case, with N for every other letter.
    """
    from anchorindex.output.sequences import fasta_lines

    path = options.default_index() if index is None else index
    console.check_destination(output, [path])
    console.write(fasta_lines(anchorindex.Index.load(path), regions), output)
