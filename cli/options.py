"""The arguments and options that several commands share."""

import functools
import glob
import inspect
import os
from collections.abc import Callable
from typing import Annotated, Any

from typer import Argument, Context, Option

from anchorindex.errors import UsageError

SCHEME_HELP = (
    "sus, sus-tuned, sus-lex, sus-alternating, mod-sus, max-suffix, bd, bd-random, or minimizer- "
    "followed by random, lex, antilex, alternating, abb, abb-plus, decycling, greedy or mod."
)
INPUTS_HELP = "Sequences, text, an index or a folder; - is stdin."

Inputs = Annotated[
    list[str],
    Argument(metavar="INPUT", help=INPUTS_HELP),
]
IndexFile = Annotated[str, Argument(metavar="FILE", help="An index (.anx), or a folder of them.")]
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
    int | None,
    Option("-k", metavar="K", help="The length of a k-mer. [default: 1 for SUS, else the best]"),
]
R = Annotated[
    int | None, Option("-r", metavar="R", help="A bd-anchor's r. [default: best on a sample]")
]
Orders = Annotated[
    int,
    Option("--orders", metavar="N", help="1 to 16. More give a smaller index and slower queries."),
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
    list[str] | None,
    Option(
        "-x",
        "--index",
        metavar="PATH",
        help="An index or a collection; repeatable. "
        "[default: $ANCHORINDEX_INDEX, else the only .anx in this folder]",
    ),
]
Scheduler = Annotated[
    str | None,
    Option(
        "--scheduler",
        metavar="ADDRESS",
        help="Run the shards on this Dask cluster: an address or a scheduler file.",
    ),
]
Mismatches = Annotated[
    int,
    Option(
        "-m", "--mismatches", metavar="M", help="Allow up to M letters of each sequence to differ."
    ),
]
Circular = Annotated[
    bool, Option("-c", "--circular", help="Let a result run over its record's end.")
]
ForwardOnly = Annotated[bool, Option("-P", "--forward-only", help="Ignore the reverse strand.")]


def typed(context: Context, names: str) -> dict[str, Any]:
    """Those of these options that stand on the command line, even if at their defaults."""
    sources = {name: context.get_parameter_source(name) for name in names.split()}
    return {
        name: context.params[name]
        for name, source in sources.items()
        if source and source.name == "COMMANDLINE"
    }


def pattern_files(paths: list[str] | None) -> list[str]:
    if paths and paths.count("-") > 1:
        raise UsageError("stdin can be read only once; give -f - once")
    return paths or []


def check_plot(path: str | None, inputs: list[str]) -> None:
    """Before the work is done."""
    if path is not None:
        from anchorindex.output import plots

        plots.check_plot(path, inputs)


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


# The options on how inputs are read, by the library's keywords, with their defaults.
_OF_FILES: dict[str, tuple[Any, Any]] = {
    "full_names": (
        Annotated[
            bool, Option("--full-names", help="Keep whole headers, not just their first word.")
        ],
        False,
    ),
    "ignore_gaps": (
        Annotated[bool, Option("--ignore-gaps", help="Drop the - and . of aligned sequences.")],
        False,
    ),
    "sequence_columns": (
        Annotated[
            list[str] | None,
            Option(
                "--sequence-column",
                metavar="COLUMN",
                help="Of a table, by header or number; repeatable.",
            ),
        ],
        None,
    ),
    "name_column": (
        Annotated[
            str | None,
            Option("--name-column", metavar="COLUMN", help="Of a table, by header or number."),
        ],
        None,
    ),
}
_OF_REFERENCES: dict[str, tuple[Any, Any]] = {
    "alphabet": (
        Annotated[str, Option("--alphabet", metavar="NAME", help="auto, dna, protein or text.")],
        "auto",
    ),
    "regions": (
        Annotated[
            list[str] | None,
            Option(
                "--region",
                metavar="REGION",
                help="Only this part: chr1:1,000-2,000 (1-based), or a BED file; repeatable.",
            ),
        ],
        None,
    ),
    "prefix_genome": (
        Annotated[
            bool, Option("--prefix-genome", help="Name records GENOME#NAME, after their files.")
        ],
        False,
    ),
    "rename_duplicates": (
        Annotated[
            bool,
            Option(
                "--rename-duplicates", help="Keep records of one name apart as NAME, NAME_2, ..."
            ),
        ],
        False,
    ),
}
Reading = dict[str, Any]
Command = Callable[..., None]


def _with_options(command: Command, shared: dict[str, tuple[Any, Any]]) -> Command:
    """Give a command these options in place of its parameter `reading`, which gets those in use."""

    @functools.wraps(command)
    def with_options(**given: Any) -> None:
        values = {name: given.pop(name) for name in shared}
        command(
            reading={
                name: value for name, value in values.items() if value not in (shared[name][1], [])
            },
            **given,
        )

    own = [p for p in inspect.signature(command).parameters.values() if p.name != "reading"]
    added = [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
        )
        for name, (annotation, default) in shared.items()
    ]
    vars(with_options)["__signature__"] = inspect.Signature([*own, *added])
    with_options.__annotations__ = {
        parameter.name: parameter.annotation for parameter in (*own, *added)
    }
    return with_options


def reads_files(command: Command) -> Command:
    return _with_options(command, _OF_FILES)


def reads_references(command: Command) -> Command:
    return _with_options(command, _OF_REFERENCES | _OF_FILES)


def of_files(reading: Reading) -> Reading:
    return {name: value for name, value in reading.items() if name in _OF_FILES}
