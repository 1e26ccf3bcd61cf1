from wikisurf_core.errors import WikisurfError


class CrawlError(WikisurfError):
    """A crawl cannot go on. The message names the cause and the way out."""


class FetchError(CrawlError):
    """One request failed, retries included. The crawl may still go on."""

    def __init__(self, problem: str, status: int | None = None) -> None:
        super().__init__(problem)
        self.status = status
        """The HTTP status of the last reply, if the server kept answering with an error."""
