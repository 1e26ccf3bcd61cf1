"""Join the graphs of several language editions into one, by Wikidata item."""
