"""Two usual ways to collect the links of a list of pages.

Each saves `{page's URL: [href, …]}` as JSON, and returns its seconds.
"""

import json
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import quote


def _urls(site: str, seeds: str) -> list[str]:
    titles = Path(seeds).read_text(encoding="utf-8").splitlines()
    return [f"{site}/wiki/{quote(title.replace(' ', '_'))}" for title in titles]


def with_soup(site: str, seeds: str, output: str) -> float:
    import requests
    from bs4 import BeautifulSoup

    started, found = time.perf_counter(), {}
    with requests.Session() as session:
        for url in _urls(site, seeds):
            body = BeautifulSoup(session.get(url).text, "html.parser").find(id="mw-content-text")
            hrefs = (str(link["href"]) for link in body.find_all("a", href=True))
            found[url] = list({href for href in hrefs if href.startswith("/wiki/")})
    Path(output).write_text(json.dumps(found))
    return time.perf_counter() - started


def with_scrapy(site: str, seeds: str, output: str) -> float:
    import scrapy
    from scrapy.crawler import CrawlerProcess
    from scrapy.linkextractors import LinkExtractor

    extractor = LinkExtractor(f"^{site}/wiki/", restrict_css="#mw-content-text", deny_extensions=())
    found = {}

    class Links(scrapy.Spider):
        name, start_urls = "links", _urls(site, seeds)

        def parse(self, response: Any) -> Iterator[None]:
            found[response.url] = [link.url for link in extractor.extract_links(response)]
            yield None

    process = CrawlerProcess({"LOG_ENABLED": False, "TELNETCONSOLE_ENABLED": False})
    process.crawl(Links)
    started = time.perf_counter()
    process.start()
    Path(output).write_text(json.dumps(found))
    return time.perf_counter() - started
