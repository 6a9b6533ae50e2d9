"""Makes the example of made-up branches in real towns, with documentation addresses, and made-up pings for it."""

import csv
import io
import lzma
import random
from collections import defaultdict
from pathlib import Path

import sdnplace
from sdnplace.formats.drafts.draft import Whereabouts
from sdnplace.formats.places.gazetteer import DATA, country_name
from sdnplace.formats.places.lookup import Certainty, find_town

_BRANCHES = {"DE": 60, "FR": 45, "GB": 45, "IT": 35, "ES": 30, "PL": 22, "NL": 15, "SE": 12, "CH": 8, "AT": 8}
_BRANCHES |= {"BE": 7, "PT": 5, "DK": 4, "IE": 4}
_PROJECT = "examples/branches.toml"
_RANGES = ("192.0.2", "198.51.100")


def make_branches() -> None:
    rng, places = random.Random(1), []
    towns = [line.split("\t") for line in lzma.decompress((DATA / "towns.tsv.xz").read_bytes()).decode().splitlines()]
    for code, branches in _BRANCHES.items():
        country = country_name(code).removeprefix("The ")
        own = sorted(
            (town for town in towns if town[1] == code and float(town[4]) > 35), key=lambda town: -int(town[5])
        )
        names = [town[0] for town in own[: 3 * branches] if town[0].isalpha()]
        clear = [name for name in names if find_town(Whereabouts(name, country=code)).certainty is Certainty.SURE]
        places += [(name, country) for name in sorted(rng.sample(clear, branches))]
    with Path("examples/branches.csv").open("w", encoding="utf-8", newline="") as file:
        table = csv.writer(file, lineterminator="\n")
        table.writerow(["Branch", "City", "Country", "Requests/s", "IP"])
        for number, (name, country) in enumerate(places):
            ip = f"{_RANGES[number // 200]}.{number % 200 + 1}"
            table.writerow([f"B{number + 1:03}", name, country, rng.randrange(50, 401, 50), ip])


def make_pings() -> None:
    """Each branch has an access line of its own, and each path a detour. It goes on until the plan is measured."""
    rng, path, rows = random.Random(1), Path("examples/branches-pings.csv"), [("from", "to", "rtt_ms")]
    plan, access_ms = sdnplace.solve(_PROJECT), defaultdict[str, float](lambda: rng.uniform(-8, 4))
    usual = plan.problem.network
    while plan.unmeasured:
        for pair in csv.DictReader(io.StringIO(plan.export("pings").lstrip("\ufeff"))):
            usual_ms = usual.measured_matrix_ms[usual.site_index[pair["from"]], usual.site_index[pair["to"]]]
            rows.append(
                (pair["from"], pair["to"], f"{usual_ms * rng.uniform(0.9, 1.25) + access_ms[pair['from']]:.1f}")
            )
        path.write_text("".join(",".join(row) + "\n" for row in rows))
        plan = sdnplace.solve(sdnplace.load(_PROJECT, measured=path), plan.bound_ms, capacity=plan.problem.capacity)


if __name__ == "__main__":
    make_branches()
    make_pings()
