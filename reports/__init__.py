"""Join ranks to pages and present them."""

from reports.errors import ReportError
from reports.ranking import Row, top_pages
from reports.settings import ReportSettings
from reports.stage import report

__all__ = ["ReportError", "ReportSettings", "Row", "report", "top_pages"]
