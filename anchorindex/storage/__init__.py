"""The `.anx` file, which docs/format.md describes to the byte."""
