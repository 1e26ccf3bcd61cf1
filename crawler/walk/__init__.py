"""Which page comes next: the seeds, the frontier, and the loop that fetches them."""
