"""Ways to execute a job's own mapper and reducer. None has any PageRank of its own."""
