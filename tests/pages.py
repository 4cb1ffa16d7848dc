"""The code blocks of the manual, for the tests that run them."""

import re

_BLOCK = re.compile(r'```(\w+)(?: title="(.*?)")?\n(.*?)```', re.S)


def blocks_of(page):
    """The language, title and text of each; the title may be empty."""
    return _BLOCK.findall(page.read_text())
