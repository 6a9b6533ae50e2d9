"""JSON as tables, text in sections, rows that are left out, and formats that are only named."""

import io
import json
import zipfile

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from samples import LINKS, PLACES, SAMPLES, feature, geojson, lines, workbook

import sdnplace

PAIRS = [(1, 2), (2, 1), (2, 3), (3, 2)]
PINGS = {"x": {"x": 1, "y": 8, "z": 20}, "y": {"x": 8, "z": 14}, "z": {"x": 20, "y": 14}}


@pytest.fixture
def load(write):
    def network(content, name="net.txt", **options):
        return sdnplace.load(
            write(name, content if isinstance(content, str | bytes) else json.dumps(content)), **options
        )

    return network


def remedies(load, content, **options):
    with pytest.raises(sdnplace.InputError) as refusal:
        load(content, **options)
    return refusal.value.remedies


def delays_ms(network):
    return [link.delay_ms for link in network.links]


def ryu_port(switch, other):
    port = {"port_no": f"{other:08x}", "hw_addr": f"02:00:00:00:0{switch}:0{other}", "name": f"s{switch}-eth{other}"}
    return {"dpid": f"{switch:016x}", **port}


def odl_link(one, other):
    return {"source": {"source-node": one, "source-tp": f"{one}:1"}, "destination": {"dest-node": other}}


SERVED = {
    "onos": {
        "links": [
            {"src": {"port": str(b), "device": f"of:{a:016x}"}, "dst": {"port": str(a), "device": f"of:{b:016x}"}}
            | {"type": "DIRECT", "state": "ACTIVE"}
            for a, b in PAIRS
        ]
    },
    "floodlight": [
        {"src-switch": f"00:00:00:00:00:00:00:0{a}", "src-port": b, "dst-switch": f"00:00:00:00:00:00:00:0{b}"}
        | {"dst-port": a, "type": "internal", "direction": "bidirectional"}
        for a, b in PAIRS[::2]
    ],
    "ryu": [{"src": ryu_port(a, b), "dst": ryu_port(b, a)} for a, b in PAIRS],
    "opendaylight": {
        "network-topology": {
            "topology": [
                {
                    "topology-id": "flow:1",
                    "node": [{"node-id": name} for name in ("openflow:1", "openflow:2", "openflow:3", "host:0a")],
                    "link": [odl_link(f"openflow:{a}", f"openflow:{b}") for a, b in PAIRS]
                    + [odl_link("host:0a", "openflow:1")],
                }
            ]
        }
    },
}


@pytest.mark.parametrize("controller", SERVED)
def test_the_links_that_a_controller_serves_need_only_a_delay(load, controller):
    network = load(SERVED[controller], link_delay_ms=2)
    assert (len(network.routers), delays_ms(network), network.doubts) == (3, [2, 2], [])
    assert remedies(load, SERVED[controller])[0][-2:] == ["--link-delay", "1ms"]


@pytest.mark.parametrize(
    "document",
    [
        PINGS,
        {"about": {"made": "May"}, "data": PINGS},
        {one: {other: {"avg_rtt": ms, "sent": 5} for other, ms in row.items()} for one, row in PINGS.items()},
        [{"from": one, "to": other, "stats": {"rtt": ms}} for one, row in PINGS.items() for other, ms in row.items()],
        [["", *PINGS], *([one, *map(row.get, PINGS)] for one, row in PINGS.items())],
    ],
)
def test_a_latency_map(load, document):
    assert load(document, read_as="pairs").measured_rtt_ms == ((1, 8, 20), (8, 0, 14), (20, 14, 0))


def test_json_nodes_add_to_any_network(write):
    nodes = write("nodes.json", json.dumps({"Arlo": {"rate": 5, "site": "no"}, "Corvo": {"rate": 7, "site": "yes"}}))
    assert [node.rate for node in sdnplace.load(write("net.gml", SAMPLES["net.gml"]), nodes).nodes] == [5, None, 7]


