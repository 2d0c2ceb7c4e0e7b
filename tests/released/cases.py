"""Commands and calls of the released interface, and how to record what they give."""

import contextlib
import dataclasses
import hashlib
import inspect
import json
import os
import pickle
import random
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import anchorindex

SAVED = Path(__file__).resolve().parent.parent / "saved"

# A change of format may change these, in an index that is built anew.
SIZES = {"format_version", "sections", "index_bytes", "total_bytes", "index_saving", "total_saving"}

# With A and B for two oligos.
TABLES = {
    "plain.csv": "name,sequence\nfwd,{A}\nrev,{B}\nnew,TBD\n",
    "pairs.csv": "Primers,,\n\ngene,Forward primer,Reverse primer\nGATA 1,{A},5'-{B}-3'\n",
    "bare.tsv": "{A}\t12\n{B}\t7\n",
    "primer.bed": "chr\t0\t30\tx_1_LEFT\t1\t+\t{A}\nchr\t30\t60\tx_1_RIGHT\t1\t-\t{B}\n",
    "vendor.csv": 'Well;Sequence Name;Sequence\nA1;"a;b";/56-FAM/{A}/3IABkFQ/\nA2;c;{B}\n',
}

COMMANDS = [
    "build g.fa -l 32 -q",
    "build g.fa -l 20 --orders 3 -o orders.idx -j 2 -q",
    "build g.fa -l 20 --scheme bd -r 2 -o bd.idx --quiet",
    "build g.fa --min-length 16 --region chr2:101-900 --region chr1:-50 --output part.idx -q",
    "build g.fa g.fa --rename-duplicates --scheme minimizer-lex -k 5 -o twice.idx --force -q",
    "build protein.fa -l 8 -o protein.idx -q",
    "build text.txt -l 6 --alphabet text -o text.idx -q",
    *(
        f"query {source} {options}"
        for source in ("-f p.fa", "-f p.fq", "{long} {short} ACGTN --pattern-file p.txt", "{long}")
        for options in ("", "--format bed", "--format paf", "--count", "-P", "--skip-short")
    ),
    "query -f p.fa --max-hits 2",
    "query -f p.fa --max-hits 3 --count --forward-only --threads 1",
    "query AC {repeat} --max-hits 5 --format bed",
    "query -f p.fa -o -",
    *(f"query -f p.fa -x {name}.idx" for name in ("orders", "bd", "part", "twice")),
    "query -f residues.txt --index protein.idx",
    "query -f text.txt -x text.idx --format paf",
    "query e -x text.idx --count",
    "query -f dna.fa -x sus.v1 --format paf",
    *(
        f"info {name}.v1 {flag}"
        for name in ("sus", "bd", "sus-4-orders")
        for flag in ("", "--json")
    ),
    "info g.anx --json",
    "verify sus.v1",
    "anchors g.fa -l 50",
    "anchors g.fa -l 40 --scheme bd-random --region chr2:500-1500",
    "compare g.fa -l 16 -l 40 --orders 1 --orders 2 --json",
    "density --length 20000 -l 8 -l 31 --scheme sus --scheme minimizer-lex --scheme bd",
    "density --length 9000 --sigma 20 --seed 3 -l 12 --scheme minimizer-random -k 3 --json",
    "query",
    "query g.fa",
    "query -f gone",
    "query ACGT --max-hits 0",
    "query ACGT --count --format bed",
    "query ACGT -x g.fa",
    "build g.fa -l 0",
    "build g.fa g.fa",
    "build g.fa -o p.fa",
    *(
        f"query -f {source} {options} --format {style}"
        for source in ("p.fq", "near.fa")
        for options in ("", "-m 2", "-d -c", "-m 1 -P --max-hits 2")
        for style in ("tsv", "bed", "paf", "sam")
    ),
    "query -f near.fa --mismatches 3 --degenerate --circular --count",
    "query -f residues.txt -x protein.idx -m 1 -d",
    "query -f text.txt -x text.idx -m 1",
    *(f"query -f {name} --count -d" for name in TABLES),
    "query -f pairs.csv --sequence-column 3 --name-column gene --full-names",
    "query 5'-/5Phos/{short}-3'".replace("'", "\\'"),
    "build flat.gb flat.embl -l 16 -o flat.idx -q",
    "query -f p.fa -x flat.idx",
    "build g.fa h.fa -l 24 --prefix-genome --shard-size 2k -o both -q",
    "build near.fa --append -o both -q",
    *(
        f"query -f near.fa -x both {options}"
        for options in ("", "-m 2 --format sam", "-m 1 --max-hits 3", "--count --by-genome -m 1")
    ),
    "info both --json",
    "verify both",
    "fetch -x both g#chr2:690-760 h#h1",
    "fetch chr1:1-130 chr2:-20",
    *(
        f"mems {reference} h.fa {options}"
        for reference in ("g.fa", "g.anx", "both")
        for options in ("", "-l 20 --format paf", "--unique both --format mummer")
    ),
    "mems g.fa h.fa -l 12 --max-occurrences 2 -P --unique no",
    "mems g.fa h.fa -l 12 --unique reference",
    "density --length 9000 -w 8 -k 3 -k 9 --scheme mod-sus --scheme minimizer-mod --json",
    "query ACG -m 3",
    "query ACGT --by-genome",
]

