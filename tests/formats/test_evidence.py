"""A column gets its meaning from its header or from the user, and no advice invents a network."""

import json
import random
import re
import shlex
import subprocess
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from oracle import seeds
from samples import PLACES, lines

import sdnplace

FOLDER = Path(__file__).parent / "tables"
CASES = json.loads((FOLDER / "expected.json").read_text())
TOWNS = {"Ashwick": (51.2, -2.5), "Brindle": (53.7, -2.6), "Corvale": (52.5, 0.9), "Dunmere": (55.6, -3.4)}
SITES = [(name, *at) for name, at in TOWNS.items()]
WAYS_OUT = {"failure-odds.txt": {"routers": 6, "links": 6, "largest_one_way_ms": 3}}


@pytest.fixture
def load(write):
    return lambda content, name="sites.csv", **options: sdnplace.load(write(name, content), **options)


@pytest.fixture
def inspect(cli, monkeypatch):
    monkeypatch.chdir(FOLDER)
    return lambda *arguments: json.loads(cli("inspect", "--json", *arguments).out)


def csv(*rows):
    return lines(rows, ",")


def ids(network):
    return [router.id for router in network.routers]


def codes(network):
    return {notice.code for notice in network.notices}


def assert_shape(overview, right):
    assert (overview["routers"], overview["links"]) == (right["routers"], right["links"])
    assert overview["sites"] == right.get("sites", overview["sites"])


@pytest.mark.parametrize("name", CASES)
def test_each_table_is_read_rightly_or_every_offer_has_its_shape(inspect, name):
    options, right = CASES[name]["options"], CASES[name]["right"]
    overview = inspect(name, *options)
    if error := overview.get("error"):
        assert all(words in error["message"] for words in right.get("message_holds", []))
        assert not any(words in error["message"] for words in right.get("message_lacks", []))
        right = WAYS_OUT.get(name) or right.get("first_advice", right)
        offers = [inspect(name, *options, *offer) for offer in error["try"]]
        assert bool(offers) == ("routers" in right)
        for offered in offers:
            assert offered["routers"] == right["routers"]
        if not offers:
            return
        overview = offers[0]
    if right.get("refuse"):
        assert all(words in " ".join(overview["notes"]) for words in right["message_holds"])
        return
    assert_shape(overview, right)
    assert overview["diameter_ms"] == pytest.approx(right["largest_one_way_ms"], rel=0.02)
    assert all(words in " ".join(overview["notes"]) for words in right.get("note_holds", []))
    assert overview["reason"] or name == "emulator.conf"


WORDS = {
    "Country": ["Canada", "France", "Chile"],
    "Region": ["North", "South", "East", "West"],
    "Manager": ["Ada", "Bo", "Cy", "Di", "Ed", "Flo"],
    "Status": ["Active", "Planned"],
    "Type": ["Store", "Depot"],
    "Carrier": ["Lumo", "Teleka"],
    "Open": ["yes", "no"],
    "From": ["08:00", "09:00"],
    "To": ["17:00", "20:00"],
    "Start": ["2019-04-01", "2021-10-12"],
    "End": ["2029-03-31", "2031-10-11"],
}
NUMBERS = [
    "Staff",
    "Tills",
    "Floor area",
    "Revenue",
    "Postcode",
    "Parent ID",
    "Tenant ID",
    "Bandwidth",
    "Users",
    "2024",
]
NUMBERS += [
    "Q1",
    "Q2",
    "Target",
    "Uptime",
    "Racks",
    "VLAN",
    "ASN",
    "North sales",
    "Rent",
    "prob_failure",
    "Site age",
    "Site size",
]


def list_of_sites(rng):
    size = rng.choice([2, 3, 4, 6, 12, 40])
    names = rng.choice(
        [[f"Outlet {n}" for n in range(size)], [str(101 + n) for n in range(size)], [*map(str, range(size))]]
    )
    columns = {rng.choice(["Site", "Store #", "Name", "Branch", "id", "Office", "Hostname", "Location", ""]): names}
    extras = [*WORDS, *NUMBERS, "Slug", "Parent site", "Backup site", "Display name"]
    for header in rng.sample(extras, rng.randint(1, 7)):
        if header in WORDS:
            columns[header] = rng.choices(WORDS[header], k=size)
        elif header in NUMBERS:
            scale, digits = rng.choice([size, 50, 5000]), None if "" in columns else rng.choice([None, None, 2])
            columns[header] = [round(rng.uniform(0, scale), digits) for _ in names]
        else:
            alike = [name.lower().replace(" ", "-") for name in names]
            columns[header] = rng.choices(names, k=size) if "site" in header else alike
    if rng.random() < 0.25:
        places = [(round(rng.uniform(40, 55), 3), round(rng.uniform(-5, 20), 3)) for _ in names]
        columns["Latitude"], columns["Longitude"] = zip(*places, strict=True)
    rows = [[*columns], *zip(*columns.values(), strict=True)]
    if rng.random() < 0.2:
        return json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]])
    return lines(rows, rng.choice(",;\t"))


