"""The search stage: from patterns to their hits.

Start with `plain.py`, which states the algorithm and answers a few patterns without compiled code.
`pipeline.py` takes any number through these steps, in order and in bounded memory:

- `lookup/` gives the candidates of queries through the index, and `scan/` those of queries that are
  too short for it, through a pass over the text; `compiled.py` chooses between them;
- `verify/` keeps the candidates that are hits, and turns those into rows.
"""
