"""The formats of link files. Each is recognised by evidence, then read strictly."""
