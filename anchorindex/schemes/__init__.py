"""Sampling schemes: which positions of a text are anchors.

`base.py` has the interface, and `catalogue.py` makes a scheme from its name.
"""
