"""XML without entities or external references, within the size limits."""

import re
from xml.etree.ElementTree import Element, ParseError

from lrsp_planner import limits
from lrsp_planner.errors import InputError
from lrsp_planner.files.guarded import decode

_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,80}encoding=[\"']((?!utf)[\w-]+)", re.IGNORECASE)


def parse_xml(data: bytes) -> Element:
    from defusedxml import DefusedXmlException, ElementTree

    declared = _DECLARED.match(data)
    text, _ = decode(data, declared[1].decode() if declared else None)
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
