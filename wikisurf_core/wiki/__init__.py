"""One wiki's rules for hosts, titles and namespaces."""