CALLS = [
    "index.record_names",
    "index.info()",
    "Index.load('sus.v1', verify=True).info()",
    "repr(index)",
    "[index.locate(pattern) for pattern in patterns]",
    "[index.locate(pattern.encode(), False) for pattern in patterns]",
    "[index.count(pattern=pattern, both_strands=True) for pattern in patterns]",
    "[hit._asdict() for hit in index.locate(patterns[0])]",
    "index.locate(patterns[0])[0] == tuple(index.locate(patterns[0])[0])",
    "Hit('a', 1, 2, '+')._fields",
    "index.locate_many(patterns)",
    "index.locate_many((p.encode() for p in patterns * 9), False, 2)",
    "index.locate_many(patterns=['', 'N'], both_strands=True, threads=None)",
    "len(Hits(*dataclasses.astuple(index.locate_many(patterns))))",
    "pickle.loads(pickle.dumps(index.locate_many(patterns)))",
    "pickle.loads(pickle.dumps(index)).locate(patterns[0])",
    "Index.build({'a': 'ACGTTGCATGCAAGG', 'b': b'ttgcaNacg'}, 4, 'sus-lex', 1).locate('TGCA')",
    "Index.build(['g.fa'], min_length=9, orders=2, regions=['chr1']).locate_many(patterns)",
    "Index.build('g.fa', 12, CharacterOrder(['GTAC', 'CATG'], cycle=2)).info()",
    "sample_anchors(patterns[0], 7)",
    "sample_anchors(patterns[0], 9, 'minimizer-random', k=3, r=None, alphabet='dna')",
    "sample_anchors('to be or not to be', 5, CharacterOrder([b'tob']))",
    "index.locate('')",
    "index.locate_many('ACGT')",
    "Index.load('g.fa')",
    "Index.load('gone')",
    "Index.build({'r': 'ACGT'}, min_length=0)",
    "index.save('g.fa')",
    "[(hit, hit.mismatches) for hit in index.locate(patterns[0], mismatches=9, max_hits=3)]",
    "index.count('GAATTNGAATTC', degenerate=True, circular=True, mismatches=1)",
    "[getattr(index.locate_many(read_patterns('near.fa'), mismatches=2, matched=True), column)"
    " for column in ('pattern', 'record', 'start', 'end', 'strand', 'mismatches', 'matched')]",
    "index.locate_many(read_patterns('near.fa'), mismatches=1, matched=True).to_pandas().to_csv()",
    "index.locate_many(dict(enumerate(patterns))).to_pandas().to_csv()",
    "index.locate_many([*patterns, '', 'ACN'], max_hits=2).notes",
    "index.locate_many(patterns, skip_short=True).notes._asdict()",
    "repr(index.locate_many(patterns))",
    "sum(map(len, index.search([typed_patterns(patterns), read_patterns('p.fq')])))",
    "index.count_many(patterns, mismatches=1, max_hits=50)",
    "[part.to_pandas().to_csv() for part in index.iter_counts(patterns)]",
    "Index.load('both').count_by_genome(patterns).to_pandas().to_csv()",
    "[Index.load('both').genome_names, Index.load(['both']).record_genomes]",
    "[index.record_lengths, index.fetch('chr2', 690, 740), index.parse_region('chr1:3-8')]",
    "index.mems('h.fa', 20, unique='reference').to_pandas().to_csv()",
    "[(len(part), part.left_out) for part in index.iter_mems('h.fa', 32, max_occurrences=1)]",
    "list(read_patterns('pairs.csv'))",
    "list_inputs(['g.fa', 'h.fa'])",
    "build_collection(['g.fa', 'h.fa'], 'made', 20, shard_size=1).locate(patterns[0])",
    "record_anchors('h.fa', 50)",
    "compare_schemes('h.fa', [16], ['sus'])",
    "measure_density([8], ['sus'], length=5000)",
]


