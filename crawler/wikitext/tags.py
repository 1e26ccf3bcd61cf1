"""What each tag of wikitext does to the links inside it. Any other `<word>` is plain text."""

# Tags whose content is not wikitext, or is not shown in the article.
HIDING = (
    "nowiki pre math chem ce syntaxhighlight source timeline hiero score graph mapframe maplink "
    "templatedata templatestyles categorytree inputbox charinsert section indicator phonos"
)
# Tags whose content counts only with `--links written`.
FOOTNOTES = "ref references"
# Tags whose content is parsed separately: no link or template reaches into it, or out of it.
SHOWING = "poem imagemap langconvert"
GALLERY = "gallery"
# This tag's content shows only where the page is used as a template. It needs no closing tag.
INCLUDE_ONLY = "includeonly"
# These tags matter only where the page is used as a template, so they go and their content stays.
IGNORED = "noinclude /noinclude onlyinclude /onlyinclude"
# MediaWiki escapes the brackets in these tags' attributes.
HTML = (
    "abbr b bdi bdo big blockquote br caption center cite code data dd del dfn div dl dt em font "
    "h1 h2 h3 h4 h5 h6 hr i ins kbd li mark ol p q rb rp rt rtc ruby s samp small span strike "
    "strong sub sup table td th time tr tt u ul var wbr"
)
