"""What headers are taken for, what is doubted, and how the user overrules either."""

import networkx as nx
import pytest
from samples import LINKS, PLACES, SAMPLES, graph, lines, workbook

import sdnplace

SITES = lines([("id", "lon", "lat"), *((name, *at) for name, at in PLACES.items())], ",")


@pytest.fixture
def load(write):
    return lambda links, nodes=None, **options: sdnplace.load(
        write("links.csv", links), nodes and write("nodes.csv", nodes), **options
    )


def links_with(header, *values):
    return lines(
        [("source", "target", header), *((*link[:2], value) for link, value in zip(LINKS, values, strict=True))], ","
    )


@pytest.mark.parametrize(
    ("header", "delay_ms"),
    [
        ("Node A,Node Z,Fibre km", 0.01),
        ("src_region,dst_region,avg_rtt", 1),
        ("A End Site,B End Site,Circuit Latency (us)", 0.002),
        ("City1,City2,Route Miles", 0.01609344),
        ("fromNode,toNode,Latency (RTT ms)", 1),
        ("Local Device,Remote Device,Contracted delay ms", 2),
        ("Start Point,End Point,Mean round-trip time (s)", 1000),
    ],
)
def test_link_headers_by_their_words(load, header, delay_ms):
    assert load(f"{header}\nx,y,2\n").links[0].delay_ms == pytest.approx(delay_ms)


@pytest.mark.parametrize(
    "header", ["rtt_stddev_ms", "Delay variation (ms)", "queue length", "Bandwidth (Gbps)", "avg_ms", "jitter.ms"]
)
def test_what_is_no_delay_is_not_taken_for_one(load, header):
    with pytest.raises(sdnplace.InputError, match="does not say what its numbers are"):
        load(links_with(header, 1, 2))


@pytest.mark.parametrize(
    ("header", "rate"),
    [
        ("Busy Hour Rate", 120),
        ("Packet-ins/s", 120),
        ("Peak flows per minute", 2),
        ("Error rate", None),
        ("Data rate (Gbps)", None),
    ],
)
def test_rate_headers(load, header, rate):
    assert load("a,b,km\nx,y,1\n", f"Site Code,{header}\nx,120\ny,\n").nodes[0].rate == rate


@pytest.mark.parametrize(
    ("header", "values", "key", "delay_ms"),
    [
        ("delay", (0.004, 0.004), "delay_s", 4),
        ("delay_ms", (0.004, 0.004), "delay_s", 4),
        ("latency", (4000, 4000), "delay_us", 4),
        ("latency", (900, 900), "length_km", 4.5),
        ("rtt", (0.008, 0.008), "rtt_s", 4),
        ("length", (800_000, 800_000), "length_m", 4),
        ("length", (500, 500), "length_mi", 4.02336),
    ],
)
def test_the_likely_unit_is_named_and_works(load, header, values, key, delay_ms):
    with pytest.raises(
        sdnplace.InputError, match=f"Give columns={{'{key}': '{header}'}}: 3 routers, 2 links"
    ) as refusal:
        load(links_with(header, *values), SITES)
    assert refusal.value.remedies[0] == ["--column", f"{key}={header}"]
    network = load(links_with(header, *values), SITES, columns={key: header})
    assert (network.links[0].delay_ms, network.notes) == (pytest.approx(delay_ms), ())


def test_the_user_may_insist(load):
    network = load(links_with("delay", 0.004, 0.004), SITES, columns={"delay_ms": "delay"})
    assert (network.links[0].delay_ms, "faster than light" in network.notes[0]) == (0.004, True)


def test_metres_are_doubted_without_positions_too(load):
    with pytest.raises(sdnplace.InputError, match="'length_m': 'length'"):
        load(links_with("length", 800_000, 90_000))


def test_one_odd_link_gets_a_note(load):
    (note,) = load(links_with("length_km", 720, 74) + "Arlo,Corvo,1500\n", SITES).notes
    assert "1 link (Brenn to Corvo)" in note


def test_a_unit_is_called_assumed_only_if_it_was(load):
    assert load(links_with("delay", "4 ms", "4000 us")).notes == ()
    assert "ms was assumed" in load(links_with("delay", "4 ms", 4)).notes[0]
    assert load("a,b,delay,length,unit\nx,y,,5,km\n").links[0].delay_ms == 0.025
    with pytest.raises(sdnplace.InputError, match="row 2, column 'length_unit': 'rods' is not one of km"):
        load("a,b,length,length_unit\nx,y,5,rods\n")


