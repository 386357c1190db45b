"""Escapes text that a spreadsheet would run as a formula, and undoes that when it is read back."""

from ckp._base.patterns import lazy_pattern

# A spreadsheet may run such a cell. Apostrophes in front match too, so that escaping can be undone.
_FORMULA = lazy_pattern(r"'*\s*[=+\-@]|'*[\t\r]")


def escaped(text: str) -> str:
    """Puts an apostrophe before text that a spreadsheet would otherwise run as a formula."""
    return "'" + text if _FORMULA.match(text) else text


def unescaped(text: str) -> str:
    """Removes the apostrophe that `escaped` adds, and leaves any other text alone."""
    return text[1:] if text.startswith("'") and _FORMULA.match(text) else text
