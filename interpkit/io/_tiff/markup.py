"""Parsing XML that comes from a file."""

from __future__ import annotations

from xml.dom import minidom
from xml.parsers import expat

_DEEPEST = 100


def parse(text: str) -> minidom.Element:
    """The root element. A DTD is refused, so no entity is ever expanded or fetched."""
    depth = 0

    def refuse(*_: object) -> None:
        raise ValueError("it has a DTD")

    def nest(step: int) -> None:
        nonlocal depth
        if (depth := depth + step) > _DEEPEST:
            raise ValueError("it is nested too deeply")

    checker, text = expat.ParserCreate(), text.lstrip("\ufeff \t\r\n")
    checker.StartDoctypeDeclHandler = refuse
    checker.StartElementHandler = lambda *_: nest(1)
    checker.EndElementHandler = lambda _: nest(-1)
    try:
        checker.Parse(text, True)
        root = minidom.parseString(text).documentElement
    except expat.ExpatError as error:
        raise ValueError(str(error)) from None
    assert root is not None
    return root


def named(parent: minidom.Element, name: str) -> list[minidom.Element]:
    """The elements of a name below `parent`, in any namespace."""
    return list(parent.getElementsByTagNameNS("*", name))


def text_of(element: minidom.Element) -> str:
    """An element's own text."""
    return "".join(node.data for node in element.childNodes if isinstance(node, minidom.Text))


def remove(element: minidom.Element) -> None:
    """Take an element out of its parent."""
    if isinstance(element.parentNode, minidom.Element):
        element.parentNode.removeChild(element)