@pytest.mark.parametrize("gap", [" ", ",", "\t"])
@pytest.mark.parametrize("heading", ["{}", "[{}]", "{}:", "\n# {}"])
def test_sections_are_sheets(load, gap, heading):
    nodes = lines([("id", "lon", "lat"), *((name, *at) for name, at in PLACES.items())], gap)
    links = lines([("from", "to", "km"), *LINKS], gap)
    network = load(f"{heading.format('Links')}\n{links}{heading.format('Nodes')}\n{nodes}")
    assert (delays_ms(network), network.nodes[1].position) == ([3.6, 3.7], (14, 50))


def test_a_stray_word_among_links_starts_no_section(load):
    network = load("from,to,km\nArlo,Brenn,720\n\nEast\nBrenn,Corvo,740\n")
    assert (delays_ms(network), "(row 4)" in network.notes[0]) == ([3.6, 3.7], True)


CIRCUITS = (
    "from,to,km,Status\nArlo,Brenn,720,Active\nBrenn,Corvo,740,active\nArlo,Corvo,?,Retired\nCorvo,Elsk,200,Planned\n"
)


def test_where_keeps_only_some_rows(load):
    assert delays_ms(load(CIRCUITS, where="status=Active")) == [3.6, 3.7]
    assert delays_ms(load(CIRCUITS, where="Status=Active,Planned")) == [3.6, 3.7, 1]
    assert delays_ms(load(CIRCUITS, where=["Status!=Retired", "to!=Elsk"])) == [3.6, 3.7]
    assert "--where Status=Active" in load(CIRCUITS.replace("?", "9").replace("Retired", "Test")).notes[0]


@pytest.mark.parametrize("name", ["net.csv", "net.gml", "matrix.csv"])
def test_a_node_that_is_left_out_takes_its_links_along(write, name):
    source = SAMPLES.get(name, "ms,Arlo,Brenn,Corvo\nArlo,0,7.2,15\nBrenn,7.2,0,8\nCorvo,15,8,0\n")
    nodes = write("nodes.csv", "id,Status\nArlo,up\nBrenn,up\nCorvo,gone\n")
    overview = sdnplace.inspect(sdnplace.load(write(name, source), nodes, where="Status=up"))
    assert (overview.routers, overview.diameter_ms) == (2, 3.6)


def test_where_on_the_attributes_of_a_directed_graph():
    made = nx.DiGraph(
        [(0, 1, {"delay_ms": 1, "up": 1}), (1, 2, {"delay_ms": 9, "up": 0}), (1, 0, {"delay_ms": 3, "up": 1})]
    )
    assert delays_ms(sdnplace.load(made, where="up=1")) == [2]


@pytest.mark.parametrize("lost", ["0", "-1", "timeout"])
def test_a_lost_ping_can_be_skipped(load, lost):
    times = {(one, other): 10 * (other - one) for one in range(5) for other in range(one + 1, 5)} | {(0, 4): lost}
    pings = lines(
        [("src", "dst", "rtt_ms"), *((f"h{one}", f"h{other}", ms) for (one, other), ms in times.items())], ","
    )
    assert remedies(load, pings)[0] == ["--missing", lost]
    assert load(pings, missing=lost).measured_rtt_ms[0] == (0, 10, 20, 30, None)


def test_a_log_takes_the_median_of_what_came_back(load):
    log = lines(
        [("src", "dst", "rtt_ms"), *((*pair, ms) for pair in ("xy", "yz", "xz") for ms in (0, 0, 4, 5, 90))], ","
    )
    assert load(log).measured_rtt_ms[0] == (0, 5, 5)


def test_dozens_of_parallel_links_are_doubted(load):
    chain = [(f"h{one}", f"h{one + 1}", 5 + sample) for one in range(5) for sample in range(30)]
    assert remedies(load, lines([("a", "b", "latency"), *chain], ",")) == [["--as", "pairs"], ["--as", "links"]]
    assert "30 links between them" in load(lines([("a", "b", "delay_ms"), *chain], ",")).doubts[0]


def test_one_router_from_many_rows_is_doubted(load):
    with pytest.raises(sdnplace.InputError, match="its 3 rows give only one router"):
        load("from,to,delay\nx,x,1\nx,x,2\nx,x,3\n")