def test_a_list_of_sites_never_yields_links_or_a_matrix(load):
    located = 0
    for seed in seeds(150):
        text = list_of_sites(random.Random(seed))
        try:
            networks = [load(text)]
        except sdnplace.InputError as error:
            networks = [load(text, **fix.change) for fix in error.fixes]
        for network in networks:
            assert "only-positions" in codes(network), (seed, text)
            assert "Latitude" in text, (seed, text)
        located += bool(networks)
    assert located > 15


@pytest.mark.parametrize(
    "text",
    [
        csv(("Store #", "Name", "Country"), (1, "Mall", "Canada"), (2, "Quay", "France"), (3, "Park", "France")),
        csv(("name", "slug", "status"), ("ams", "ams", "active"), ("DM Akron", "dm-akron", "active")),
    ],
)
def test_a_stop_says_what_the_table_is_and_what_it_lacks(load, text):
    with pytest.raises(sdnplace.InputError, match=r"lists nodes.*no lat and lon.*init --workbook") as caught:
        load(text)
    assert not caught.value.fixes


def test_inspect_says_why_a_reading_won(cli, examples):
    assert "because its header names both ends" in cli("inspect", examples / "links.csv").out
    assert "rows and its columns have the same names" in sdnplace.inspect(examples / "rtt-matrix.csv").reason


def test_the_workbook_to_start_from_solves_in_each_of_its_uses(cli, tmp_path):
    assert cli("init", "--workbook", "network.xlsx").status == 0
    assert cli("init", "--workbook", "network.xlsx").status == 2
    network = sdnplace.load(tmp_path / "network.xlsx")
    assert (len(network.routers), len(network.links)) == (4, 4)
    assert "guess" not in codes(network)
    assert cli("solve", "network.xlsx", "--bound", "10ms").status == 0
    book = openpyxl.load_workbook(tmp_path / "network.xlsx")
    assert all(cell.value for sheet in book for cell in sheet[1])
    book["Links"].delete_rows(3, 4)
    book.save(tmp_path / "positions.xlsx")
    assert "only-positions" in codes(sdnplace.load(tmp_path / "positions.xlsx"))
    for row, (one, other, rtt_ms) in enumerate([("Paris", "Milan", 21), ("Amsterdam", "Frankfurt", 9)], 3):
        for column, value in enumerate((one, other, rtt_ms), 1):
            book["Round trips"].cell(row, column, value)
    book.save(tmp_path / "pings.xlsx")
    pinged = sdnplace.load(tmp_path / "pings.xlsx")
    assert pinged.measured_matrix_ms[2, 3] == 21


def priced(*costs, gap=";"):
    return lines([("id", "lat", "lon", "cost"), *((*site, cost) for site, cost in zip(SITES, costs, strict=True))], gap)


@pytest.mark.parametrize(
    ("costs", "currency"),
    [
        (("42.000 €", "950 €", "1.200 €", "7.000 €"), "€"),
        (("EUR 42,000", "EUR 950", "EUR 1,200", "7000"), "EUR"),
        (("$42,000.00", "$950.00", "$1,200", "$7,000"), "$"),
        (("42 000 CHF", "950 CHF", "1'200 CHF", "7000,- CHF"), "CHF"),
    ],
)
def test_prices_as_people_write_them(load, costs, currency):
    network = load(priced(*costs))
    assert ([node.cost for node in network.nodes], network.currency) == ([42000, 950, 1200, 7000], currency)


@pytest.mark.parametrize(("usual", "odd"), [("£", "$"), ("$", "CAD "), ("HK$", "$"), ("€", "kr ")])
def test_two_currencies_are_not_added_up(load, usual, odd):
    with pytest.raises(sdnplace.InputError, match="convert them to one"):
        load(priced(f"{usual}900", f"{odd}950", f"{usual}1200", f"{usual}700"))


def test_a_column_of_currencies_counts_and_no_option_relabels_them(load):
    def with_currencies(*codes):
        return csv(
            ("id", "lat", "lon", "cost", "Currency"),
            *((*at, "$9", code) for at, code in zip(SITES, codes, strict=True)),
        )

    plan = sdnplace.solve(load(with_currencies(*["CAD"] * 4)), 50)
    assert plan.currency == "CAD"
    with pytest.raises(sdnplace.InputError, match="the prices are in CAD, not in €"):
        sdnplace.brief(plan.problem.network, 50, currency="€")
    with pytest.raises(sdnplace.InputError, match="convert them to one"):
        load(with_currencies("CAD", "CAD", "AUD", "CAD"))


