"""From rows to cells to oligos, and the account of what was left out."""
