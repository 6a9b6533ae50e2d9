"""From the names of towns and of cloud regions to positions."""

import csv
import lzma
import random
import subprocess
import sys
import unicodedata

import numpy as np
import pandas as pd
import pytest
from oracle import seeds
from samples import lines

import sdnplace
from sdnplace.formats.drafts.draft import Whereabouts
from sdnplace.formats.places import gazetteer
from sdnplace.formats.places.lookup import Certainty, find_town
from sdnplace.model.geometry import great_circle_km

BRANCHES = [("b1", "Lyon", "France"), ("b2", "Muenchen", "Deutschland"), ("b3", "Leeds", "UK"), ("b4", "Basel", "CH")]


@pytest.fixture
def load(write):
    def loaded(rows=BRANCHES, header=("Branch", "City", "Country"), **options):
        return sdnplace.load(write("branches.csv", lines([header, *rows], ";")), **options)

    return loaded


def notice(network, code):
    return next((each for each in network.notices if each.code == code), None)


@pytest.mark.parametrize(
    ("where", "label"),
    [
        (Whereabouts("St Louis", "MO"), "St. Louis, Missouri"),
        (Whereabouts("Ft. Worth"), "Fort Worth, Texas"),
        (Whereabouts("Muenchen"), "Munich"),
        (Whereabouts("COLOGNE", country="Deutschland"), "Köln"),
        (Whereabouts("Bangalore"), "Bengaluru"),
        (Whereabouts("Portland, ME"), "Portland, Maine"),
        (Whereabouts("Windhoek", country="NA"), "Windhoek"),
        (Whereabouts("London, CA"), "London, Ontario"),
        (Whereabouts(address="9 Oak St, Salem, IN 47167"), "Salem, Indiana"),
        (Whereabouts("Hong Kong", country="China"), "Hong Kong"),
        (Whereabouts("Cayenne, France"), "Cayenne"),
        (Whereabouts("Ontario, CA"), "Ontario, California"),
        (Whereabouts("Atlanta, Georgia"), "Atlanta, Georgia, United States"),
        (Whereabouts("Maidstone", "Kent", "U.K."), "Maidstone"),
        (Whereabouts(address="350 5th Ave New York NY 10118"), "New York City"),
        (Whereabouts(address="Hauptstr. 5, 80331 München, Deutschland"), "Munich"),
        (Whereabouts("Maidstone, Kent, UK"), "Maidstone"),
        (Whereabouts(address="1 George St, Sydney NSW 2000, Australia"), "Sydney, New South Wales"),
    ],
    ids=str,
)
def test_names_as_people_type_them(where, label):
    match = find_town(where)
    assert (match.certainty, match.towns[0].label[: len(label)]) == (Certainty.SURE, label)


@pytest.mark.parametrize(
    "address", ["77 Main St, Frankfort, DE 19945", "4 Elm St, Manchester, VT 05254, USA", "Nashville, IN 47448"]
)
def test_a_village_with_a_zip_code_is_not_put_abroad(address):
    assert find_town(Whereabouts(address=address)).certainty is Certainty.UNKNOWN


def test_a_state_that_does_not_settle_it_leaves_a_doubt(load):
    match = find_town(Whereabouts("Miami", "Okla.", "US"))
    assert (match.certainty, match.towns[0].state_name) == (Certainty.DOUBTFUL, "Oklahoma")
    assert find_town(Whereabouts("Salem, IN")).certainty is Certainty.DOUBTFUL
    network = load([*enumerate(["Austin, TX", "Reno, NV", "Boise, ID", "Berlin, DE"])], ("Branch", "City"))
    assert "Berlin, DE" in notice(network, "doubtful-places").text


def test_a_sales_region_is_no_cloud_region(load):
    rows = [("UK South", "Plymouth", "UK", "West Europe"), ("UK West", "Lisbon", "PT", "North Europe")]
    network = load(rows, ("Office", "City", "Country", "Region"))
    assert [round(router.position[0]) for router in network.routers] == [-4, -9]


def test_one_row_without_coordinates_leaves_the_others_on_fibre(load):
    rows = [("a", "Paris", 48.86, 2.35), ("b", "Lyon", 45.76, 4.84), ("c", "Lille", "", "")]
    assert load(rows, ("id", "city", "lat", "lon")).measured_rtt_ms[0][1] == pytest.approx(3.9, abs=0.05)


