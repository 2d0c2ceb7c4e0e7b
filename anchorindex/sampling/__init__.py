"""The sampling stage: which positions of a text are anchors.

`scheme.py` has the interface, `catalogue.py` makes a scheme from its name, and `anchors.py` applies
one to a whole text. The paper's algorithm is in `sus_streaming.py`.
"""
