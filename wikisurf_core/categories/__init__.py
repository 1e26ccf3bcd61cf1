"""A wiki's categories as numbers: their tree, their members, and the file that holds both."""
