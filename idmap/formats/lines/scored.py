"""`A 0.15 B C` or `A<TAB>0.15<TAB>B,C`: a page, its score and its links, for MapReduce."""

import re

from idmap.errors import BadLineError, RefusalError
from idmap.formats.batches import LinkRow
from idmap.formats.fields import DECIMAL, PADDING, is_decimal
from idmap.formats.link_lists import list_splitter
from idmap.formats.sample import Reader, Sample
from wikisurf_core.system.spelling import option

_LINE = re.compile(rf"([^\t]+(?=\t)|[^\s,;]+)[ \t,;]+({DECIMAL})(?:[ \t,;:|]+(.*))?")
SCORES_ONLY = "holds scores, not links; give the file that they were computed from"


def scores_note() -> str:
    return (
        f"the scores in it are ignored, and ranking starts anew; {option('start_from')} goes on "
        "from a ranking in the work folder"
    )


def recognise(sample: Sample) -> Reader | None:
    matches = [match for text in sample.texts if (match := _LINE.fullmatch(text.strip(PADDING)))]
    pages, lists = {match[1] for match in matches}, [match[3] or "" for match in matches]
    # If the pages are themselves decimals, such as arXiv's numbers, the second field is a link to
    # another such page, and not a score.
    if (
        sample.settings.input_format
        or len(matches) <= 0.9 * len(sample.texts)
        or all(map(is_decimal, pages))
    ):
        return None
    if not any(lists) and sample.earlier_format != "scored":
        raise RefusalError(SCORES_ONLY)
    split = list_splitter(lists, pages)
    if any(is_decimal(word) for text in lists for word in re.split(r"[\s,;]+", text)[:1]):
        raise RefusalError("holds columns of measurements, not links; give a file of links")

    def read_line(line: str) -> LinkRow:
        match = _LINE.fullmatch(line.strip(PADDING))
        if not match:
            raise BadLineError("expected a page, its score and its links, such as `A 0.15 B C`")
        return [match[1].strip(PADDING), *split(match[3] or "")]

    description = "pages with their scores and links"
    return Reader(
        "scored", description, sample.line_by_line(read_line), (scores_note(),), least_overlap=0.5
    )
