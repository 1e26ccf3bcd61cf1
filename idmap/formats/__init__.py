"""The text formats of link data: telling them apart, and reading a line of each."""
