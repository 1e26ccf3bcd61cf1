"""Polite HTTP: rate limits, retries, robots.txt and the Action API."""
