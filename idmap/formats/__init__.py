"""The formats of link files: telling them apart, and reading each."""
