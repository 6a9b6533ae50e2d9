"""What a plan says of itself is true."""

import json
import random
from dataclasses import replace
from fractions import Fraction
from itertools import combinations
from pathlib import Path

import pandas as pd
import pytest
from lines import line

import sdnplace
from sdnplace.support.words import in_ms, money

PLANS = Path(__file__).parent.parent / "plans"
CENTRES = pd.DataFrame({"north": [2, 3, 30, 31], "south": [30, 31, 2, 3], "west": [9, 9, 9, 9]}, index=list("abcd"))


@pytest.mark.parametrize(
    ("prices", "headline"),
    [
        ([70, 95, 40, 999_999_999], "1 controller at a cost of 40, proven minimum"),
        ([1_000_009, 1_000_001, 1_000_005, 1e8], "1 controller at a cost of 1,000,001, proven minimum"),
        ([12_345_678.91, 12_345_678.9, 2e7, 1e9], "1 controller at a cost of 12,345,678.90, proven minimum"),
        ([100 / 3, 50, 200 / 3, 1000 / 7], "1 controller at a cost of 33.333333, proven minimum"),
    ],
)
def test_money_is_exact(prices, headline):
    assert sdnplace.solve(line("abcd", cost=prices), 50, rate=1, minimize="cost").headline == headline


@pytest.mark.parametrize("seed", range(20))
def test_prices_far_apart_against_every_choice_of_sites(seed):
    rng = random.Random(seed)
    prices = [Fraction(rng.choice([0, 10**8, 10**11]) + rng.randint(1, 900), 100) for _ in range(7)]
    choices = (sites for count in range(1, 8) for sites in combinations(range(7), count))
    covers = (sites for sites in choices if all(min(abs(at - each) for each in sites) <= 1 for at in range(7)))
    least = min(sum(prices[site] for site in sites) for sites in covers)
    plan = sdnplace.solve(line("abcdefg", cost=list(map(float, prices))), 3, rate=1, minimize="cost")
    assert (money(plan.cost), plan.status) == (money(float(least)), "optimal")


def test_a_cost_that_is_not_proven_says_how_near_it_is():
    plan = sdnplace.solve(line("ab", cost=[1e8, 2e8]), 50, rate=1, minimize="cost")
    near = replace(plan, lower_bound_cost=1e8 - 1)
    assert (near.status, near.headline.partition("; ")[2]) == ("feasible", "no plan costs under 99,999,999")


@pytest.mark.parametrize(("newcomer", "second"), [("Rack #1", "A#2"), ("A#2", "A##2")])
def test_a_controller_is_its_site_and_its_number(newcomer, second):
    settings = {"capacity": 250, "rate": 100, "slots": 2, "sites": ["A"]}
    old = sdnplace.solve(line("ABC"), 50, **settings)
    new = sdnplace.solve(line(["A", "B", "C", newcomer]), 50, previous=old, **settings)
    assert [controller.id for controller in new.controllers] == ["A", second]
    for changes in (new.changes, sdnplace.diff(old, sdnplace.load_plan(new.to_dict()))):
        assert (changes.opened, changes.closed, dict(changes.moved)) == ((), (), {})
    assert [row.split(",")[1] for row in new.export("csv", previous=old).splitlines()[1:]] == ["add"]


def test_plans_that_the_last_release_misstated_still_open():
    renamed, unknown, nearly = (
        sdnplace.load_plan(PLANS / f"misstated/v2-{name}.json") for name in ("renamed", "sites-only", "nearly-proven")
    )
    assert ([each.id for each in renamed.controllers], renamed.changes.opened) == (["A", "A#2"], ())
    assert unknown.measures.mean_controller_delay_ms is None
    assert (nearly.cost, nearly.status) == (1_000_005, "feasible")


def test_no_capacity_is_offered_where_none_would_do():
    with pytest.raises(sdnplace.NoPlanError) as caught:
        sdnplace.solve(line("ab"), 2, sites=["a"])
    assert ("capacity" in str(caught.value), [options[0] for options in caught.value.remedies]) == (False, ["--bound"])


@pytest.mark.parametrize(("bound_ms", "flags"), [(1, ["--bound"]), (2.01, ["--bound", "--capacity"])])
def test_remedies_with_an_overhead_below_zero(bound_ms, flags):
    with pytest.raises(sdnplace.NoPlanError) as caught:
        sdnplace.solve(line("ab"), bound_ms, sites=["a"], overhead_ms=-0.01)
    assert [options[0] for options in caught.value.remedies] == flags


def test_a_delay_that_the_matrix_lacks_is_unknown():
    network = sdnplace.load(CENTRES, read_as="matrix")
    plan = sdnplace.solve(network, 5)
    assert "Delay between controllers: unknown" in str(plan)
    assert sdnplace.load_plan(plan.to_dict()).to_dict()["measures"]["worst_controller_delay_ms"] is None
    with pytest.raises(sdnplace.InputError, match="not known"):
        sdnplace.solve(network, 5, max_controller_delay_ms=100)
    front = sdnplace.pareto(network, 2)
    assert ("unknown" in str(front), front.to_dict()["points"][0]["values"]["controller-delay"]) == (True, None)


def test_one_phrase_says_what_is_proven(two_years, tmp_path):
    plan = replace(two_years[1], lower_bound_moves=1)
    phrase = "cost proven, moves not proven"
    assert (plan.headline.endswith(phrase), "proven minimum" in plan.headline) == (True, False)
    assert (plan.to_dict()["proven"], plan.status) == ({"cost": True, "moves": False}, "feasible")
    plan.report(tmp_path / "plan.html")
    assert f'"badge":"checked; {phrase}"' in (tmp_path / "plan.html").read_text("utf-8")
    assert not sdnplace.check(plan.to_dict() | {"proven": {"cost": True, "moves": True}})


@pytest.mark.parametrize(
    "change", [{"capacity": 2}, {"stable_load": 100}, {"curves": {"mean": {"overhead_ms": 9, "variability": 3}}}]
)
def test_a_plan_must_follow_from_its_profile(change):
    document = json.loads((PLANS / "v2-profile.json").read_text("utf-8"))
    document["problem"] |= {"percentile": None} if "curves" in change else {}
    document["problem"]["profile"] |= change
    assert any("its profile gives" in fault for fault in sdnplace.check(document).faults)


def test_each_predicted_figure_comes_from_its_own_curve(examples):
    plan = sdnplace.solve(line("a"), 50, rate=4000, profile=examples / "profile.json", percentile=99)
    router = sdnplace.simulate(plan, requests=2_000_000).routers["a"]
    assert router.predicted_ms == pytest.approx(0.4 + 3 * 1000 / 20_000)
    assert router.mean_ms == pytest.approx(router.predicted_ms, rel=0.02)
    assert router.percentiles["95"].predicted_ms == pytest.approx(0.8 + 10 * 1000 / 20_000)
    assert router.percentiles["99"].predicted_ms == pytest.approx(plan.response_ms["a"])


@pytest.mark.parametrize(
    ("times_ms", "text"),
    [
        ((27.687,), "27.7 ms"),
        ((0.033341,), "0.0333 ms"),
        ((2304.2,), "2,304 ms"),
        ((9.9996,), "10.0 ms"),
        ((0,), "0 ms"),
        ((5.0004, 5), "5.0004 ms"),
    ],
)
def test_times_have_the_digits_that_matter(times_ms, text):
    assert in_ms(*times_ms) == text
