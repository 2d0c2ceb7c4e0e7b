"""`--help` with its options in groups, which are the same for every command."""

from typing import Any

from typer.core import TyperCommand

# By the names of the commands' parameters. Any other option is under the last heading.
_GROUPS = {
    "Input": "indexes pattern_files infile_list",
    "Index": "min_length min_lengths scheme schemes k ks r w orders shard_size append",
    "Matching": "mismatches edits degenerate circular forward_only pam pam5 clamp anneal probe "
    "min_size max_size",
    "Which results": "best max_hits skip_short unique max_occurrences",
    "Output": "output style count by_genome by_distance as_json timed plot force quiet",
    "Reading files": "alphabet regions prefix_genome rename_duplicates full_names ignore_gaps "
    "sequence_columns name_column",
    "Running": "threads scheduler",
}
_HEADINGS = {name: heading for heading, names in _GROUPS.items() for name in names.split()}


class GroupedCommand(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[Any]] = {h: [] for h in ("Arguments", *_GROUPS, "Other options")}
        for parameter in self.get_params(ctx):
            heading = _HEADINGS.get(parameter.name or "", "Other options")
            if (self.name, heading) == ("mems", "Index"):  # There -l is the length of a match.
                heading = "Matching"
            if record := parameter.get_help_record(ctx):
                groups["Arguments" if parameter.param_type_name == "argument" else heading].append(
                    record
                )
        for heading, records in groups.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)
