"""Bytes, lines and names, with no knowledge of wikis. The converter uses these too."""
