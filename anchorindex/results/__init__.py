"""What searches give to Python: hits and counts, and maximal exact matches."""
