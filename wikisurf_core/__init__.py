"""The ground: what several of wikisurf's packages need. It has no stage of its own."""
