"""Offerings of a workload, and Linked USDL that describes them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from xml.sax.saxutils import escape, quoteattr

NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")
HEAD = """<?xml version="1.0" encoding="UTF-8"?>
<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns:dct="http://purl.org/dc/terms/"
  xmlns:usdl="http://www.linked-usdl.org/ns/usdl-core#" xmlns:pav="http://purl.org/pav/">
"""


@dataclass(frozen=True)
class Offering:
    uri: str
    title: str
    description: str
    version: str = "1"
    categories: tuple[str, ...] = ()


# Offerings by the name of their store.
Stores = dict[str, list[Offering]]


def to_rdf_xml(offerings: Iterable[Offering]) -> bytes:
    """Each offering includes one service, which has its title and carries its categories."""
    parts = [HEAD]
    for offering in offerings:
        title = f"<dct:title>{escape(offering.title)}</dct:title>"
        subjects = "".join(f"<dct:subject>{escape(name)}</dct:subject>" for name in offering.categories)
        parts.append(
            f"<usdl:ServiceOffering rdf:about={quoteattr(offering.uri)}>\n  {title}\n"
            f"  <dct:description>{escape(offering.description)}</dct:description>\n"
            f"  <pav:version>{escape(offering.version)}</pav:version>\n"
            f"  <usdl:includes><usdl:Service rdf:about={quoteattr(offering.uri + '#service')}>"
            f"{title}{subjects}</usdl:Service></usdl:includes>\n</usdl:ServiceOffering>\n"
        )
    return NOT_IN_XML.sub(" ", "".join(parts) + "</rdf:RDF>\n").encode()
