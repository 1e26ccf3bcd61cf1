"""One small wiki with awkward categories, as XML and as SQL dumps."""

import json
import shlex

from tests.support.commands import write
from tests.support.dumps import COLUMNS, edition_tables, sql, write_dumps
from tests.support.xml_dumps import dump

ODD = '=It\'s "odd": 100% Łódź, & \\ (6),(7)'
LINKS = {
    "Curie": ["Bohr", "Paris"], "Bohr": ["Curie"], "Noether": ["Curie", "Albert"],
    "Einstein": ["Curie", "Paris"], "Paris": ["Einstein"], "Deep": ["Paris"], "Loose": [],
}  # fmt: skip
REDIRECTS = {"Albert": "Einstein"}
OWN = {
    "Curie": ["Chemists", "Physicists", "Stubs"], "Bohr": ["Physicists"], "Noether": ["People"],
    "Einstein": ["Theorists", ODD], "Paris": ["Cities"], "Deep": ["Level 4"], "Albert": ["Cities"],
}  # fmt: skip
PARENTS = {
    "Physicists": ["People"], "Theorists": ["Physicists"], "People": ["Theorists", "People"],
    "Level 3": ["Theorists"], "Level 4": ["Level 3"], "Stubs": [], "Empty": [],
}  # fmt: skip
"""Chemists, Cities and ODD have no page. Stubs is hidden."""

SHOWN = {page: sorted(set(OWN.get(page, ())) - {"Stubs"}) for page in LINKS}
TOPICS = {
    "People#0": {"Noether"},
    "People#1": {"Noether", "Curie", "Bohr"},
    "People": {"Noether", "Curie", "Bohr", "Einstein"},
    "People#4": {"Noether", "Curie", "Bohr", "Einstein", "Deep"},
    "Theorists#ALL": {"Noether", "Curie", "Bohr", "Einstein", "Deep"},
    "Cities": {"Paris"},
    "Stubs": {"Curie"},
    "Empty": set(),
    ODD: {"Einstein"},
}
LAYOUTS = {
    "before": "cl_from cl_to cl_sortkey cl_type",
    "during 2025": "cl_from cl_to cl_sortkey cl_type cl_target_id",
    "today": "cl_from cl_sortkey cl_type cl_collation_id cl_target_id",
}


def wikitext():
    def typed(categories):
        return "".join(f"\n[[Category:{name}|key]]" for name in categories)

    pages = {page: " ".join(f"[[{end}]]" for end in ends) for page, ends in LINKS.items()}
    pages |= {page: f"#REDIRECT [[{end}]]" for page, end in REDIRECTS.items()}
    pages = {page: text + typed(OWN.get(page, ())) for page, text in pages.items()}
    pages |= {f"Category:{name}": f"Text{typed(parents)}" for name, parents in PARENTS.items()}
    pages["Category:Stubs"] += "__HIDDENCAT__"
    return pages | {"Talk:Loose": typed(["People"])}


def write_xml(name="dump.xml"):
    return write(name, dump(wikitext()))


def sql_tables(layout="today"):
    ids = {(0, title): id_ for id_, title in enumerate([*LINKS, *REDIRECTS], 1)}
    others = [(1, "Loose"), *((14, name) for name in PARENTS)]
    ids |= {page: id_ for id_, page in enumerate(others, 50)}
    members = {(0, page): own for page, own in OWN.items()} | {(1, "Loose"): ["People"]}
    members |= {(14, name): parents for name, parents in PARENTS.items()}
    named = sorted({"Only linked to", *(name for own in members.values() for name in own)})
    targets = {page: id_ for page, id_ in ids.items() if not page[0]}
    targets |= {(14, name): id_ for id_, name in enumerate(named, 20)}
    links = []
    for page, name in ((page, name) for page, own in members.items() for name in own):
        row = {"cl_from": ids[page], "cl_to": name.replace(" ", "_"), "cl_sortkey": "\0'),(\n"}
        row |= {"cl_type": "page", "cl_collation_id": 1, "cl_target_id": targets[14, name]}
        if layout == "during 2025":
            row |= [{}, {"cl_target_id": None}, {"cl_to": ""}][len(links) % 3]
        links.append([row[column] for column in LAYOUTS[layout].split()])
    rows = {
        "page": [(n, s, t.replace(" ", "_"), int(t in REDIRECTS), 0) for (s, t), n in ids.items()],
        "linktarget": [(n, space, t.replace(" ", "_")) for (space, t), n in targets.items()],
    }
    hidden = [(ids[14, "Stubs"], "hiddencat", "", None)]
    return edition_tables(LINKS, REDIRECTS) | {
        **{table: sql(table, COLUMNS[table], rows[table]) for table in rows},
        "categorylinks": sql("categorylinks", LAYOUTS[layout], links),
        "page_props": sql("page_props", "pp_page pp_propname pp_value pp_sortkey", hidden),
    }


def write_sql(layout="today"):
    return write_dumps(sql_tables(layout), "enwiki-20260901")[0]


def shown(wikisurf, *options):
    """{title: its field `categories`}."""
    fields = "--fields", "title,categories", "--top", "all", "--format", "json"
    return {
        r["title"]: r["categories"] for r in json.loads(wikisurf("report", *fields, *options).out)
    }


def assert_whole(wikisurf, *options):
    assert shown(wikisurf, *options) == SHOWN
    assert {
        topic: set(shown(wikisurf, "--category", topic, *options)) for topic in TOPICS
    } == TOPICS


def follow_advice(wikisurf, message, *options):
    """Run each command that the message names."""
    commands = [text for text in message.split("`")[1::2] if text.startswith("wikisurf ")]
    assert commands, message
    for command in commands:
        wikisurf(*shlex.split(command)[1:], *options)
