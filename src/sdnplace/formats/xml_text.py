"""XML text, within the limit on nesting. Entities are refused, never expanded."""

import io
import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from sdnplace.errors import InputError
from sdnplace.formats.files import MAX_NESTING, too_deep


def declared_encoding(content: bytes) -> str | None:
    """The code page that an XML file names. A claim of Unicode is left to the bytes, as editors do not update it."""
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"'](?!(?i:utf))([\w.-]+)", content)
    return declared[1].decode() if declared else None


def parse_xml(text: str, origin: str) -> Element:
    """Tags lose their namespaces."""
    depth = 0
    try:
        for event, element in iterparse(io.StringIO(text.lstrip()), ("start", "end")):
            depth += 1 if event == "start" else -1
            element.tag = element.tag.rpartition("}")[2]
            if depth > MAX_NESTING:
                raise too_deep(origin)
    except DefusedXmlException:
        raise InputError(f"{origin} declares XML entities, which are not expanded; remove them") from None
    except ParseError as error:
        raise InputError(f"{origin}: broken XML, {error}") from None
    root: Element = element
    return root
