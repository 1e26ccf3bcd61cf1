"""The ways in which link data can be partial. The summaries of the stages count them."""

from enum import StrEnum


class Gap(StrEnum):
    """A summary's `gaps` maps each of these to a number of pages, or to 1 if that is not known."""

    FAILED_LOOK_UPS = "failed_look_ups"
    """The API did not answer whether some uncrawled titles are redirects."""
    NO_API = "no_api"
    """The wiki has no API, so no redirect among the uncrawled titles is known."""
    NO_TEXT = "no_text"
    """The dump has lost or hidden the text of some pages, so their links are unknown."""
    LINKS_OF_TEMPLATES = "links_of_templates"
    """Most of the wiki's links seem to come from templates, which are not expanded."""
    OTHER_SCRIPTS = "other_scripts"
    """Links that were typed in another script than their page's title are not followed."""
    OTHER_NAMESPACES = "other_namespaces"
    """The wiki keeps articles in namespaces that were not chosen."""
    UNNAMED_NAMESPACES = "unnamed_namespaces"
    """Some of the wiki's own names for its namespaces are not known."""
    OLDER_RULES = "older_rules"
    """Some saved pages were read by rules that have since changed. Only fetching mends that."""
    FIRST_PART_ONLY = "first_part_only"
    """The input is the first part of a dump that has several."""
    UNKNOWN_BOXES = "unknown_boxes"
    """The links of a box that no rule knows seem to have been counted as prose."""
    UNMARKED_REDIRECTS = "unmarked_redirects"
    """The dump marks no redirects, and some pages that count as articles may be redirects."""


Gaps = dict[str, int]