def write_inputs():
    """Into the current folder. Returns patterns; `random()` is the same in every Python."""
    source = random.Random(881)

    def bases(count):
        return "".join("ACGT"[int(4 * source.random())] for _ in range(count))

    first = bases(1500) + "CA" * 60 + bases(400)
    second = bases(700) + "N" * 30 + first[200:500].lower() + "RY" + bases(600) + "GAATTC" * 9
    Path("g.fa").write_text(f">chr1 first\n{first}\n>empty\n>chr2\n{second}\n")
    flipped = first[250:330].translate(str.maketrans("ACGT", "TGCA"))[::-1]
    patterns = [first[210:290], flipped, first[:12], "CA" * 20, "GAATTC" * 6, bases(40), "GATC"]
    patterns += [first[-20:] + second[:20], second[680:760], second[-33:], first[5:37].lower()]
    Path("p.fa").write_text("".join(f">p{n} x\n{p}\n" for n, p in enumerate(patterns)))
    reads = (f"@r{n}\n{p}\n+\n{'I' * len(p)}\n" for n, p in enumerate(patterns * 9))
    Path("p.fq").write_text("".join(reads))
    Path("p.txt").write_text("\n".join(patterns))
    for name in ("dna.fa", "protein.fa", "text.txt"):
        shutil.copy(SAVED / name, name)
    for name in ("sus", "bd", "sus-4-orders"):
        shutil.copy(SAVED / "v1" / f"{name}.anx", f"{name}.v1")
    residues = Path("protein.fa").read_text().split()[1]
    Path("residues.txt").write_text(f"{residues[3:30]}\n{residues[:3].lower()}\nWWWWWWWWWW\n")
    other = flipped + bases(200) + first[100:600] + "CA" * 30 + second[:150]
    Path("h.fa").write_text(f">h1 one\n{other}\n>h2\n{second[650:1100]}\n")
    near = [f"{p[:9]}{letter}{p[10:]}" for p in patterns if len(p) > 12 for letter in "AR"]
    near += [first[-30:] + first[:30], first[300:420], first[900:950] + "T" + first[951:1020]]
    Path("near.fa").write_text("".join(f">n{n}\n{p}\n" for n, p in enumerate(near)))
    for name, table in TABLES.items():
        Path(name).write_text(table.format(A=first[210:234], B=flipped[:22]))
    Path("flat.gb").write_text(
        f"LOCUS       one    60 bp    DNA     linear   SYN 01-JAN-2020\nVERSION     AB1.2\n"
        f"ORIGIN\n        1 {first[:60].lower()}\n//\n"
    )
    Path("flat.embl").write_text(
        f"ID   CD3; SV 1; linear; DNA; STD; PRO; 60 BP.\nSQ   Sequence 60 BP;\n"
        f"     {first[-60:].lower()}        60\n//\n"
    )
    return patterns


def without_sizes(value):
    if isinstance(value, list):
        return list(map(without_sizes, value))
    if isinstance(value, dict):
        return {key: None if key in SIZES else item for key, item in value.items()}
    return value


def plain(value):
    if dataclasses.is_dataclass(value):
        return {
            field.name: plain(getattr(value, field.name)) for field in dataclasses.fields(value)
        }
    return {"dtype": str(value.dtype), "values": value.tolist()}


def shortened(text):
    return (
        text if len(text) < 600 else f"{text[:200]}... {hashlib.sha256(text.encode()).hexdigest()}"
    )


def outcomes(run):
    """`run` takes arguments, and gives the exit code and stdout."""
    patterns, results = write_inputs(), {}
    for command in COMMANDS:
        typed = command.format(long=patterns[0], short=patterns[2], repeat=patterns[3])
        code, out = run(*shlex.split(typed))[:2]
        if "--json" in command and ".v1" not in command:
            out = json.dumps(without_sizes(json.loads(out)))
        out = re.sub(r"\tNH:i:\d+|(?<=\tPN:anchorindex)\tVN:.*", "", out)  # SAM may gain a tag.
        results[command] = [code, shortened(out)]
    names = {name: getattr(anchorindex, name) for name in anchorindex.__all__}
    names |= {"dataclasses": dataclasses, "pickle": pickle, "patterns": patterns}
    names["index"] = anchorindex.Index.load("g.anx")
    for call in CALLS:
        try:
            value = eval(call, names)
        except Exception as error:
            kinds = (anchorindex.AnchorIndexError, ValueError, OSError)
            value = [kind.__name__ for kind in kinds if isinstance(error, kind)]
        value = value if ".v1" in call else without_sizes(value)
        results[call] = shortened(json.dumps(value, default=plain))
    return results


def signatures():
    """The parameters of everything public, as [name, kind, default]."""
    public = {name: getattr(anchorindex, name) for name in anchorindex.__all__}
    public |= {f"Index.{n}": getattr(anchorindex.Index, n) for n in dir(anchorindex.Index)}
    return {
        name: [[p.name, p.kind.name, repr(p.default)] for p in parameters]
        for name, item in public.items()
        if callable(item) and "._" not in name and name != "Index"
        if not (isinstance(item, type) and issubclass(item, Exception))
        for parameters in [inspect.signature(item).parameters.values()]
    }


if __name__ == "__main__":

    def run(*arguments):
        command = [sys.executable, "-m", "anchorindex_cli", *arguments]
        done = subprocess.run(command, capture_output=True, text=True)
        return done.returncode, done.stdout

    os.environ.pop("ANCHORINDEX_INDEX", None)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        record = {
            "names": anchorindex.__all__,
            "signatures": signatures(),
            "outcomes": outcomes(run),
        }
    print(json.dumps(record, indent=1))
