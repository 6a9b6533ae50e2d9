"""Files that look like one thing and are another. Each is read rightly, or asks in a way that can be answered."""

import json
import re
import shlex
from pathlib import Path

import pytest

import sdnplace

FOLDER = Path(__file__).parent / "awkward"


@pytest.fixture
def inspect(cli):
    def overview(name, *options):
        result = cli("inspect", FOLDER / name, "--json", *options)
        assert result.status == 0, result.err
        return json.loads(result.out)

    return overview


@pytest.fixture
def solve(cli):
    def plan(name, *options, bound=5):
        result = cli("solve", FOLDER / name, "--bound", bound, "--json", *options)
        assert result.status == 0, result.err
        return json.loads(result.out)

    return plan


@pytest.fixture
def ask(cli):
    def question(name, cause):
        """The options that the message offers first."""
        result = cli("solve", FOLDER / name, "--bound", 5, "--json")
        assert (result.status, bool(re.search(cause, result.err))) == (2, True), result.err
        options, *_ = json.loads(result.out)["error"]["try"] or [[]]
        assert shlex.join(options) in result.err
        return options

    return question


def size(overview):
    return overview["routers"], overview["links"], pytest.approx(overview["diameter_ms"], abs=6e-4)


def notes(document):
    return " ".join(document["notes"])


@pytest.mark.parametrize(
    ("name", "cause"),
    [("delay-in-seconds.gml", "faster than light.*seconds"), ("length-in-degrees.gml", "far shorter than the great")],
)
def test_a_wrong_unit_is_asked_about(ask, solve, name, cause):
    assert len(solve(name, *ask(name, cause))["controllers"]) == 4


@pytest.mark.parametrize(
    ("name", "across_ms"), [("unit-in-own-attribute.gml", 0.021), ("unit-in-own-column.csv", 0.022)]
)
def test_a_unit_of_its_own(inspect, solve, name, across_ms):
    assert size(inspect(name)) == (4, 3, across_ms)
    assert len(solve(name)["controllers"]) == 1
    assert "assumed" not in notes(solve(name, "--capacity", "30000"))


def test_an_assumed_unit_is_named_with_the_way_to_change_it(solve):
    assert re.search("ms was assumed.*--column length_km=3", notes(solve("count-line-then-edges.txt")))
    in_km = solve("three-columns-km.txt", "--column", "length_km=3", "--capacity", "30000")
    assert (len(in_km["controllers"]), "assumed" in notes(in_km)) == (2, False)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("count-line-then-edges.txt", [], (5, 6, 6)),
        ("counts-then-km.txt", ["--column", "length_km=3"], (4, 4, 5)),
        ("two-columns.txt", ["--link-delay", "1ms"], (4, 3, 3)),
        ("directed-edges.graphml", [], (2, 1, 1)),
        ("group-node.graphml", [], (3, 2, 2)),
        ("graph-mid-line.gml", [], (2, 1, 1)),
        ("unequal-directions.gml", [], (2, 1, 5)),
        ("node-a-node-z.csv", [], (4, 5, 4.5)),
        ("east-west-distance.csv", [], (4, 3, 6)),
        ("side-a-side-b.csv", [], (4, 2, 0.0075)),
        ("ping-list-regions.csv", [], (3, 3, 60)),
        ("ping-list-no-header.csv", ["--column", "rtt_s=3"], (3, 3, 59.75)),
    ],
)
def test_size(inspect, name, options, expected):
    assert size(inspect(name, *options)) == expected


@pytest.mark.parametrize(
    ("name", "bound", "count"),
    [("ping-list-shortcut.csv", 10, 2), ("unequal-directions.gml", 5, 2), ("group-node.graphml", 10, 1)],
)
def test_count(solve, name, bound, count):
    assert len(solve(name, bound=bound)["controllers"]) == count


def test_pinged_pairs_say_so_and_can_be_links(solve):
    assert "no relaying" in notes(solve("ping-list-shortcut.csv"))
    assert len(solve("ping-list-shortcut.csv", "--as", "links", bound=10)["controllers"]) == 1


def test_the_average_round_trip_outranks_the_least():
    assert [2 * link.delay_ms for link in sdnplace.load(FOLDER / "ping-list-regions.csv").links] == [80, 120, 90]


@pytest.mark.parametrize(
    ("name", "cause", "links"),
    [
        ("matrix-9999-means-no-link.csv", "9999s", 3),
        ("matrix-zero-means-no-link.csv", "zeros", 3),
        ("matrix-no-names.csv", "zeros", 4),
    ],
)
def test_stand_ins_for_no_link(ask, inspect, name, cause, links):
    assert size(inspect(name, *ask(name, cause)))[:2] == (4, links)
    assert inspect(name, "--as", "matrix")["links"] == 0


