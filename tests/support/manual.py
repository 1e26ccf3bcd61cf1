import re

from tests.support.commands import ROOT


def blocks(text, language):
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)


def api_examples(wiki, with_pandas):
    """As one script, with a wiki on loopback in Wikipedia's place."""
    examples = blocks((ROOT / "docs/python-api.md").read_text(), "python")
    code = "\n".join(block for block in examples if with_pandas or "pandas" not in block)
    pages = {"Chess": ["Board game", "India"], "Board game": ["Chess"], "India": ["Chess"]}
    server = wiki(pages, props={"Chess": ("Q718", "Strategy board game")})
    return code.replace("https://en.wikipedia.org", server.site)
