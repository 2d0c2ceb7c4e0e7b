"""From rows to cells to oligos, and the account of what was left out.

`delimited.py` and `workbooks.py` give rows. `columns.py` guesses which columns to read, and
`oligos.py` what a cell means. `entries.py` reads every row by those guesses and has `account.py`
name whatever they missed. `records.py` turns the entries into named records.
"""
