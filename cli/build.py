"""`anchorindex build` and `anchorindex anchors`."""

import time
from typing import Annotated, Any

from typer import Option

from anchorindex.errors import UsageError
from anchorindex.limits import DEFAULT_MIN_LENGTH

from . import console, options


def build(
    inputs: options.Inputs,
    min_length: options.MinLength = DEFAULT_MIN_LENGTH,
    output: Annotated[
        str | None,
        Option("-o", "--output", metavar="FILE", help="[default: NAME.anx in this folder]"),
    ] = None,
    scheme: options.Scheme = "sus",
    k: options.K = None,
    r: options.R = None,
    orders: options.Orders = 1,
    alphabet: options.Alphabet = "auto",
    regions: options.Regions = None,
    rename_duplicates: options.RenameDuplicates = False,
    force: Annotated[bool, Option("--force", help="Replace a file that is not an index.")] = False,
    threads: options.Threads = None,
    quiet: Annotated[bool, Option("-q", "--quiet", help="Print only warnings and errors.")] = False,
) -> None:
    """Index sequences or text into one self-contained .anx file."""
    from anchorindex.build import build_contents
    from anchorindex.reading.references import read_reference
    from anchorindex.reading.sources import stem
    from anchorindex.runtime.files import check_index_output
    from anchorindex.runtime.threads import thread_count
    from anchorindex.sampling.catalogue import SchemeChoice
    from anchorindex.storage.description import describe
    from anchorindex.storage.index_file import save_index

    started, console.state.quiet = time.monotonic(), quiet
    choice, workers = SchemeChoice(scheme, min_length, orders, k, r), thread_count(threads)
    if output == "-":
        raise UsageError("an index cannot be written to stdout; give -o a file name")
    path = f"{stem(inputs[0])}.anx" if output is None else output
    check_index_output(path, force, inputs)
    reference = read_reference(
        inputs, alphabet, regions or (), rename_duplicates, console.reading_progress
    )
    index = build_contents(reference, choice, workers, console.progress)
    console.progress(f"writing {path}")
    save_index(index, path, force)
    if not quiet:
        console.say(f"Built {path} in {time.monotonic() - started:.1f} s")
        _summarise(describe(reference, index.scheme, index.by_suffix.size), reference.alphabet.unit)


def _summarise(info: dict[str, Any], unit: str) -> None:
    from anchorindex.storage.description import scheme_label, suffix_array_bytes

    length, indexed, total = info["length"], info["indexed_length"], info["total_bytes"]
    records = console.counted(info["records"], "record")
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


def anchors(
    inputs: options.Inputs,
    min_length: options.MinLength = DEFAULT_MIN_LENGTH,
    output: options.Output = None,
    scheme: options.Scheme = "sus",
    k: options.K = None,
    r: options.R = None,
    alphabet: options.Alphabet = "auto",
    regions: options.Regions = None,
    rename_duplicates: options.RenameDuplicates = False,
    threads: options.Threads = None,
) -> None:
    """Write the positions that an index would store, as BED."""
    from anchorindex.anchors import anchors_as_bed
    from anchorindex.reading.references import read_reference
    from anchorindex.runtime.threads import thread_count
    from anchorindex.sampling.catalogue import SchemeChoice

    choice, workers = SchemeChoice(scheme, min_length, k=k, r=r), thread_count(threads)
    console.check_destination(output, inputs)
    reference = read_reference(
        inputs, alphabet, regions or (), rename_duplicates, console.reading_progress
    )
    console.write(anchors_as_bed(reference, choice, workers), output)
