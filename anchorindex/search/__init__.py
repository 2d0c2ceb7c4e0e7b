"""The search stage: from patterns to their hits.

`plain.py` states the algorithm and answers a few patterns without compiled code. `stream.py`
answers any number in bounded memory, through `anchored.py` and, for short ones, `scan.py`.
"""
