"""Files for other programs: long lists, printed a column at a time, Parquet, and graphs."""
