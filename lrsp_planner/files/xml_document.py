"""XML without entities or external references, within the size limits."""

import re
from xml.etree.ElementTree import Element, ParseError

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.guarded import decode

_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,80}encoding=[\"']((?!utf)[\w-]+)", re.IGNORECASE)
_ROOT = re.compile(r"(?:\s|<\?[^>]*>|<!--(?:[^-]|-[^-])*-->){0,200}<[\w:]+")
_PREFIX = re.compile(r"[<\s]([A-Za-z]\w{0,30}):[A-Za-z]", re.ASCII)
_MOST_PREFIXES = 1_000


def parse_xml(data: bytes) -> Element:
    return _parsed(_text(data))


def parse_loose_xml(data: bytes) -> Element:
    """With no namespaces in its tags. Google Earth writes prefixes that it never declares."""
    text = _text(data)
    if root := _ROOT.match(text):
        own = text[root.end() : text.find(">", root.end())]
        declared = {"xml", "xmlns", *re.findall(r"xmlns:(\w+)", own)}
        missing = sorted(set(_PREFIX.findall(text)) - declared)[:_MOST_PREFIXES]
        added = "".join(f' xmlns:{prefix}="{prefix}"' for prefix in missing)
        text = root[0] + added + text[root.end() :]
    tree = _parsed(text)
    for element in tree.iter():
        element.tag = local_name(element)
    return tree


def _text(data: bytes) -> str:
    declared = _DECLARED.match(data)
    return decode(data, declared[1].decode() if declared else None)[0]


def _parsed(text: str) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    elements = text.count("<") - text.count("</")
    limits.require_at_most(elements, limits.MAX_XML_ELEMENTS, "XML elements")
    try:
        root: Element = ElementTree.fromstring(text.lstrip())
    except DefusedXmlException:
        raise InputError("the XML defines entities, which are not accepted") from None
    except ParseError as error:
        raise InputError(f"the XML is broken: {error}") from None
    return root


def local_name(element: Element) -> str:
    """The tag without its namespace."""
    return element.tag.rpartition("}")[2]
