"""Keeping text in a CSV file from being run as a formula, and undoing that on the way back."""

import re

_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_FORMULA_OR_COMMENT = re.compile(rf"{_FORMULA.pattern}|'*(?:[#%!–—−]|//)")
_TEXT_FORMULA = re.compile(r'="([^"]*)"')


def guarded(text: str) -> str:
    """With a leading apostrophe, if a spreadsheet would run it."""
    return f"'{text}" if _FORMULA.match(text) else text


def guarded_name(name: str) -> str:
    """The same for a bus's name, which must not pass for a comment or an empty cell either."""
    return f"'{name}" if _FORMULA_OR_COMMENT.match(name) else name


def unguarded(text: str) -> str:
    """The name that was meant. Other programs protect 007 as ="007"."""
    if text.startswith("'") and _FORMULA_OR_COMMENT.match(text):
        return text[1:]
    if text.startswith('="') and (quoted := _TEXT_FORMULA.fullmatch(text)):
        return quoted[1]
    return text
