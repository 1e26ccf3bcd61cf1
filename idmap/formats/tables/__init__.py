"""Formats with named columns or fields: CSV, TSV, Parquet, Excel and JSON."""
