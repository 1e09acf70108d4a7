"""Reading a report's page back, with a parser that is not the report's own."""

import re
from xml.etree import ElementTree

SVG = "{http://www.w3.org/2000/svg}"


def body(html):
    """An XML parser refuses anything that is unbalanced or unescaped."""
    return ElementTree.fromstring(re.search(r"<body>.*</body>", html, re.DOTALL)[0])


def sections(html):
    return {text(section[0]): section for section in body(html)}


def text(element):
    return "".join(element.itertext())


def table(section):
    head, *rows = ([text(cell) for cell in row] for row in section.find(".//table"))
    return [dict(zip(head, row, strict=True)) for row in rows]


def number(cell):
    return float(cell.replace(",", ""))


def labels(element):
    return [text(label) for label in element.iter(f"{SVG}text")]


def commands(section):
    return [text(line) for line in section.iter("pre")]
