"""Spreadsheets as people save them."""

import pytest
from samples import workbook

import sdnplace

LINKS = "source,target,delay_ms\nZürich,Bern,0.5\nBern,Genève,1.25\n"
NODES = "id,lat,lon,rate\nZürich,47.4,8.5,1500\nBern,46.9,7.4,12000\nGenève,46.2,6.1,900\n"


def facts(network):
    return network.nodes, network.links


@pytest.fixture
def load(write):
    return lambda links, nodes=None, **options: sdnplace.load(
        write("links.csv", links), nodes and write("nodes.csv", nodes), **options
    )


def test_clean_tables(load):
    network = load(LINKS, NODES)
    assert [(node.id, node.position, node.rate) for node in network.nodes][1] == ("Bern", (7.4, 46.9), 12000)
    assert [link.delay_ms for link in network.links] == [0.5, 1.25]
    assert network.notes == ()


SAVINGS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "old mac": lambda text: text.replace("\n", "\r"),
    "decimal commas": lambda text: text.replace(",", ";").replace(".", ",").replace("12000", "12.000"),
    "thousands": lambda text: text.replace("12000", '"12,000"').replace("1500", "1\u202f500"),
    "spaces": lambda text: text.replace(",", " ,\u00a0"),
    "empty rows": lambda text: "\n,,\n" + text.replace("\n", "\n\n,,\n"),
    "title": lambda text: "Our network, as of May\nDraft\n\n" + text,
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "capitals": lambda text: text.split("\n", 1)[0].upper() + "\n" + text.split("\n", 1)[1],
    "trailing commas": lambda text: text.replace("\n", ",,\n"),
    "decomposed accents": lambda text: text.replace("ü", "u\u0308"),
    "totals": lambda text: text + "Total,,17\n",
    "mixed encodings": lambda text: text.encode().replace("è".encode(), "è".encode("cp1252")),
    "header again": lambda text: text + text.split("\n")[0],
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_as_people_save_them(load, saving):
    assert facts(load(SAVINGS[saving](LINKS), SAVINGS[saving](NODES))) == facts(load(LINKS, NODES))


@pytest.mark.parametrize(
    ("header", "cell", "delay_ms"),
    [
        ("From,To,Latency", "2", 2),
        ("A-End,Z-End,delay (us)", "2", 0.002),
        ("src,dst,Delay [µs]", "2", 0.002),
        ("source,target,one-way delay (s)", "2", 2000),
        ("source,target,delayMs", "2", 2),
        ("source,target,rtt_ms", "2", 1),
        ("source,target,Round trip (ms)", "2", 1),
        ("source,target,length_km", "400", 2),
        ("source,target,miles", "100", 0.804672),
        ("source,target,distance (m)", "1000", 0.005),
        ("source,target,delay_ms", "500 us", 0.5),
        ("source,target,delay_ms", "1.5e-1", 0.15),
        ("source,target,length_km", '"1,200"', 6),
    ],
)
def test_spellings_and_units(load, header, cell, delay_ms):
    assert load(f"{header}\nx,y,{cell}\n").links[0].delay_ms == pytest.approx(delay_ms)


def test_delay_beats_length_beats_position(load):
    network = load(
        "source,target,delay_ms,km\na,b,7,200\nb,c,,200\nc,a,,\n", "id,lat,lng\na,0,0\nb,5,5\nc,0,90\n", route_factor=2
    )
    assert [link.delay_ms for link in network.links] == pytest.approx([7, 1, 2 * 10007.557 / 200])


