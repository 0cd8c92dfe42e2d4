"""Users' text in a marked-up document."""

import re

from recatape.support.output import one_line

__all__ = ["markdown_words"]


def markdown_words(words: str) -> str:
    """Return Markdown that shows `words` on one line, and does nothing else.

    >>> markdown_words("a|b*")
    'a&#124;b&#42;'
    """
    # A `$` in an element of its own can't pair with another, whichever renderer looks for them.
    marks = re.sub(r"[\\`*_\[\]<>&#|~!{}]", lambda mark: f"&#{ord(mark[0])};", one_line(words))
    return marks.replace("$", "<span>&#36;</span>")
