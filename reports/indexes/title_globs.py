"""Match a glob against the titles of a whole wiki, while reading few of them."""

from pathlib import Path

import numpy as np

from idmap.pages.compiled_glob import CompiledGlob
from idmap.pages.lookup import IdMap
from idmap.pages.name_texts import NameTexts
from idmap.pages.texts import Texts, bounds_of
from rank.settings import Progress
from reports.indexes.signatures import having, signature_of_part, signatures
from reports.indexes.store import Store
from wikisurf_core.arrays.array_file import Chunks
from wikisurf_core.arrays.types import DocIds, Flags


class GlobIndex:
    """The pages' exact titles and their signatures, by docID."""

    def __init__(self, pages: IdMap, store: Store) -> None:
        def build(scratch: Path, progress: Progress) -> Chunks:
            sizes, signed = [], []
            for titles in map(Texts.valid, NameTexts(pages).all_titles()):
                yield "text", titles.data
                signed.append(signatures(titles.joined("\n")))
                sizes.append(titles.sizes)
                progress("indexing exact titles", sum(map(len, sizes)), len(pages))
            yield from (("signatures", some) for some in signed)
            yield "bounds", bounds_of(np.concatenate(sizes))

        index = store("exact-titles" if pages.is_wiki else "exact-names", build)
        self._text, self._bounds = index["text"], index["bounds"].view(np.int64)
        self._signatures = index["signatures"].view(np.uint64)

    def may_match(self, glob: CompiledGlob) -> Flags:
        """Mark every page whose title matches, and some more."""
        # A zero stands for each part that is not one known character.
        fixed = "".join("\0" if part in (None, "\n") else str(part) for part in glob.fixed)
        bits = np.bitwise_or.reduce(list(map(signature_of_part, f"\n{fixed}\n".split("\0"))))
        return having(self._signatures, bits)

    def matching(self, glob: CompiledGlob, doc_ids: DocIds) -> DocIds:
        return doc_ids[glob.matches(self._text, self._bounds[doc_ids], self._bounds[doc_ids + 1])]
