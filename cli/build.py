"""`anchorindex build` and `anchorindex anchors`."""

import time
from typing import Annotated, Any

from typer import Argument, Context, Option

import anchorindex
from anchorindex.errors import InputError, UsageError
from anchorindex.limits import DEFAULT_MIN_LENGTH
from anchorindex.output.destination import check_index_output, default_index_path

from . import console, options


@options.reads_references
def build(
    context: Context,
    reading: options.Reading,
    inputs: Annotated[list[str] | None, Argument(metavar="INPUT", help=options.INPUTS_HELP)] = None,
    infile_list: Annotated[
        str | None, Option("--infile-list", metavar="FILE", help="More inputs, one path a line.")
    ] = None,
    min_length: options.MinLength = DEFAULT_MIN_LENGTH,
    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="FILE", help="[default: NAME.anx in this folder]"),
    ] = None,
    scheme: options.Scheme = "sus",
    k: options.K = None,
    r: options.R = None,
    orders: options.Orders = 1,
    shard_size: Annotated[
        str | None,
        Option(
            "--shard-size",
            metavar="SIZE",
            help="Write a folder of shards of about this many letters, as 500M.",
        ),
    ] = None,
    append: Annotated[
        bool, Option("--append", help="Add the inputs to the collection that -o names.")
    ] = False,
    scheduler: options.Scheduler = None,
    force: Annotated[bool, Option("--force", help="Replace a file that is not an index.")] = False,
    threads: options.Threads = None,
    quiet: Annotated[bool, Option("-q", "--quiet", help="Print only warnings and errors.")] = False,
) -> None:
    """Index sequences or text into one self-contained .anx file, or a folder of shards."""
    started, console.state.quiet = time.monotonic(), quiet
    if not inputs and infile_list is None:
        raise UsageError("no INPUT; name files or folders, or a list of them with --infile-list")
    if output == "-":
        raise UsageError("an index cannot be written to stdout; give -o a file name")
    is_sharded = shard_size is not None or append
    if scheduler is not None and not is_sharded:
        raise UsageError("a cluster builds shards; add --shard-size, or leave out --scheduler")
    given = [*(inputs or []), *([] if infile_list is None else [infile_list])]
    path = default_index_path(given[0], "" if is_sharded else ".anx") if output is None else output
    files = anchorindex.list_inputs(inputs or [], infile_list)
    if not files:
        raise InputError(f"{infile_list}: this list names no file; list one path a line")
    how: dict[str, Any] = {"threads": threads, "progress": console.progress} | reading
    if is_sharded:
        # An append takes what is left out from the collection, and so must not get the defaults.
        how |= options.typed(context, "min_length scheme orders k r alphabet shard_size")
        index = anchorindex.build_collection(
            files, path, append=append, force=force, client=scheduler, **how
        )
    else:
        check_index_output(path, force, [*given, *files])
        index = anchorindex.Index.build(files, min_length, scheme, orders=orders, k=k, r=r, **how)
        console.progress(f"writing {path}")
        index.save(path, force=force)
    if not quiet:
        console.say(f"Built {path} in {time.monotonic() - started:.1f} s")
        _summarise(index.info())


def _summarise(info: dict[str, Any]) -> None:
    from anchorindex.output.labels import scheme_label, suffix_array_bytes, unit_of

    unit = unit_of(info["alphabet"])
    length, indexed, total = info["length"], info["indexed_length"], info["total_bytes"]
    records = console.counted(info["records"], "record")
    if "shards" in info:
        genomes, shards = (console.counted(info[f"{noun}s"], noun) for noun in ("genome", "shard"))
        records += f" of {genomes} in {shards}"
    masked = f", {length - indexed:,} of them N or the like" if indexed < length else ""
    full = suffix_array_bytes(indexed) + total - info["index_bytes"]
    ratio = f"{full / total:.1f}x smaller" if full > total else "no smaller"
    for line in (
        f"{info['alphabet']}: {length:,} {unit} in {records}{masked}",
        f"{console.counted(info['anchors'], 'anchor')} ({scheme_label(info)}, "
        f"-l {info['min_length']}), density factor {info['density_factor']:.3f}",
        f"size {console.size(total)}, or {console.size(info['index_bytes'])} without the text",
        f"{ratio} than a full suffix array with the same text ({console.size(full)})",
    ):
        console.say(f"  {line}")


@options.reads_references
def anchors(
    reading: options.Reading,
    inputs: options.Inputs,
    min_length: options.MinLength = DEFAULT_MIN_LENGTH,
    output: options.Output = None,
    scheme: options.Scheme = "sus",
    k: options.K = None,
    r: options.R = None,
    orders: options.Orders = 1,
    threads: options.Threads = None,
) -> None:
    """Write the positions that an index would store, as BED: 0-based and half-open."""
    how: dict[str, Any] = {"orders": orders, "k": k, "r": r, "progress": console.progress} | reading
    with console.destination(output, inputs) as destination:
        found = anchorindex.record_anchors(inputs, min_length, scheme, threads, **how)
        anchorindex.write_anchors(found, destination)
