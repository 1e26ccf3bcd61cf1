"""Ways to learn a page's links: from its HTML, from the API, or in a fetch job."""
