"""Millions of rows at once: the same bytes as `formats` writes, but a column at a time."""
