"""Millions of names and rows, kept in arrays rather than as Python objects."""
