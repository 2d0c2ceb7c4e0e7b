"""Output formats: results as lines of text, and plots."""