def test_both_readings_of_a_bare_price_are_offered(load):
    with pytest.raises(sdnplace.InputError) as caught:
        load(text := priced("42.000", "950", "1.200", "700", gap=","))
    assert [load(text, **fix.change).nodes[0].cost for fix in caught.value.fixes] == [42000, 42]


@pytest.mark.parametrize(
    "text",
    [
        csv(("Store", "ISP", "Latency (ms)"), ("Mall", "Lumo", 12), ("Quay", "Lumo", 14), ("Park", "Teleka", 9)),
        csv(("", "Tills", "Desks"), ("Mall", 4, 12), ("Quay", 3, 14), ("Park", 7, 9)),
        csv(("Traffic (Mbps)", "a", "b"), ("a", 0, 12), ("b", 12, 0)),
        lines([random.Random(row).choices(range(1, 30), k=20) for row in range(12)]),
    ],
)
def test_what_only_looks_like_a_network_gets_no_offer(load, text):
    with pytest.raises(sdnplace.InputError) as caught:
        load(text, "ping-stores.csv")
    assert not caught.value.fixes


@pytest.mark.parametrize(
    "text",
    [
        csv(("Site", "RTT to FRA (ms)", "RTT to AMS (ms)"), ("x", 16, 7), ("y", 15, 2), ("z", 2, 15)),
        csv(("Branch", "FRA", "AMS"), ("x", "16 ms", "7 ms"), ("y", "15 ms", "2 ms"), ("z", "2 ms", "15 ms")),
        csv(("", "FRA", "AMS"), ("x", 16, 7), ("y", 15, 2), ("z", 2, 15)),
    ],
)
def test_branches_by_data_centres(load, text):
    assert [site.id for site in load(text).sites if site.site != "no"] == ["FRA", "AMS"]


def test_row_numbers_give_way_to_the_names_of_the_columns(load):
    assert ids(load(csv(("", *PLACES), (0, 0, 7, 15), (1, 7, 0, 8), (2, 15, 8, 0)))) == [*PLACES]


def test_one_of_a_list_of_pings_is_not_the_round_trip(load):
    pings = [{"src": one, "dst": other, "avg": 6, "result": [{"rtt": 5}, {"rtt": 36}]} for one, other in ("ab", "bc")]
    with pytest.raises(sdnplace.InputError) as caught:
        load(json.dumps(pings), "pings.json")
    assert [*caught.value.fixes[0].change["columns"].values()] == ["avg"]


def test_a_position_that_is_a_list_is_offered_in_its_likelier_order(load):
    text = json.dumps([{"name": name, "coordinates": at[::-1]} for name, at in TOWNS.items()])
    with pytest.raises(sdnplace.InputError) as caught:
        load(text, "sites.json")
    assert load(text, "sites.json", **caught.value.fixes[0].change).nodes[0].position == (-2.5, 51.2)


def test_routers_may_be_called_after_a_provider(load):
    assert len(load(csv(("a", "b", "delay_ms"), ("mpls-pe1", "x", 2), ("x", "Internet Exchange", 3))).links) == 2


def test_the_currency_is_kept_in_the_plan_and_shown_with_each_cost(cli, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "lat", "lon", "cost"])
    for site, cost in zip(SITES, (42000, 950, 1200, 7000), strict=True):
        book.active.append([*site, cost])
        book.active.cell(book.active.max_row, 4).number_format = "#,##0 [$€-407]"
    book.save(tmp_path / "sites.xlsx")
    assert "€950" in cli("solve", "sites.xlsx", "--bound", 50, "--minimize", "cost", "-o", "plan.json").out
    assert sdnplace.load_plan(tmp_path / "plan.json").currency == "€"
    assert "€950" in cli("explain", "plan.json").out
    for command in ("report plan.json -o map.html", "brief sites.xlsx --bound 50 --minimize cost -o brief.html"):
        assert cli(*command.split()).status == 0
        assert "€950" in (tmp_path / command.split()[-1]).read_text()


def test_retired_rows_get_a_warning_whose_fix_removes_it(load):
    statuses = ("", "Permanently closed", "", "retired")
    text = csv(("id", "lat", "lon", "Status"), *((*site, each) for site, each in zip(SITES, statuses, strict=True)))
    _, warning, *_ = sdnplace.solve(load(text), 50).notices
    assert (warning.code, warning.level) == ("retired-rows", "warning")
    mended = load(text, **warning.fixes[0].change)
    assert (ids(mended), {"retired-rows", "all-rows-count"} & codes(mended)) == (["Ashwick", "Corvale"], set())


