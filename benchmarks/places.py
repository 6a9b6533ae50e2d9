"""How long it takes to place a long list of towns."""

import lzma
import random
import subprocess
import sys
import tempfile
from pathlib import Path

from sdnplace.formats.csv_out import csv_text
from sdnplace.formats.places.gazetteer import DATA, country_name

_BRANCHES = 10_000
_TIMED = """
import sys, time, sdnplace
load, started = sdnplace.load, time.perf_counter()
network = load(sys.argv[1], cloud="aws", unlocated="drop")
took_s = time.perf_counter() - started
print(f"{len(network.routers):,} branches placed in {took_s:.2f} s, with {len(network.open_places):,} places left open")
"""


def places() -> None:
    """In a new process, so that loading the tables counts. No two branches share a town."""
    towns = [line.split("\t") for line in lzma.decompress((DATA / "towns.tsv.xz").read_bytes()).decode().splitlines()]
    chosen = random.Random(1).sample(towns, _BRANCHES)
    rows = ([f"B{number}", name, country_name(country)] for number, (name, country, *_) in enumerate(chosen))
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "branches.csv")).write_text(csv_text([["Branch", "City", "Country"], *rows]), "utf-8")
        subprocess.run([sys.executable, "-c", _TIMED, path], check=True)