def test_columns_name_attributes_too():
    made = nx.Graph(delay_unit="us")
    made.add_edge(0, 1, weight=3, delay=7000)
    made.nodes[0]["traffic"] = 5
    assert sdnplace.load(made).links[0].delay_ms == 7
    network = sdnplace.load(made, columns={"rtt_ms": "weight", "rate_k": "traffic"})
    assert (network.links[0].delay_ms, network.nodes[0].rate) == (1.5, 5000)
    assert sdnplace.load(graph(), columns={"length": None}).links[0].delay_ms == pytest.approx(3.571, abs=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": {"rtt_ms": "meen"}}, "no column 'meen'.*'Fibre km'"),
        ({"columns": {"rate": 9}}, "no column '9'"),
        ({"columns": {"dealy": "x"}}, "did you mean 'delay'"),
        ({"columns": {"delay_km": "x"}}, "use delay_ms, delay_us"),
        ({"columns": "id=x"}, "must map keys"),
        ({"sheet": "Planned"}, "no sheet 'Planned'"),
        ({"read_as": "matrix"}, "no block of numbers"),
        ({"read_as": "pairs", "columns": {"length": None}}, "no column of times"),
        ({"where": "Status=Active"}, "no column for where='Status=Active'"),
        ({"where": "Status"}, "takes HEADER=VALUES"),
        ({"where": "A End=Elsk"}, "no row has 'Elsk'"),
        ({"header": 0}, "the number of a row"),
        ({"header": 9}, "no row 9"),
    ],
)
def test_a_hint_is_never_ignored(load, options, message):
    with pytest.raises(sdnplace.InputError, match=message):
        load(SAMPLES["net.csv"], **options)


def test_blanks_in_a_column_of_yes(load):
    nodes = "id,site\nArlo,yes\nBrenn,\nCorvo,\n"
    assert (
        "2 blanks are allowed sites too. To bar them, give --column site=site"
        in load(SAMPLES["net.csv"], nodes).notes[0]
    )
    assert [node.site for node in load(SAMPLES["net.csv"], nodes, columns={"site": "site"}).nodes] == [
        "yes",
        "no",
        "no",
    ]


def test_a_node_table_adds_to_the_workbooks_own(write):
    network = sdnplace.load(write("net.xlsx", SAMPLES["net.xlsx"]), write("rates.csv", "id,rate\nBrenn,7\n"))
    assert [(node.position, node.rate) for node in network.nodes][:2] == [((4, 50), None), ((14, 50), 7)]


def test_links_that_were_not_recognised_are_not_passed_over(write):
    sites = [line.split(",") for line in SITES.split()]
    path = write("net.xlsx", workbook(Sites=sites, Spans=[("Von", "Nach", "km"), *LINKS]))
    assert "the ends of a link are 'Von' and 'Nach'" in sdnplace.load(path).notes[-1]
    assert len(sdnplace.load(path, columns={"source": "Von", "target": "Nach"}).links) == 2
    assert sdnplace.load(path, sheet="Sites").links == ()


def test_pairs_are_used_as_measured(load):
    network = load("src,dst,delay_ms\nx,y,1\ny,x,9\ny,z,1\ny,z,2\ny,z,30\n", read_as="pairs")
    assert network.measured_rtt_ms == ((0, 10, None), (10, 0, 4), (None, 4, 0))


def test_probes_by_data_centres(load):
    pings = lines([("probe_src", "dst", "rtt_ms"), *((probe, centre, 3) for probe in "pqr" for centre in "XY")], ",")
    assert [site.id for site in load(pings).sites if site.site_only] == ["X", "Y"]
    for corner in ("", "Router", "rtt (ms)"):
        network = load(f"{corner},East,West\np,1,2\nq,3,\n")
        assert (list(network.router_index), network.measured_rtt_ms[1][2:]) == (["p", "q"], (3, None))


def test_one_way_delays_in_a_matrix_add_up(load):
    assert load("one-way ms,x,y\nx,0,1\ny,9,0\n").measured_rtt_ms == ((0, 10), (10, 0))


def test_routers_in_one_place_are_not_doubted(load):
    assert load("ms,w,x,y,z\nw,0,0,5,9\nx,0,0,5,9\ny,5,5,0,4\nz,9,9,4,0\n").measured_rtt_ms[0][1] == 0


def test_no_controller_stands_in_the_sea():
    network = sdnplace.load("backbone/africa")
    assert (len(network.routers), len(network.nodes)) == (159, 403)
    assert sdnplace.solve(network, 10, time_limit=120).headline == "20 controllers, proven minimum"


def test_what_the_built_in_networks_lack_is_noted():
    assert any("Pacific" in note for note in sdnplace.load("backbone/world").notes)
    notes = {kind: " ".join(sdnplace.solve("Internetmci", 60, survive=kind).notes) for kind in (None, "link")}
    assert ("parallel links" in notes["link"], "parallel links" in notes[None]) == (True, False)


def test_an_id_is_the_same_with_a_decimal_point(load):
    assert list(load("source,target,km\n1,2.0,5\n2,3.0,5\n3,1.0,5\n").router_index) == ["1", "2.0", "3.0"]
