class CrawlError(Exception):
    """A crawl cannot go on. The message names the cause and the way out."""


class FetchError(CrawlError):
    """One request failed, retries included. The crawl may still go on."""
