"""Well-known formats that no reader takes. They are refused by name, before a reader can mistake one for a table."""

import re
from pathlib import Path

from ...model.errors import BadInput

RECOGNISED_WITHIN = 100_000  # characters

_LEADING_COMMENTS = re.compile(r"(?:\s++|(?:#|%|//).*+|/\*(?s:.*?)\*/)*+")
_JSON_OR_XML = re.compile(r"\{|\[\s*[\[\]{]|<")
# Each is looked for at the start of any line, so no kind of comment above it can hide it.
_SIGNATURES = {
    "Graphviz DOT": r'(strict +)?(di)?graph( +("[^"\n]*"|[\w.-]+))?\s*\{',
    "Pajek": r"\*vertices[ \t]+\d",
    "Matrix Market": r"%%?MatrixMarket",
    "DIMACS": r"p[ \t]+(edges?|col|sp|max|min|asn|tw)[ \t]+\d+[ \t]+\d",
    "SNDlib": r"\?SNDlib|<network xmlns=.*sndlib",
    "BRITE": r"Nodes: *\( *\d+ *\)",
    "GT-ITM": r"GRAPH \(#nodes",
    "LEDA": r"LEDA\.GRAPH",
    "UCINET DL": r"dl[\s,]+n *= *\d",
    "Netdraw VNA": r"\*(node|tie) data",
    "GUESS GDF": r"(node|edge)def>",
    "Tulip TLP": r"\(tlp\b",
    "TSPLIB": r"(NODE_COORD|EDGE_WEIGHT)_SECTION",
    "SteinLib STP": r"SECTION Graph$",
    "Trivial Graph (TGF)": r"\d+( +[^\d\s].*)?\n# *\n\d+ +\d",
    "networkx adjacency list": r"# GMT \w{3} \w{3} +\d+ [\d:]{8} \d{4}\n#",
    "OMNeT++ NED": r"(submodules|connections( allowunconnected)?): *\n.*(;|\{)",
    "native BonnMotion": r"(0\.0( \d+\.\d{5,}){2} \d+\.\d+ .*\n){2}",
    "YAML": r"(nodes|links|edges): *\n *- ",
    "GEXF": r"(<\?xml[^>]*>)?<gexf\b",
    "KML": r"(<\?xml[^>]*>)?<kml\b",
    "GeoJSON": r'\{\s*"type" *: *"FeatureCollection"',
    "rtl_power_fftw": r"# *(rtl-power-fftw output|soapy_power output|frequency \[Hz\] power spectral density)",
    "Touchstone": r"# *[kmg]?hz +[syzhg] +(db|ma|ri)\b",
    "FFmpeg psnr log": r"n:\d+ mse_avg:",
}
_PATTERNS = {name: re.compile(rf"(?im)^[ \t]*+(?:{signature})") for name, signature in _SIGNATURES.items()}


def refuse_foreign(path: Path, text: str, advice: str) -> None:
    """Raise `BadInput`, with the format's name and `advice`, if the text is in one of these formats."""
    opening = text[:RECOGNISED_WITHIN].lstrip()
    for name, pattern in _PATTERNS.items():
        if pattern.search(opening):
            raise BadInput(f"{path} is in the {name} format, which crvideo does not read; {advice}.")


def markup_in(text: str) -> str:
    """Return the JSON or XML that the text holds, with blank lines for any comments above it, or else ""."""
    comments = _LEADING_COMMENTS.match(text)
    start = comments.end() if comments else 0
    return "\n" * text.count("\n", 0, start) + text[start:] if _JSON_OR_XML.match(text, start) else ""


def refuse_all_but_tables(path: Path, text: str, wanted: str, advice: str) -> None:
    """Refuse JSON and XML too, for a reader of tables. `wanted` says what its tables hold."""
    refuse_foreign(path, text, advice)
    opening = markup_in(text[:RECOGNISED_WITHIN]).lstrip()
    if re.match(r"[\[{]|<[?!]|<[\w:]+( [\w:]+=|>\s*<)", opening):
        kind = "XML" if opening.startswith("<") else "SigMF metadata in JSON" if '"core:' in opening else "JSON"
        raise BadInput(f"{path} is {kind}, and holds no {wanted} that crvideo can read; {advice}.")
