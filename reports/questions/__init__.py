"""What one can ask of a ranking. The commands, the explorer and Python share these answers."""
