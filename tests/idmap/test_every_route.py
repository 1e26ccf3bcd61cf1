"""One wiki gives one graph, whatever its source and its route into the converter."""

import gzip
import random
from urllib.parse import quote

import pytest

from crawler import CrawlSettings, crawl
from idmap import convert
from tests.support.commands import graph, write
from tests.support.dump_servers import DumpServer, Mirror, packed
from tests.support.dumps import edition_tables, write_edition
from tests.support.fake_wiki import FakeWiki
from tests.support.xml_dumps import dump


def random_wiki(seed):
    """Articles with their links, and redirects in chains that end at one, at nothing, or never."""
    chance = random.Random(seed)
    articles, gone, redirects = [f"Page {n}" for n in range(8)], ["Gone", "Lost"], {}
    for number in range(12):
        chain = [f"Alias {number} {hop}" for hop in range(1 + number % 4)]
        end = chance.choice([articles, gone, [*chain, *redirects]][number // 4])
        redirects |= dict(zip(chain, [*chain[1:], end], strict=True))
    names = [*articles, *gone, *redirects]
    links = {page: chance.sample(names, 12) for page in articles}
    links["Page 0"].append("Page 1")
    return links, redirects


def chain_from(title, redirects):
    chain = [title]
    while chain[-1] in redirects and chain.count(chain[-1]) == 1:
        chain.append(redirects[chain[-1]])
    return chain


class ChainedWiki(FakeWiki):
    """As in MediaWiki, a page follows one redirect only, and the API follows them all."""

    def answer(self, seen, parameters):
        target = self.redirects.get(seen.title)
        if not target or target in self.pages:
            return super().answer(seen, parameters)
        shown = target if target in self.redirects else seen.title
        head = f'<link rel="canonical" href="/wiki/{quote(shown.replace(" ", "_"))}">'
        to = quote(self.redirects[shown].replace(" ", "_"))
        stub = f'<div class="redirectMsg"><a href="/w/index.php?title={to}&redirect=no">.</a></div>'
        return 200, {}, f'<html><head>{head}</head><div id="mw-content-text">{stub}</div></html>'

    def api(self, parameters):
        if "titles" not in parameters:
            return super().api(parameters)
        chains = [chain_from(title, self.redirects) for title in parameters["titles"].split("|")]
        ends = {chain[-1] for chain in chains} - self.redirects.keys()
        reply = super().api(parameters | {"titles": "|".join(sorted(ends) or ["Gone"])})
        hops = sorted({title for chain in chains for title in chain[:-1]})
        reply["query"]["redirects"] = [{"from": hop, "to": self.redirects[hop]} for hop in hops]
        return reply


@pytest.mark.parametrize("seed", range(5))
def test_chains_loops_and_dead_ends_give_one_graph_by_every_route(seed):
    links, redirects = random_wiki(seed)
    expected = {
        page: {chain_from(link, redirects)[-1] for link in found} & (links.keys() - {page})
        for page, found in links.items()
    }
    texts = {page: " ".join(f"[[{link}]]" for link in found) for page, found in links.items()}
    texts |= {alias: f"#REDIRECT [[{target}]]" for alias, target in redirects.items()}
    routes = {
        "XML": write("dump.xml", dump(texts)),
        "SQL": write_edition("en", links, {}, redirects),
    }
    with Mirror() as mirror, DumpServer() as tables, ChainedWiki(links, redirects) as wiki:
        mirror.publish([packed(texts)])
        made = edition_tables(links, redirects)
        tables.content = {name: gzip.compress(text) for name, text in made.items()}
        for source, settings in {
            "wikitext": {"dump_url": mirror.site},
            "dump": {"dump_url": tables.site, "site": "de.wikipedia.org"},
            "html": {"site": wiki.site, "seeds": "all"},
            "api": {"site": wiki.site, "seeds": "all"},
        }.items():
            crawl(source, CrawlSettings(source=source, **settings))
            routes[source] = source
    routes["graph folder"] = "graph of wikitext"
    for route, path in routes.items():
        convert(path, f"graph of {route}")
        assert graph(f"graph of {route}") == expected, route