def test_a_matrix_with_no_names_is_numbered():
    assert list(sdnplace.load(FOLDER / "bare-matrix-first-row.txt").router_index) == [*"012345"]


def test_an_error_cell_is_named(ask):
    assert ask("failed-lookup.xlsx", "cell B4 holds the spreadsheet error #N/A") == []


def test_a_merged_cell_holds_for_its_range():
    assert [node.site for node in sdnplace.load(FOLDER / "merged-cells.xlsx").nodes] == ["no", "no", "yes"]


def test_a_planners_workbook(inspect, cli):
    overview = inspect("planner.xlsx", "--column", "site=Data Centre?")
    assert (overview["routers"], overview["links"], overview["sites"]) == (40, 87, 4)
    meanings = {column["column"]: column["meaning"] for column in overview["columns"]}
    assert [meanings[title] for title in ("Site Code", "Fibre km", "Busy Hour Flows/s", "Carrier")] == [
        "id",
        "length",
        "rate",
        None,
    ]
    assert re.search(r"The rates of 2 of 40 routers \(\w+, Salzburg\) were drawn", notes(overview))
    assert re.search(r"\nFibre km +length +km\n", cli("inspect", FOLDER / "planner.xlsx").out)
    built = sdnplace.load(FOLDER / "planner.xlsx", columns={"existing": "Has Controller"})
    assert [node.site for node in built.nodes].count("existing") == 3


def test_sites_with_no_links(inspect):
    straight, longer = inspect("sites-only.xlsx"), inspect("sites-only.xlsx", "--route-factor", 1.5)
    assert (straight["routers"], "great circles" in notes(straight)) == (40, True)
    assert longer["diameter_ms"] == pytest.approx(1.5 * straight["diameter_ms"])
    assert sdnplace.load(FOLDER / "sites-only.xlsx").measured_rtt_ms[0][1] == pytest.approx(2.62, abs=0.01)


def test_routers_by_data_centres(inspect, solve):
    assert (inspect("routers-by-data-centres.csv")["routers"], inspect("routers-by-data-centres.csv")["sites"]) == (
        40,
        4,
    )
    assert set(solve("routers-by-data-centres.csv", bound=25)["assignment"].values()) <= {"LON", "PAR", "FRA", "MIL"}


def test_a_row_is_only_a_router_and_a_column_only_a_site(solve, cli):
    network = sdnplace.load(FOLDER / "matrix-not-square.csv")
    assert [router.id for router in network.routers] == ["Arlo", "Brenn", "Corvo", "Dunmar"]
    assert [site.id for site in network.sites if site.site != "no"] == ["Arlo", "Brenn", "Corvo", "Elsk"]
    assert len(solve("matrix-not-square.csv", bound=23)["controllers"]) == 1  # Elsk is far, but needs no controller
    plan = solve("matrix-not-square.csv", "--sites", "Elsk", "-o", "plan.json", "--plot", "map.svg", bound=41)
    assert plan["assignment"] == dict.fromkeys(["Arlo", "Brenn", "Corvo", "Dunmar"], "Elsk")
    for command in (
        "check plan.json --failures",
        "report plan.json",
        "export plan.json",
        "simulate plan.json --requests 1k",
    ):
        assert cli(*command.split()).status == 0


def test_two_matrices(ask, inspect):
    assert (options := ask("two-matrix-sheets.xlsx", "more than one sheet")) == ["--sheet", "median"]
    assert inspect("two-matrix-sheets.xlsx", *options)["diameter_ms"] == 4.5
    assert inspect("two-matrix-sheets.xlsx", "--sheet", "TAIL")["diameter_ms"] == 13.5


def test_unnamed_numbers_are_asked_about(ask, inspect, cli):
    assert size(inspect("ping-list-mean.csv", *ask("ping-list-mean.csv", "'mean'"))) == (3, 3, 59.75)
    assert "--link-delay" not in cli("inspect", FOLDER / "ping-list-mean.csv").err
    assert ask("ping-list-no-header.csv", "column 3") == ["--column", "rtt_s=3"]
    assert ask("two-columns.txt", "--link-delay 1ms")


def test_unknown_ends_are_asked_about(ask, inspect, cli):
    options = ask("links-called-nodes.csv", "columns are 'distance', 'name', 'DestinationName'")
    assert size(inspect("links-called-nodes.csv", *options)) == (4, 4, 4.5)
    assert ask("stacked-tables.csv", "'cost'.*delay_ms=HEADER") == ["--link-delay", "1ms"]
    assert size(inspect("stacked-tables.csv", "--column", "delay_ms=cost")) == (3, 2, 6)
    assert all(
        "matrix" not in cli("inspect", FOLDER / name).err for name in ("links-called-nodes.csv", "stacked-tables.csv")
    )


