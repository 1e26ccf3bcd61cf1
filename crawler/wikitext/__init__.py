"""Find the links in the wikitext of an XML dump. The crawl and the converter both use this."""
