"""Load the XML of a graph file, without ever expanding an entity."""

import re
from xml.etree import ElementTree

from idmap.errors import RefusalError
from idmap.formats.sample import Sample
from wikisurf_core.files.xml_root import BEFORE_ROOT_NAME

_ROOT = re.compile(rf"{BEFORE_ROOT_NAME}([\w-]+)", re.DOTALL)


def root_name(sample: Sample) -> str | None:
    root = _ROOT.match(sample.start)
    return root[1].lower() if root else None


def load_xml(sample: Sample) -> ElementTree.Element:
    """Parse the whole file and return its root, with the namespaces removed from all tags."""
    text = sample.file.whole_text().lstrip()
    if "<!ENTITY" in text:
        raise RefusalError("declares XML entities, which are never expanded; remove its DOCTYPE")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise RefusalError(
            f"is cut off or damaged ({error}); download or write it again"
        ) from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root