@pytest.mark.parametrize(
    ("links", "nodes", "message"),
    [
        (LINKS.replace("1.25", "fast"), None, r"links.csv, row 3, column 'delay_ms': 'fast' is not a number"),
        (LINKS.replace("1.25", "-1"), None, "row 3, column 'delay_ms': -1 is negative"),
        (LINKS.replace("1.25", "NaN"), None, "'NaN' is not a number"),
        (LINKS.replace("1.25", "1e999"), None, "not a usable number"),
        (LINKS.replace("1.25", "1-2"), None, "not a number"),
        (LINKS.replace("1.25", "1,25"), None, "row 3: it has 4 cells, but the header has 3"),
        (LINKS.replace("Bern,G", '"Bern,G'), None, "row 3: a quote is opened"),
        ('source,target,delay_ms\na,b,"1,250"\n', None, r"row 2, column 'delay_ms': '1,250' could be 1250 or 1\.25"),
        ("source,target,delay (furlongs)\na,b,1\n", None, "unknown unit"),
        ("source,target,delay_ms,delay_us\na,b,1,1\n", None, "both 'delay_ms' and 'delay_us'"),
        ("here,there\np,q\n", None, "no header with 'source' and 'target'"),
        ("source,target\n", None, "no rows"),
        ("id,rate\na,1\nb,2\n", None, "lists nodes, not links"),
        (
            LINKS.replace("Genève", "Geneva"),
            NODES,
            "row 3, column 'target': unknown router 'Geneva'; did you mean 'Genève'",
        ),
        (LINKS, NODES + "Bern,1,1,1\n", "nodes.csv, row 5, column 'id': 'Bern' is already used at row 3"),
        (LINKS, NODES.replace("46.9", ""), "column 'lat': it is empty"),
        (LINKS, "id,site\nBern,maybe\n", "'maybe' is not one of yes, no, existing"),
        (
            "source,target\nBern,Zürich\n",
            NODES.replace("46.9", "469"),
            "row 3, column 'lat': 469 is off the globe.*link_delay_ms",
        ),
    ],
)
def test_messages_name_the_place_and_the_cause(load, links, nodes, message):
    with pytest.raises(sdnplace.InputError, match=message):
        load(links, nodes)


def test_the_user_settles_what_is_ambiguous(load):
    table = 'source,target,delay_ms\nŁódź,b,"1,250"\n'.encode("cp1250")
    network = load(table, decimal="comma", encoding="cp1250")
    assert (network.nodes[0].id, network.links[0].delay_ms) == ("Łódź", 1.25)
    assert "Windows-1252" in load(table, decimal="point").notes[0]


def test_nothing_is_dropped_in_silence(load):
    notes = " ".join(
        load("Title\nsource,target,delay_ms,owner\nOslo,Bergen,1,us\nbergen,Oslo,2,us\nOslo,Oslo,1,us\n").notes
    )
    for mention in ("1 row of titles", "'owner'", "'bergen' as 'Bergen'", "both directions", "to itself"):
        assert mention in notes


def test_workbook_with_a_second_sheet(load, write):
    links = [["Backbone"], [], ["source", "target", "delay_ms"], ["Zürich", "Bern", 0.5], ["Bern", "Genève", "1,25"]]
    nodes = [[cell if cell[0].isalpha() else float(cell) for cell in line.split(",")] for line in NODES.split()]
    path = write("network.data", workbook(About=[["Some words"]], Routers=nodes, Links=links))
    assert facts(sdnplace.load(path)) == facts(load(LINKS, NODES))


def test_a_formula_with_no_value_is_not_a_blank(write):
    with pytest.raises(sdnplace.InputError, match=r"sheet 'Links', row 2, column 'km': '=1\+1' is not a number"):
        sdnplace.load(write("net.xlsx", workbook(Links=[["source", "target", "km"], [1, 2.0, "=1+1"]])))


def test_matrix_is_used_as_measured(load):
    # By way of B it would be 2 ms from A to C, and from C the trip is slower than to it.
    plan = sdnplace.solve(load("rtt (us),A,B,C\nC,9000,1000,0\nA,0,1000,8000\nB,1000,,\n"), 20, rate=0, sites=["C"])
    assert plan.response_ms == pytest.approx({"A": 8 + 1 / 30, "B": 1 + 1 / 30, "C": 1 / 30})
    assert sdnplace.load_plan(plan.to_dict()).problem.network == plan.problem.network


def test_matrix_must_be_of_round_trips(load):
    assert "'Remarks' was not used" in load(",x,y,Remarks\nx,0,1,new\ny,1,0,\n").notes[0]
    with pytest.raises(sdnplace.InputError, match="must hold round-trip times"):
        load("km,x,y\nx,0,1\ny,1,0\n")
    assert load("km,x,y\nx,0,100\ny,100,0\n", columns={"length_km": "cells"}).measured_rtt_ms[0] == (0, 1)


def test_node_table_over_a_built_in_network(write):
    network = sdnplace.load(
        "topozoo/Abilene", nodes=write("rates.csv", "Router;Rate (k/s);Site\ndenver;2,5;existing\n")
    )
    denver = network.routers[network.find_router("Denver")]
    assert (denver.rate, denver.site, denver.position is not None) == (2500, "existing", True)