def test_a_table_of_nodes_adds_to_what_a_row_says_of_its_place(load, write):
    nodes = write("n.csv", "id,country,cost\na,FR,2\nb,GB,3\n")
    assert len(load([("a", "Lyon"), ("b", "Leeds")], ("id", "city"), nodes=nodes).routers) == 2


def test_a_region_may_have_a_row_with_coordinates(load):
    network = load([("a", 48.0, 2.0), ("aws/eu-central-1", 50.1, 8.7)], ("id", "lat", "lon"), cloud="aws/eu-central-*")
    assert [site.id for site in network.sites if site.site != "no"] == ["aws/eu-central-1", "aws/eu-central-2"]


def test_a_room_is_not_taken_for_a_far_town(load):
    network = load([("a", "Hall, Rack 0", 40, -3), ("b", "Hall, Rack 1", 40, -3.1)], ("id", "location", "lat", "lon"))
    assert notice(network, "misplaced") is None


def test_a_saved_plan_keeps_its_routers_at_home(load):
    saved = sdnplace.solve(load(cloud="aws/eu-*", stay_within="EU"), 80).to_dict()
    assert sdnplace.solve(sdnplace.load_plan(saved).problem.network, 80).problem.stay_in_zone


def with_slips(rng, name, state, country):
    slip = rng.random()
    if slip < 0.3:
        name = "".join(each for each in unicodedata.normalize("NFKD", name) if not unicodedata.combining(each))
    elif slip < 0.5:
        name = rng.choice([str.upper, str.lower])(name)
    elif slip < 0.8:
        name = (
            name.replace("Saint", "St").replace("Fort ", "Ft. ").replace("-", " ").replace("ü", "ue").replace("'", "")
        )
    elif slip < 0.85 and len(name) > 6:
        at = rng.randrange(1, len(name) - 2)
        name = rng.choice([name[:at] + name[at + 1 :], name[:at] + name[at + 1] + name[at] + name[at + 2 :]])
    country = rng.choice([country, gazetteer.country_name(country)])
    return (f"{name}, {state}, {country}", "", "") if rng.random() < 0.25 else (name, state, country)


@pytest.mark.parametrize("seed", seeds(1))
def test_two_thousand_towns_with_the_usual_slips(seed):
    rng, states = random.Random(seed), gazetteer._states()[0]
    text = lzma.decompress((gazetteer.DATA / "towns.tsv.xz").read_bytes()).decode()
    towns = rng.sample([line.split("\t") for line in text.splitlines()], 2000)
    rows = [with_slips(rng, name, states.get((country, code), ""), country) for name, country, code, *_ in towns]
    frame = pd.DataFrame(rows, columns=["city", "state", "country"]).assign(id=range(len(rows)))
    network = sdnplace.load(frame, unlocated="drop")
    placed = np.array([int(node.id) for node in network.nodes])
    truth = np.array([town[3:5] for town in towns], dtype=float)[placed]
    is_near = great_circle_km(np.array([node.position for node in network.nodes]), truth) <= 25
    named = {place.written for place in network.open_places if place.verdict == "doubtful"}
    assert is_near.sum() >= 0.98 * len(towns)
    assert [rows[row] for row in placed[~is_near] if str(Whereabouts(*rows[row])) not in named] == []


def test_a_list_of_towns_is_on_the_internet_and_its_first_column_names_it(load):
    network = load()
    assert [node.id for node in network.nodes] == ["b1", "b2", "b3", "b4"]
    assert network.measured_rtt_ms[0][1] == pytest.approx(12.9 + 16.6 * 0.577, abs=0.1)
    assert network.measured_rtt_ms[0][0] == 0


def test_unknown_and_doubtful_rows_are_named_at_once_and_can_be_settled(load):
    rows = [*BRANCHES, ("b5", "Springfield", "US"), ("b6", "Ashwick", "UK"), ("b7", "Brindlewaite", "UK")]
    with pytest.raises(
        sdnplace.InputError, match=r"'Ashwick, UK'.*'Brindlewaite, UK'.*Springfield, Missouri.*Springfield, Mass"
    ):
        load(rows)
    places = {"Ashwick, UK": "Bath, UK", "Brindlewaite, UK": "53.7,-2.6"}
    doubted = load(rows, places=places)
    assert (notice(doubted, "doubtful-places").level, doubted.nodes[-1].position) == ("warning", (-2.6, 53.7))
    (springfield,) = doubted.open_places
    for typed, words in springfield.candidates:
        settled = load(rows, places=places | {springfield.written: typed})
        assert (settled.open_places, "Springfield" in words) == ((), True)
    assert notice(load(rows, **notice(doubted, "doubtful-places").fixes[0].change), "doubtful-places") is None