def test_no_note_outlives_its_fix(load):
    text = csv(("id", "lat", "lon", "Status"), *((*site, "Active") for site in SITES), ("Elsgate", 0, 0, "Planned"))
    notices = [notice for notice in load(text).notices if notice.fixes]
    assert {notice.code for notice in notices} == {"all-rows-count", "estimated-positions", "only-positions"}
    for notice in notices:
        assert notice.text not in [each.text for each in load(text, **notice.fixes[0].change).notices]


@pytest.mark.parametrize("slip", [(-2.0, 52.0), (-52.0, -2.0)])
def test_one_position_that_slipped_is_named(load, slip):
    warning = next(each for each in load(csv(("id", "lat", "lon"), *SITES, ("Rook", *slip))).notices)
    assert (warning.code, "Rook" in warning.text) == ("misplaced", True)
    assert "misplaced" not in codes(load(csv(("id", "lat", "lon"), *SITES, ("Sydney", -33.9, 151.2))))


def test_look_alike_headers_are_not_taken(load):
    devices = [(name, 500 + at // 2, 0, "yes", *place) for at, (name, place) in enumerate(TOWNS.items())]
    network = load(csv(("host-name", "site-id", "max-controllers", "router", "lat", "lon"), *devices))
    assert (ids(network), {node.slots for node in network.nodes}) == ([*TOWNS], {None})
    assert sdnplace.load(FOLDER / "edge-devices.json").nodes[0].name == "Ashwick"


def test_a_frame_with_names_in_its_index():
    assert ids(sdnplace.load(pd.DataFrame([*TOWNS.values()], [*TOWNS], ["lat", "lon"]))) == [*TOWNS]


def test_positions_with_no_header(load):
    network = load(csv(*SITES))
    assert (network.nodes[0].position, "guess" in codes(network)) == ((-2.5, 51.2), True)


def test_circuits_with_a_row_for_each_end(load):
    ends = [("c1", "A", "Arlo"), ("c1", "Z", "Brenn"), ("c2", "Z", "Corvo"), ("c2", "A", "Brenn"), ("c3", "A", "Arlo")]
    ends += [("c4", "A", "Corvo"), ("c4", "Z", "Lumo MPLS")]
    network = load(csv(("circuit", "term_side", "site"), *ends), link_delay_ms=1)
    assert (ids(network), len(network.links), "dropped-links" in codes(network)) == ([*PLACES], 2, True)


def test_an_ndnsim_topology(load):
    routers = "router\n# node comment yPos xPos\nArlo NA 3 1\nBrenn NA 3 3\nCorvo NA 3 5\n"
    links = (
        "link\n# srcNode dstNode bandwidth metric delay queue\nArlo Brenn 1Mbps 1 10ms 20\nBrenn Corvo 1Mbps 1 4ms 20\n"
    )
    network = load(f"{routers}\n{links}", "topology.txt")
    assert (ids(network), [link.delay_ms for link in network.links]) == ([*PLACES], [10, 4])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("@nodes\nlabel\n0\n1\n@arcs\n\t\tlength\n0\t1\t16\n", "LEMON"),
        ("set NODES := a b c;\nparam delay := a b 3 b c 4;\n", "AMPL"),
        ("a b c d\nb a c\nc a b\nd a\n", "adjacency list"),
        ("1: 2 3\n2: 1 3\n3: 1 2\n", "adjacency list"),
        (
            csv(("Termination A", "Termination B", "Length"), ("Gi0/1", "Gi0/2", 3), ("Gi0/2", "xe-0/0/1", 5)),
            "only ports",
        ),
        (random.Random(1).randbytes(4000), "not a text file"),
    ],
    ids=["lemon", "ampl", "ragged", "colons", "ports", "bytes"],
)
def test_refused_by_name_with_no_offer(load, content, cause):
    with pytest.raises(sdnplace.InputError, match=cause) as caught:
        load(content, "network.txt")
    assert (caught.value.fixes, str(caught.value).isascii(), "insist" in str(caught.value)) == ((), True, False)


def test_no_figure_has_a_row_of_zeros(load):
    with pytest.raises(sdnplace.InputError) as caught:
        load(csv(("source", "target", "delay"), ("a", "b", "0.0000000000997"), ("b", "c", "0.0000000000997")))
    assert "0.00000" not in str(caught.value)


def test_the_way_to_convert_yaml_works(load):
    text = "links:\n  - {source: a, target: b, delay_ms: 3}\n  - {source: b, target: c, delay_ms: 4}\n"
    with pytest.raises(sdnplace.InputError, match="is YAML") as caught:
        load(text, "network.yaml")
    command = shlex.split(re.search("as tables: (.*) < FILE", str(caught.value))[1])
    converted = subprocess.run(command, input=text, capture_output=True, text=True, check=True).stdout
    assert ids(load(converted, "network.json")) == ["a", "b", "c"]
