from dataclasses import dataclass


@dataclass(frozen=True)
class ConvertSummary:
    pages: int
    links: int
    crawled_pages: int
    """Pages whose links are known. The others were only linked to."""
    dropped: dict[str, int]
    """How many links, or lines, were left out, by reason."""
    input_format: str
    site: str | None
    date: str | None
    """Of the link data, if the input tells."""
    fingerprint: str
    """The same for the same graph, whatever it was made from."""
