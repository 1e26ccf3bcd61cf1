"""Find the name of an XML file's root element without parsing the file."""

BEFORE_ROOT_NAME = r"(?>(?:<\?.*?\?>\s*|<!--.*?-->\s*)*)<(?:!DOCTYPE\s+|\w+:)?"
"""A pattern for all that precedes the name, in the DOCTYPE or in the tag. It needs `re.DOTALL`."""
