"""The same little network in every format: Arlo, Brenn 720 km east, and Corvo 740 km further."""

import io
import json

import networkx as nx
import openpyxl

PLACES = {"Arlo": (4.0, 50.0), "Brenn": (14.0, 50.0), "Corvo": (24.0, 50.0)}
LINKS = [("Arlo", "Brenn", 720), ("Brenn", "Corvo", 740)]
BOTH_WAYS = LINKS + [(other, one, km) for one, other, km in LINKS]
NUMBERS = {name: number for number, name in enumerate(PLACES)}


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


def lines(rows, gap=" "):
    return "".join(gap.join(map(str, row)) + "\n" for row in rows)


def graph():
    made = nx.Graph()
    made.add_nodes_from((name, {"lon": lon, "lat": lat}) for name, (lon, lat) in PLACES.items())
    made.add_weighted_edges_from(LINKS, "length_km")
    return made


def feature(kind, coordinates, **properties):
    return {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}


def geojson(*features):
    return json.dumps({"type": "FeatureCollection", "features": features})


def gnpy():
    elements, path = [], []
    for name, (lon, lat) in PLACES.items():
        where = {"location": {"city": name, "latitude": lat, "longitude": lon}}
        elements += [{"uid": name, "type": "Roadm", "metadata": where}, {"uid": f"trx {name}", "type": "Transceiver"}]
        path += [(name, f"trx {name}"), (f"trx {name}", name)]
    for one, other, km in BOTH_WAYS:
        first, amplifier, second = (f"{one}-{other} {part}" for part in "123")
        elements += [
            {"uid": first, "type": "Fiber", "params": {"length": 100_000, "length_units": "m"}},
            {"uid": amplifier, "type": "Edfa"},
            {"uid": second, "type": "RamanFiber", "params": {"length": km - 100, "length_units": "km"}},
        ]
        path += nx.utils.pairwise([one, first, amplifier, second, other])
    return json.dumps({"elements": elements, "connections": [{"from_node": a, "to_node": b} for a, b in path]})


def rfc8345():
    links = [
        {
            "source": {"source-node": one},
            "destination": {"dest-node": other},
            "ietf-te-topology:te": {"te-link-attributes": {"te-delay-metric": 5 * km}} if km == 720 else {},
            "openroadm:OMS-attributes": {"span": {"link-concatenation": [{"SRLG-length": f"{500 * km}.0"}] * 2}},
        }
        for one, other, km in BOTH_WAYS
    ]
    network = {"network-id": "ip", "node": [{"node-id": name} for name in PLACES], "ietf-network-topology:link": links}
    return json.dumps({"ietf-network:networks": {"network": [{"network-id": "sites", "node": []}, network]}})


SAMPLES = {
    "net.csv": lines([("A End", "Z End", "Fibre km"), *LINKS], ","),
    "net.xlsx": workbook(
        Links=[("from", "to", "km"), *LINKS],
        Sites=[("id", "lon", "lat"), *((name, *at) for name, at in PLACES.items())],
    ),
    "net.txt": "% comment\n3 2\n" + lines((one, other, km / 200) for one, other, km in LINKS),
    "net.edgelist": "\n".join(nx.generate_edgelist(graph())),
    "net.gml": "\n".join(nx.generate_gml(graph())),
    "net.graphml": "\n".join(nx.generate_graphml(graph())),
    "net.json": json.dumps(nx.node_link_data(graph(), edges="links")),
    "net.graph": "NODES 3\nlabel x y\n"
    + lines((name, *at) for name, at in PLACES.items())
    + "\nEDGES 4\nlabel src dest weight bw delay\n"
    + lines(("edge_0", NUMBERS[one], NUMBERS[other], 1, 9, 5 * km) for one, other, km in BOTH_WAYS),
    "net.brite": "Topology: ( 3 Nodes, 2 Edges )\nModel (3 - ASWaxman)\n\nNodes: ( 3 )\n"
    + lines((number, 700 * number, 5, 1, 1, number, "AS_NODE") for number in range(3))
    + "\nEdges: ( 2 )\n"
    + lines((0, NUMBERS[one], NUMBERS[other], km, -1.0, 10.0, 0, 1, "E_AS", "U") for one, other, km in LINKS),
    "net.geojson": geojson(
        *(feature("Point", at, name=name) for name, at in PLACES.items()),
        *(feature("LineString", [PLACES[one], PLACES[other]], length_km=km) for one, other, km in LINKS),
    ),
    "gnpy.json": gnpy(),
    "rfc8345.json": rfc8345(),
}
STRAIGHT_SAMPLES = {
    "sndlib.xml": '<network xmlns="urn:x"><networkStructure><nodes coordinatesType="geographical">'
    + "".join(
        f'<node id="{name}"><coordinates><x>{x}</x><y>{y}</y></coordinates></node>' for name, (x, y) in PLACES.items()
    )
    + "</nodes><links>"
    + "".join(f"<link><source>{one}</source><target>{other}</target></link>" for one, other, _ in LINKS)
    + "</links></networkStructure></network>",
    "sndlib.txt": "?SNDlib native format\nNODES (\n"
    + lines((name, "(", *at, ")") for name, at in PLACES.items())
    + ")\nLINKS (\n"
    + lines(("L", "(", one, other, ")") for one, other, _ in LINKS)
    + ")\n",
}
MEASURED_SAMPLES = {
    "matrix.csv": "rtt_ms,Corvo,Arlo,Elsk\nArlo,15,,3\nBrenn,7.5,7,4\nCorvo,0,15,5\n",
    "nameless.txt": "0 7 15\n7 0 7.5\n15 7.5 0\n",
    "pairs.csv": lines(
        [("src", "dst", "avg_rtt"), *((f"h{a}", f"h{b}", 4 + a + b) for a in range(5) for b in range(a))], ","
    ),
    "sites.csv": lines([("Site", "Longitude", "Latitude"), *((name, *at) for name, at in PLACES.items())], ";"),
}
