"""Formats that are not read, each with the shortest way to one that is."""

import re
import sys

from sdnplace.errors import InputError
from sdnplace.options.spelling import command_line

_TO_GEOJSON = "convert it with GDAL: ogr2ogr -f GeoJSON network.geojson FILE"
_BY_NETWORKX = "in Python, give networkx.{}(FILE) to sdnplace.load, or save that with networkx.write_graphml"
_BY_PYTHON = "in Python, read it with {}, and give the frame, the array or the graph to sdnplace.load"
_COMMENTS = rb"(?:\xef\xbb\xbf)?(?:\s|(?:#|%|//).*+|/\*(?s:.*?)\*/)*+"
_DOT_TO_CSV = """gvpr 'BEGIN{print("source,target,delay")} E{print($.tail.name,",",$.head.name,",",$.delay)}'"""
_YAML_TO_JSON = command_line(
    [sys.executable, "-c", "import json, sys, yaml; print(json.dumps(yaml.safe_load(sys.stdin.buffer), default=str))"]
)
_AS_LINKS = "list its links in a table, with the columns source, target and delay_ms"

# Its name, how it starts, and the way.
_FORMATS = (
    (
        "Graphviz DOT",
        _COMMENTS + rb'(?i:(?:strict\s+)?(?:di)?graph)\s*(?:"[^"]*"|\w*)\s*\{',
        f"list its links with Graphviz, and your attribute in place of delay: {_DOT_TO_CSV} FILE > links.csv",
    ),
    (
        "YAML",
        _COMMENTS + rb"(?:---\s|- [\w-]+:\s|(?:[\w-]+: .*\s+)*+[\w-]+:[ \t\r]*\n\s*(?:- | [\w\"-]+:\s))",
        f"convert it to JSON, whose lists of records are read as tables: {_YAML_TO_JSON} < FILE > network.json",
    ),
    ("Pajek", _COMMENTS + rb"(?i:\*(?:vertices\s+\d|network\b))", _BY_NETWORKX.format("read_pajek")),
    ("in LEMON's graph format", _COMMENTS + rb"@(?:nodes|arcs|edges)\b", _AS_LINKS),
    ("AMPL or MathProg data", _COMMENTS + rb"(?:data\s*;" + _COMMENTS + rb")?(?:set|param)\b[^;,]*:=", _AS_LINKS),
    ("a picture", rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "it is not a text file, so type its data into a spreadsheet"),
    ("GEXF", rb"(?s:.{0,500})<gexf[\s>]", _BY_NETWORKX.format("read_gexf")),
    ("KML", rb"(?s:.{0,500})<kml[\s>]|PK\x03\x04(?s:.{26})[\w -]+\.kml", _TO_GEOJSON),
    ("an ESRI shapefile", rb"\0\0\x27\x0a\0{20}", _TO_GEOJSON),
    ("an SQLite database or a GeoPackage", rb"SQLite format 3\0", f"export a table as CSV, or {_TO_GEOJSON}"),
    (
        "an OpenDocument spreadsheet (.ods)",
        rb"PK\x03\x04(?s:.{26,60})mimetypeapplication/vnd\.oasis",
        "save it as xlsx",
    ),
    ("an old or password-protected Excel file", rb"\xd0\xcf\x11\xe0", "save it as plain xlsx or CSV"),
    ("a PDF", rb"%PDF-\d", "copy its table into a spreadsheet, and save that as xlsx or CSV"),
    ("a web page", rb"(?i)\s*<(?:!doctype html|html)", "download the raw file, not the page that shows it"),
    ("a MATLAB file", rb"MATLAB \d\.\d MAT-file", _BY_PYTHON.format("scipy.io.loadmat")),
    ("a NumPy file", rb"\x93NUMPY", _BY_PYTHON.format("numpy.load")),
    ("Parquet", rb"PAR1\x15", _BY_PYTHON.format("pandas.read_parquet")),
    ("a Python pickle", rb"\x80[\x02-\x05][\x95c(}\]]", _BY_PYTHON.format("pickle.load if you trust it")),
    ("Matrix Market", rb"%%MatrixMarket matrix array", _BY_PYTHON.format("scipy.io.mmread")),
)


def refuse_foreign(content: bytes, origin: str) -> None:
    for name, start, way in _FORMATS:
        if name == "YAML" and origin.casefold().endswith(".md"):  # its front matter
            continue
        if re.match(start, content[:4000]) or (name == "YAML" and re.search(r"(?i)\.ya?ml$", origin)):
            raise InputError(f"{origin} is {name}, which sdnplace does not read; {way}")
