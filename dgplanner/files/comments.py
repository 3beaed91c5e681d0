"""Comments: rows that start with #, %, // or !, and the blocks of MATLAB."""

import re

SPREADSHEET_ERROR = re.compile(r"#(?:N/A|DIV/0!|REF!|VALUE!|NAME\?|NUM!|NULL!|SPILL!)")
_COMMENT = re.compile(rf"\s*(?!{SPREADSHEET_ERROR.pattern})(#+|%+|//|!)")
_BLOCK_COMMENT_MARK = re.compile(r"^[ \t]*+[%#]([{}])[ \t]*+$", re.MULTILINE)


def is_comment(text: str) -> bool:
    return bool(_COMMENT.match(text))


def without_comment_mark(text: str) -> str:
    mark = _COMMENT.match(text)
    return text[mark.end() :].strip() if mark else text


def without_block_comments(text: str) -> str:
    """Blank the lines from %{ to %}, which may nest, and keep the line numbers."""
    pieces, depth, done = [], 0, 0
    for mark in _BLOCK_COMMENT_MARK.finditer(text):
        piece = text[done : mark.end()]
        pieces.append("\n" * piece.count("\n") if depth else piece)
        depth = depth + 1 if mark[1] == "{" else max(depth - 1, 0)
        done = mark.end()
    return "".join(pieces) + ("" if depth else text[done:])
