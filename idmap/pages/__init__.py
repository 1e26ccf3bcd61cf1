"""Read a finished graph: its pages, their names and what is known of them."""
