"""`wikisurf serve`: a ranking in the browser, with a view for each page and paths between them."""
