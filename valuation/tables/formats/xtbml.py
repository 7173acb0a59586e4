"""The Society of Actuaries' XML format, XTbML."""

import re
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from valuation.errors import refusal
from valuation.tables.formats.soa import Part, Published, check_scaling, position


def read_xtbml(text: str, file: str) -> Published:
    try:
        # The text is decoded already, whatever its declaration says.
        root = fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text), forbid_dtd=True)
    except DefusedXmlException:
        raise refusal(
            file, "it declares a DTD or XML entities, which are not read", "Remove its DOCTYPE"
        ) from None
    except ParseError as error:
        line, column = error.position
        raise refusal(
            file, "this is not well-formed XML", "Download it again", line, str(column + 1)
        ) from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    if root.tag != "XTbML":
        raise refusal(file, "it is XML, but not XTbML", "Use an XTbML, CSV or xlsx table")

    def about(tag: str) -> str:
        return " ".join(root.findtext(f"ContentClassification/{tag}", "").split())

    return Published(
        file,
        name=about("TableName"),
        description=about("TableDescription"),
        reference=about("TableReference"),
        content=about("ContentType"),
        parts=[_read_part(table, file) for table in root.findall("Table")],
    )


def _read_part(table: Element, file: str) -> Part:
    part = Part(
        " ".join(table.findtext("MetaData/TableDescription", "").split()),
        [axis.get("id", "") for axis in table.iter("AxisDef")],
    )
    first, last = (table.findtext(f"MetaData/AxisDef/{end}ScaleValue") for end in ("Min", "Max"))
    if first and last:
        part.declared_ages = (first.strip(), last.strip())
    check_scaling(table.findtext("MetaData/ScalingFactor", ""), file)
    for axis in table.findall("Values/Axis"):
        outer = (position(axis.attrib["t"], file),) if "t" in axis.attrib else ()
        for rate in axis.iter("Y"):
            if rate.text and rate.text.strip():
                part.add((*outer, position(rate.get("t", ""), file)), rate.text, file)
    return part