def test_an_array_and_a_frame_are_in_ms():
    frame = pd.DataFrame({"source": ["x"], "target": ["y"], "delay": [0.01]})
    for source in (np.array([[0, 0.02], [0.02, 0]]), pd.DataFrame([[0, 0.02], [0.02, 0]]), frame):
        (doubt,) = sdnplace.load(source).doubts
        assert doubt.startswith("Used as given")


def test_a_spur_joins_a_trunk_between_its_corners(load):
    trunk, spur = feature("LineString", [[10, 0], [14, 0]], length_km=800), feature("LineString", [[11, 0], [11, 1]])
    assert delays_ms(load(geojson(trunk, spur))) == pytest.approx([1, 3, 0.556], abs=1e-3)


def test_an_express_link_passes_a_router_by(load):
    points = [feature("Point", at, name=name) for name, at in PLACES.items()]
    spans = [feature("LineString", [PLACES[one], PLACES[other]]) for one, other, _ in [*LINKS, ("Arlo", "Corvo", 0)]]
    assert len(load(geojson(*points, *spans)).links) == 3


def test_in_open_roadm_a_site_is_one_router(load):
    parts = {"A-DEG": "A", "A-SRG": "A", "B-DEG": "B"}
    nodes = [
        {"node-id": part, "supporting-node": [{"network-ref": "clli-network", "node-ref": site}]}
        for part, site in parts.items()
    ]
    span = {"OMS-attributes": {"span": {"link-concatenation": [{"SRLG-length": 100_000}]}}}
    links = [odl_link("A-SRG", "A-DEG"), odl_link("A-DEG", "B-DEG") | span]
    network = load({"network": [{"network-id": "openroadm-topology", "node": nodes, "link": links}]})
    assert (list(network.router_index), delays_ms(network)) == (["A", "B"], [0.5])


def zipped(name, content):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr(name, content)
    return packed.getvalue()


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ('/* made in May */\nstrict graph "our net" {\n a -- b\n}', "Graphviz DOT"),
        ("# ours\n---\nlinks: []\n", "YAML"),
        ("links:\n- [a, b]\n", "YAML"),
        ('*Vertices 2\n1 "a"\n2 "b"\n*Edges\n1 2\n', "Pajek"),
        ('<?xml version="1.0"?>\n<kml xmlns="urn:x"></kml>', "KML"),
        (zipped("doc.kml", "<kml/>"), "KML"),
        ('<gexf version="1.2"></gexf>', "GEXF"),
        (zipped("mimetype", "application/vnd.oasis.opendocument.spreadsheet"), r"\.ods.*save it as xlsx"),
        ("<!DOCTYPE html><html></html>", "web page"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_other_formats_are_refused_by_name(load, content, name):
    with pytest.raises(sdnplace.InputError, match=name):
        load(content)


@pytest.mark.parametrize(("rows", "limit"), [(60_000, "limit is 50,000"), (1_000_100, "limit of 1,000,000")])
def test_an_oversized_workbook_is_refused_from_its_markup(load, rows, limit):
    """Its last row is broken, so that reading every cell would give another error."""
    row = '<row r="{0}"><c r="A{0}"><v>{0}</v></c></row>'
    more = "".join(map(row.format, range(2, rows))) + "<row><broken></row></sheetData>"
    small, packed = io.BytesIO(workbook(Links=[("from", "to")])), io.BytesIO()
    with zipfile.ZipFile(small) as old, zipfile.ZipFile(packed, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"</sheetData>", more.encode()))
    with pytest.raises(sdnplace.InputError, match=limit):
        load(packed.getvalue())


def test_an_end_may_name_its_port(load):
    lab = {"nodes": {name: {"kind": "linux"} for name in "xyz"}}
    lab["links"] = [{"endpoints": ["x:e1", "y:e0"]}, {"endpoints": ["y:e1", "z:e0"]}]
    assert [(link.source, link.target) for link in load({"topology": lab}, link_delay_ms=1).links] == [
        ("x", "y"),
        ("y", "z"),
    ]


@pytest.mark.parametrize(("first", "last"), [("14", "Total,,18\n"), ("n/a", "")])
def test_a_link_from_a_to_b_is_no_header(load, first, last):
    assert len(load(f"left,right,ms\nA,B,{first}\nB,C,2\nC,D,2\n{last}", link_delay_ms=1).links) == 3
