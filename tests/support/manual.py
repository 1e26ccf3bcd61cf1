import re

from tests.support.commands import ROOT


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def api_examples(wiki, with_pandas):
    """As one script."""
    return "\n".join(block for block in api_cells(wiki) if with_pandas or "pandas" not in block)


def api_cells(wiki):
    """The examples of the Python API, with a wiki on loopback in Wikipedia's place."""
    examples = blocks((ROOT / "docs/python-api.md").read_text("utf-8"), "python")
    pages = {"Chess": ["Board game", "India"], "Board game": ["Chess"], "India": ["Chess"]}
    server = wiki(pages, props={"Chess": ("Q718", "Strategy board game")})
    return [code.replace("https://en.wikipedia.org", server.site) for code in examples]
