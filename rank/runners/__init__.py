"""The engines that execute a job's mapper and reducer. None has any PageRank of its own."""
