"""The Spark runner. One application serves a whole ranking. Start at `launch.py`."""