def test_a_number_does_not_hide_a_city(cli):
    assert "\nArlo " in cli("solve", FOLDER / "label-hides-city.gml", "--bound", 50, "--keep", "Arlo").out


# What it is asked about, if anything; its routers, sites, links and delay across; and counts at some bounds.
RIGHT = {
    "repetita-ms.graph": ("looks like milliseconds", (6, 6, 6, 24), {10: 4}),
    "latency-log.csv": (None, (6, 6, 0, 153), {60: 4}),
    "zero-rtt.csv": ("lost ping", (6, 6, 0, 65.5), {52: 2}),
    "km-as-ms.txt": ("3,600 ms across", (6, 6, 6, 18), {10: 3}),
    "numbered-matrix.csv": (None, (6, 6, 0, 76.5), {30: 4}),
    "bare-matrix-first-row.txt": (None, (6, 6, 0, 76.5), {}),
    "spur.geojson": (None, (4, 4, 3, 1.112), {10: 1}),
    "routers-A-B.csv": (None, (5, 5, 4, 20), {}),
    "bare-matrix-diagonal.txt": ("looks like seconds", (6, 6, 0, 79.5), {}),
    "km-header-advice.csv": ("Longueur", (6, 6, 6, 18), {}),
    "first-number-advice.csv": ("'min', 'avg'", (6, 6, 0, 76.5), {42: 3}),
    "ends-advice.csv": ("columns are 'distance', 'name'", (4, 2, 0, 14.541), {}),
    "positions-no-id.csv": ("--column id=loc", (6, 6, 0, 5.56), {}),
    "path-headers.csv": (None, (6, 6, 6, 18), {}),
    "two-data-centres.csv": (None, (4, 2, 0, 16.5), {10: 2}),
    "distance-pairs.csv": (None, (6, 2, 0, 4.25), {}),
    "self-ping.csv": ("Farrow is 310 ms from itself", (6, 6, 0, 76.5), {30: 4}),
    "json-other-ends.json": (None, (6, 6, 6, 24), {}),
    "sections.txt": (None, (6, 6, 6, 2.78), {}),
    "nul-in-header.brite": (None, (3, 3, 2, 2.96), {}),
}


@pytest.mark.parametrize("name", RIGHT)
def test_it_is_read_rightly_or_the_first_advice_is_right(ask, inspect, solve, name):
    cause, expected, counts = RIGHT[name]
    options = ask(name, cause) if cause else []
    overview = inspect(name, *options)
    assert [overview[key] for key in ("routers", "sites", "links", "diameter_ms")] == pytest.approx(expected, abs=1e-3)
    for bound, count in counts.items():
        assert len(solve(name, *options, "--rate", 100, bound=bound)["controllers"]) == count


def test_a_log_says_how_it_was_taken(solve):
    assert re.search("'latency' names no unit, so one-way ms.*--column rtt_ms=latency", notes(solve("latency-log.csv")))
    assert len(solve("latency-log.csv", "--column", "rtt_ms=latency", "--rate", 100, bound=60)["controllers"]) == 2


def test_a_unit_against_the_headers_own_is_queried(cli, inspect):
    wrong = ["--column", "rtt_ms=Longueur (km)"]
    error = json.loads(cli("inspect", FOLDER / "km-header-advice.csv", *wrong, "--json").out)["error"]
    assert error["try"] == [["--column", "length_km=Longueur (km)"], ["--column", "rtt_ms=3"]]
    assert size(inspect("km-header-advice.csv", *wrong, *error["try"][0])) == (6, 6, 18)
    assert size(inspect("km-header-advice.csv", *wrong, *error["try"][1])) == (6, 6, 1800)


def test_no_plan_names_what_was_odd(cli):
    result = cli("solve", FOLDER / "self-ping.csv", "--as", "pairs", "--bound", 30)
    assert (result.status, "Farrow is 310 ms from itself" in result.err) == (1, True)


def test_a_guess_stands_under_the_headline(cli):
    lines = cli("solve", FOLDER / "path-headers.csv", "--bound", 10, "-o", "plan.json").out.splitlines()
    assert lines[1].startswith("Warning: This rests on a guess")
    assert sdnplace.load_plan("plan.json").notices[0].text.endswith("6 routers, 6 links, 18.0 ms across.")
    stated = cli("solve", FOLDER / "path-headers.csv", "--bound", 10, "--column", "length_km=spans/0/fibreLength")
    assert "guess" not in stated.out + stated.err


@pytest.mark.parametrize(("name", "cause"), [("dot.dot", "Graphviz DOT.*gvpr"), ("yaml.yml", "YAML.*JSON")])
def test_other_formats_are_named(ask, name, cause):
    assert ask(name, cause) == []
