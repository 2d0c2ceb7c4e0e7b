"""The sequence files that a folder stands for, also in a download of NCBI's `datasets`.

That has `ncbi_dataset/data/ACCESSION/`, where the genome lies beside its genes and proteins, and
may be there in two formats.
"""

import os
import re

from ...errors import InputError
from ..messages import and_more, note, warn
from ..streams.sources import file_name, is_named_like_a_genome

_ACCESSION = re.compile(r"GC[AF]_\d{9}\.\d+(?=_|$)")
_CATALOGUE = "dataset_catalog.json"
_GENES = re.compile(r"(.*_)?((cds|rna)(_from_genomic)?\.fna|(protein|translated_cds)\.faa)")
# Of these forms of a genome, the first that is there is read. The second has several files.
_FORMS = (r"(.*_)?genomic\.fna", r"(chr.+|.+\.scaf)\.fna", r"(.*_)?genomic\.gbff")


class AssemblyFile(str):
    """A path whose genome is named after its folder: the file may be just `genomic.gbff`."""

    @property
    def accession(self) -> str:
        return _accession_of(os.path.dirname(self))


def _accession_of(folder: str) -> str:
    found = _ACCESSION.match(os.path.basename(os.path.abspath(folder)))
    return found[0] if found else ""


def _entries(folder: str) -> list[str]:
    return [os.path.join(folder, name) for name in sorted(os.listdir(folder)) if name[0] != "."]


def _sequence_files(entries: list[str]) -> list[str]:
    return [path for path in entries if is_named_like_a_genome(path) and not os.path.isdir(path)]


def _genome_and_others(files: list[str]) -> tuple[list[str], list[str]]:
    """Among NCBI's files of one genome, those to read; and the files that are not NCBI's."""
    files = [path for path in files if not _GENES.fullmatch(file_name(path))]
    forms = [[path for path in files if re.fullmatch(form, file_name(path))] for form in _FORMS]
    others = [path for path in files if not any(path in form for form in forms)]
    # A file may be there both compressed and plain.
    chosen = {file_name(path): path for path in reversed(next(filter(None, forms), []))}
    return sorted(chosen.values()), others


def _of_assembly(folder: str, files: list[str]) -> list[str]:
    genome, others = _genome_and_others(files)
    return (
        [*map(AssemblyFile, genome), *others]
        if genome and _accession_of(folder)
        else genome + others
    )


def _own_files(folder: str, entries: list[str]) -> list[str]:
    files, accession = _sequence_files(entries), _accession_of(folder)
    is_ncbis = accession or os.path.join(folder, _CATALOGUE) in entries
    if not is_ncbis or not _genome_and_others(files)[0]:
        return files
    if len(files) == 1 and file_name(files[0]).startswith(accession):
        return files  # Its own name tells as much.
    return _of_assembly(folder, files)


def _data_folder(folder: str) -> str | None:
    """That of a download, if this is it or lies up to two levels above it."""
    for below in ((), ("ncbi_dataset", "data"), ("data",)):
        data = os.path.join(folder, *below)
        is_named_so = os.path.abspath(data).endswith(os.path.join("ncbi_dataset", "data"))
        is_open = os.path.isdir(data) and os.access(data, os.R_OK)
        if is_open and (
            is_named_so or os.path.exists(os.path.join(data, _CATALOGUE)) or _assemblies(data)
        ):
            return data
    return None


def _assemblies(data: str) -> list[str]:
    return [path for path in _entries(data) if _accession_of(path) and os.path.isdir(path)]


def _of_download(data: str) -> list[str]:
    files = _sequence_files(entries := _entries(data))
    chosen, lacking = _own_files(data, entries), []
    for assembly in _assemblies(data):
        files += (own := _sequence_files(_entries(assembly)))
        chosen += (read := _of_assembly(assembly, own))
        if not read:
            lacking.append(os.path.basename(assembly))
    remedy = (
        "run `datasets rehydrate` on a dehydrated download, or download with `--include genome`"
    )
    if not chosen:
        raise InputError(f"{data}: this NCBI download holds no genome; {remedy}, or name its files")
    if lacking:
        warn(f"{data}: {lacking[0]!r} holds no genome{and_more(len(lacking), 'like it')}; {remedy}")
    if others := sorted(set(files) - set(chosen)):
        note(
            f"{data}: read each genome once, and left out "
            f"{os.path.relpath(others[0], data)!r}{and_more(len(others), 'such files')}"
        )
    return chosen


def sequence_files_in(folder: str) -> list[str]:
    entries, data = _entries(folder), _data_folder(folder)
    chosen = _own_files(folder, entries)
    if data and (not chosen or os.path.join(folder, _CATALOGUE) in entries):
        return _of_download(data)
    if not chosen:
        raise InputError(
            f"{folder}: this folder holds no file named like .fa, .fq, .gb, .embl or .2bit; name "
            "the files themselves"
        )
    if data and (assemblies := _assemblies(data)):
        warn(
            f"{folder}: read its own sequence files, and not the genome in {assemblies[0]}"
            f"{and_more(len(assemblies), 'such folders')}; name those folders too"
        )
    if others := sorted(set(entries) - set(chosen)):
        is_spare = _sequence_files(others[:1])
        note(
            f"{folder}: left out {os.path.basename(others[0])!r}"
            f"{and_more(len(others), 'entries')}, not being "
            + ("needed beside the genome" if is_spare else "named like a sequence file")
        )
    return chosen
