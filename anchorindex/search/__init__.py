"""The search stage: from patterns to their hits.

Start with `plain.py`, which states the algorithm and answers a few patterns without compiled code.
`driver.py` answers any number in bounded memory, in three steps:

- lookup: pieces of the queries give candidate positions, through the index (`lookup.py`) or, where
  they are too short for it, through a pass over the text (`scan.py`);
- `checking.py` keeps the candidates that are hits;
- `placing.py` turns those into records and coordinates.
"""
