"""XML as elements that know their line. Entities and outside references are refused."""

import sys
from xml.parsers import expat

import msgspec
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser, ParseError

from dcop_actors.errors import InputError, blaming
from dcop_actors.model.effort import checkpoint
from dcop_actors.model.limits import NESTING


class Element(msgspec.Struct, gc=False):
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = msgspec.field(default_factory=list)
    chunks: list[str] = msgspec.field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.chunks)

    def find(self, *path: str) -> list["Element"]:
        found = [self]
        for tag in path:
            found = [child for parent in found for child in parent.children if child.tag == tag]
        return found


class _Builder:
    def __init__(self) -> None:
        self.parser = DefusedXMLParser(target=self)
        self.stack = [Element("", {}, 0)]
        self.most_nesting = NESTING.most

    @property
    def line(self) -> int:
        line: int = self.parser.parser.CurrentLineNumber
        return line

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        checkpoint()
        if len(self.stack) > self.most_nesting:
            raise InputError(NESTING.passed().cause, None, self.line)
        element = Element(sys.intern(tag.rpartition("}")[2]), attributes, self.line)
        self.stack[-1].children.append(element)
        self.stack.append(element)

    def end(self, tag: str) -> None:
        self.stack.pop()

    def data(self, text: str) -> None:
        self.stack[-1].chunks.append(text)


def parse_xml(text: str, file: str) -> Element:
    builder = _Builder()
    content = text.lstrip()
    if content.startswith("<?xml"):  # a declaration must come first, but its lines still count
        declaration, end, rest = content.partition("?>")
        text = declaration + end + text[: len(text) - len(content)] + rest
    try:
        with blaming(file):
            builder.parser.feed(text)
            builder.parser.close()
    except ParseError as error:
        cause = expat.errors.messages.get(error.code, "cannot be parsed")
        raise InputError(f"invalid XML: {cause}", file, error.position[0]) from None
    except DefusedXmlException:
        raise InputError("XML entities are not allowed", file, builder.line) from None
    return builder.stack[0].children[0]