def test_with_no_country_the_other_rows_tell_and_a_warning_says_so(load):
    towns = ["Dallas", "Houston", "Fort Worth", "El Paso", "Lubbock", "Paris"]
    network = load([(town,) for town in towns], ["City"])
    assert "'Paris' (Paris, Texas" in notice(network, "doubtful-places").text


def test_coordinates_win_and_a_disagreement_is_named(load):
    rows = [("b1", "Lyon", "FR", 45.8, 4.8), ("b2", "Paris", "FR", 40.4, -3.7), ("b3", "Lille", "FR", "", "")]
    network = load(rows, ("id", "city", "country", "lat", "lon"))
    assert [round(node.position[1]) for node in network.nodes] == [46, 40, 51]
    assert "Paris, 1,05" in notice(network, "misplaced").text


def test_towns_are_evidence_for_an_offer_and_for_a_matrix(load):
    with pytest.raises(sdnplace.InputError) as caught:
        load([(town, 4) for _, town, _ in BRANCHES], ("Store", "Tills"))
    assert [fix.change for fix in caught.value.fixes] == [{"columns": {"city": "Store"}}]
    matrix = load([("x", 12, 30), ("y", 25, 9), ("z", 14, 18)], ("Branch", "Ashburn", "Chicago"))
    assert [site.id for site in matrix.sites if site.site_only] == ["Ashburn", "Chicago"]


def test_cloud_regions_are_the_sites_with_prices_by_id_and_zones_by_country(load, write):
    prices = write("prices.csv", "id,cost\naws/eu-west-2,€10\neu-central-1,€30\naws-eu-west-3,€20\nus-east-1,€1\n")
    options = {"cloud": "aws/eu-central-1,aws/eu-west-[23]", "nodes": prices}
    network = load(**options)
    assert {site.id: site.cost for site in network.sites if site.site != "no"} == {
        "aws/eu-central-1": 30,
        "aws/eu-west-2": 10,
        "aws/eu-west-3": 20,
    }
    assert sdnplace.solve(network, 50, minimize="cost").cost == 10
    at_home = sdnplace.solve(load(**options, stay_within=["EU"]), 50, minimize="cost")
    assert {*at_home.assignment.values()} == {"aws/eu-west-3"}
    assert sdnplace.load_plan(at_home.to_dict()).to_dict() == at_home.to_dict()


def test_a_row_may_be_marked_as_a_site_or_stand_at_a_region(load):
    rows = [("b1", "Lyon", "", ""), ("hq", "Paris", "", "yes"), ("vpc", "", "westeurope", "")]
    network = load(rows, ("id", "city", "region", "site"), cloud=["gcp/europe-west9"])
    assert [site.id for site in network.sites if site.site != "no"] == ["hq", "gcp/europe-west9"]
    assert round(network.nodes[2].position[1]) == 52


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"cloud": "aws/eu-centrl-1"}, "did you mean 'aws/eu-central-1'"),
        ({"stay_within": "EU,DE"}, "EU and DE overlap"),
        ({"stay_within": "Narnia"}, "not 'Narnia'"),
        ({"delay_model": "slow"}, "8ms\\+16ms/1000km"),
        ({"places": {"Lyon, France": "Nowhereville"}}, "no known town"),
    ],
)
def test_slips_in_the_options(load, options, cause):
    with pytest.raises(sdnplace.InputError, match=cause):
        load(**options)


def test_a_network_with_links_takes_no_cloud(examples):
    with pytest.raises(sdnplace.InputError, match="cloud is for a list of places"):
        sdnplace.load(examples / "links.csv", cloud="aws")


def test_each_region_stands_at_its_town():
    with (gazetteer.DATA / "regions.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            towns = find_town(Whereabouts(row["town"], country=row["country"])).towns
            assert (float(row["lon"]), float(row["lat"])) in [town.position for town in towns], row


def test_the_towns_are_loaded_only_when_they_are_needed(examples):
    code = "import sdnplace, sys; from sdnplace.formats.places import gazetteer as g\n"
    code += "for each in sys.argv[1:]: sdnplace.load(each)\nprint(g._lines.cache_info().misses)"
    sources = ["topozoo/Abilene", examples / "wan.xlsx", examples / "nodes.csv", examples / "rtt-matrix.csv"]
    assert subprocess.run([sys.executable, "-c", code, *sources], capture_output=True, text=True).stdout == "0\n"
