"""Archives and their mess."""

import json

import networkx as nx
import pytest

import sdnplace


def sample():
    graph = nx.Graph()
    graph.add_node("0", label="A & B", Latitude=60.0, Longitude=10.0, rate=700, site="existing")
    graph.add_node("1", label="Tromsø", Latitude=61.0, Longitude=10.0, capacity=9000)
    graph.add_node("2", label="None", hyperedge=1)
    graph.add_edges_from([("0", "1"), ("0", "2", {"delay_us": 1500}), ("1", "2", {"length_km": 100})])
    return graph


GML = """Creator "x" # a comment
graph [ multigraph 1
  node [ id 0 label "A &amp; B" Latitude 60.0 Longitude 10 rate 700 site "existing" ]
  node [ id 1 label "Troms&#248;" Latitude 61 Longitude 1.0e1 capacity 9000 graphics [ x 5 y 5 ] ]
  node [ id 2 label "None" hyperedge 1 ]
  edge [ source 0 target 1 ] edge [ source 0 target 2 delay_us 1500 ] edge [ source 1 target 2 length_km 100 ]
]"""
GRAPHML = "\n".join(nx.generate_graphml(sample()))
JSON = json.dumps(nx.node_link_data(sample(), edges="links"))
SNDLIB = """?SNDlib native format; type: network; version: 1.0
NODES (
  P ( 10.0 60.0 )  # a comment
  Q ( 10.0 61.0 )
)
LINKS (
  L1 ( P Q ) 0.00 0.00 0.00 1.00 ( 155.00 156.00 )
)
"""
DEGREE_MS = 111.19508 / 200


@pytest.mark.parametrize("text", [GML, GRAPHML, JSON])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_formats_are_told_from_content_and_agree(write, text, encoding):
    network, expected = sdnplace.load(write("network.txt", text.encode(encoding))), sdnplace.load(sample())
    assert (network.nodes, network.links) == (expected.nodes, expected.links)
    assert [link.delay_ms for link in network.links] == pytest.approx([DEGREE_MS, 1.5, 0.5])
    assert [(node.name, node.rate, node.capacity, node.site) for node in network.routers] == [
        ("A & B", 700, None, "existing"),
        ("Tromsø", None, 9000, "yes"),
    ]


