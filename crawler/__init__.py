"""Talk to a wiki: crawl its pages or its API, or download its dumps."""

from crawler.errors import CrawlError
from crawler.settings import CrawlSettings
from crawler.stage import crawl
from crawler.store.summary import CrawlSummary

__all__ = ["CrawlError", "CrawlSettings", "CrawlSummary", "crawl"]
