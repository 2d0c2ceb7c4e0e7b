"""Comparisons of schemes, and their plots. They use the index; nothing in it uses them."""
