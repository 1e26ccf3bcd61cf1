"""Turn any link data into docIDs, the URL↔ID map and rank-input files."""

from idmap.errors import ConvertError
from idmap.pages.lookup import IdMap
from idmap.settings import ConvertSettings, ConvertSummary
from idmap.stage import convert

__all__ = ["ConvertError", "ConvertSettings", "ConvertSummary", "IdMap", "convert"]
