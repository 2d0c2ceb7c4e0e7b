"""The arguments and options that several commands share."""

from typing import Annotated

from typer import Argument, Option

SCHEME_HELP = (
    "sus, sus-tuned, sus-lex, sus-alternating, bd, bd-random, or minimizer- followed by random, "
    "lex, antilex, alternating, abb, abb-plus, decycling or greedy."
)

Inputs = Annotated[
    list[str],
    Argument(metavar="INPUT", help="FASTA, FASTQ or text, compressed or not; - is stdin."),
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
    Option("--region", metavar="REGION", help="Only this part, as chr1:1,000-2,000; repeatable."),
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
