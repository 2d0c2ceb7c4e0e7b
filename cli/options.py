"""The arguments and options that several commands share."""

import glob
import os
from typing import Annotated, Any

from typer import Argument, Option

from anchorindex.errors import UsageError

SCHEME_HELP = (
    "sus, sus-tuned, sus-lex, sus-alternating, bd, bd-random, or minimizer- followed by random, "
    "lex, antilex, alternating, abb, abb-plus, decycling or greedy."
)

Inputs = Annotated[
    list[str],
    Argument(
        metavar="INPUT", help="FASTA, FASTQ, text or an index; compressed or not; - is stdin."
    ),
]
IndexFile = Annotated[str, Argument(metavar="FILE", help="An index (.anx).")]
MinLength = Annotated[
    int,
    Option(
        "-l", "--min-length", metavar="L", help="The shortest pattern that the index speeds up."
    ),
]
MinLengths = Annotated[
    list[int] | None, Option("-l", "--min-length", metavar="L", help="A length to try; repeatable.")
]
Scheme = Annotated[str, Option("--scheme", metavar="NAME", help=SCHEME_HELP)]
Schemes = Annotated[
    list[str] | None, Option("--scheme", metavar="NAME", help=f"Repeatable: {SCHEME_HELP}")
]
K = Annotated[
    int | None, Option("-k", metavar="K", help="A minimizer's k. [default: best on a sample]")
]
R = Annotated[
    int | None, Option("-r", metavar="R", help="A bd-anchor's r. [default: best on a sample]")
]
Orders = Annotated[
    int,
    Option("--orders", metavar="N", help="1 to 16. More give a smaller index and slower queries."),
]
Alphabet = Annotated[str, Option("--alphabet", metavar="NAME", help="auto, dna, protein or text.")]
Regions = Annotated[
    list[str] | None,
    Option(
        "--region",
        metavar="REGION",
        help="Only this part, 1-based, as chr1:1,000-2,000; repeatable.",
    ),
]
RenameDuplicates = Annotated[
    bool, Option("--rename-duplicates", help="Keep records of one name apart as NAME, NAME_2, ...")
]
Threads = Annotated[
    int | None, Option("-j", "--threads", metavar="N", help="[default: all cores, up to 16]")
]
Output = Annotated[
    str | None, Option("-o", "--output", metavar="FILE", help="Write here instead of to stdout.")
]
Json = Annotated[bool, Option("--json", help="Print JSON.")]
Plot = Annotated[
    str | None, Option("--plot", metavar="FILE", help="Also draw a plot, as .png or .svg.")
]


Indexes = Annotated[
    str | None,
    Option(
        "-x",
        "--index",
        metavar="FILE",
        help="[default: $ANCHORINDEX_INDEX, else the only .anx in this folder]",
    ),
]
ForwardOnly = Annotated[bool, Option("-P", "--forward-only", help="Ignore the reverse strand.")]


def reading(alphabet: str, regions: list[str] | None, rename_duplicates: bool) -> dict[str, Any]:
    """The options on how inputs are read, as the library's keywords."""
    return {"alphabet": alphabet, "regions": regions or (), "rename_duplicates": rename_duplicates}


def default_index() -> str:
    if chosen := os.environ.get("ANCHORINDEX_INDEX"):
        return chosen
    found = sorted(filter(os.path.isfile, glob.glob("*.anx")))
    if len(found) == 1:
        return found[0]
    if found:
        listed = ", ".join(found[:5]) + (", ..." if len(found) > 5 else "")
        raise UsageError(f"this folder has several indexes ({listed}); choose one with -x FILE")
    raise UsageError(
        "this folder has no .anx file; pass one with -x FILE or $ANCHORINDEX_INDEX, "
        "or make one with `anchorindex build`"
    )
