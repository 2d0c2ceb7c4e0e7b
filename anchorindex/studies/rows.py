"""What a study gives: a list of rows, as `--json` prints them."""

from typing import Any

Row = dict[str, Any]

BOUND = "lower-bound"
SUFFIX_ARRAY = "suffix-array"
