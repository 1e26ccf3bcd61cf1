"""The open ranking: the one way in which anything reads a result from the work folder."""
