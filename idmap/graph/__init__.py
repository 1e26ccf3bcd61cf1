"""Decide which pages and links the graph keeps, and write its folder."""