def test_sndlib_and_rocketfuel(write):
    assert sdnplace.load(write("net.txt", SNDLIB)).links[0].delay_ms == pytest.approx(DEGREE_MS)
    network = sdnplace.load(
        write("latencies.intra", "Perth,+Australia1 Perth,+Australia2 3\nPerth,+Australia2 Perth,+Australia1 3\n")
    )
    assert [(link.source, link.delay_ms) for link in network.links] == [("Perth,+Australia1", 3)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (GML[:-20], "ends before its brackets close"),
        (GML.replace("target 2 length", "target 7 length"), "link number 3, attribute 'target': unknown router '7'"),
        (GML.replace("id 2", "id 1"), "already used"),
        (GML.replace("rate 700", "rate NaN"), "not a usable number"),
        ("graph [" + " a [" * 100, "nested deeper than the limit of 64"),
        (GRAPHML[:-30], "broken XML"),
        ("<graphml>" + "<a>" * 100, "nested deeper"),
        ('<!DOCTYPE x [<!ENTITY a "aa">]><graphml><graph><node id="&a;"/></graph></graphml>', "entities"),
        ("<page></page>", "not GraphML"),
        (JSON[:-5], "broken JSON"),
        ('{"a":' * 100_000, "nested deeper"),
        ('{"nodes": [], "nodes": []}', "'nodes' is given twice"),
        ('{"nodes": 3, "links": []}', "not node-link JSON"),
        (SNDLIB.replace("( P Q )", "P Q"), "line 7"),
        (SNDLIB.replace("60.0", "600"), "not degrees.*link_delay_ms=1"),
        ("a b 1\nb c 2\nc d\n", "line 3"),
        (b"\x89PNG\0\0\0\rIHDR" + bytes(range(256)), "not a text file"),
        (b"PK\x03\x04 not a workbook", "not a readable xlsx"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_broken_files(write, text, message):
    with pytest.raises(sdnplace.InputError, match=message):
        sdnplace.load(write("network", text))


def test_file_size_limit(tmp_path):
    with (tmp_path / "huge.gml").open("wb") as file:
        file.truncate(129 * 2**20)
    with pytest.raises(sdnplace.InputError, match="limit of 128 MB"):
        sdnplace.load(tmp_path / "huge.gml")


def chain(*longitudes):
    graph = nx.path_graph(len(longitudes))
    nx.set_node_attributes(graph, {n: {"lat": 0, "lon": lon} for n, lon in enumerate(longitudes) if lon is not None})
    return graph


def test_unlocated_nodes_sit_among_their_neighbours_also_across_the_date_line():
    network = sdnplace.load(chain(178, None, -176))
    assert network.nodes[1].position == pytest.approx((-179, 0))
    assert "Placed among their neighbours: 1 node without a position (1)" in network.notes[0]


def test_unlocated_drop_and_error():
    network = sdnplace.load(chain(1, None, 3, 4), unlocated="drop")
    assert [node.id for node in network.nodes] == ["0", "2", "3"]
    assert "2 islands" in network.notes[1]
    with pytest.raises(sdnplace.InputError, match="1 node without a position"):
        sdnplace.load(chain(1, None, 3), unlocated="error")


def test_too_few_positions_are_refused_unless_asked_for():
    graph = chain(1, None, None, None, 5)
    with pytest.raises(sdnplace.InputError, match="only 2 of 5 nodes have coordinates"):
        sdnplace.load(graph)
    assert sdnplace.load(graph, unlocated="estimate").nodes[2].position == pytest.approx((3, 0))
    assert {link.delay_ms for link in sdnplace.load(graph, link_delay_ms=2).links} == {2}


@pytest.mark.parametrize(
    "drawn", [lambda n: {"x": n, "y": 5}, lambda n: {"pos": (0.1 * n, 0.5)}, lambda n: {"pos": (300, n)}]
)
def test_drawings_are_never_taken_for_geography(drawn):
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {node: drawn(node) for node in graph})
    with pytest.raises(sdnplace.InputError, match=r"not degrees.*link_delay_ms=1"):
        sdnplace.load(graph)


def test_junctions_carry_traffic_and_nothing_else():
    star = nx.star_graph(3)
    star.nodes[0]["hyperedge"] = 1
    plan = sdnplace.solve(sdnplace.load(star, link_delay_ms=1), 4.5)
    assert (set(plan.assignment), len(plan.controllers)) == ({"1", "2", "3"}, 1)
    assert max(plan.response_ms.values()) > 4
    assert any("1 junction" in note for note in plan.to_dict()["notes"])


def test_each_island_gets_a_controller():
    plan = sdnplace.solve(sdnplace.load(nx.Graph([(0, 1), (2, 3)]), link_delay_ms=0), 1000)
    assert [set(controller.routers) for controller in plan.controllers] == [{"0", "1"}, {"2", "3"}]


def test_built_in_names():
    assert sdnplace.load("uninett2010").name == "topozoo/Uninett2010"
    assert sdnplace.load("caida/2024-08/7018").coordinates == "degrees"
    assert sdnplace.load("gabriel/25/0").coordinates == "km"
    assert "positions in a drawing" in sdnplace.load("sndlib/ta2").notes[0]
    assert sdnplace.list_networks("UNINETT") == ["topozoo/Uninett2010", "topozoo/Uninett2011"]
    with pytest.raises(sdnplace.InputError, match="did you mean 'Uninett2010'"):
        sdnplace.load("uninet2010")
    with pytest.raises(sdnplace.InputError, match="could be any of sndlib/abilene, topozoo/Abilene"):
        sdnplace.load("abilene")
