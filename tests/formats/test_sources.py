"""Every kind of source gives the same network; and, when damaged, a network or one clear error."""

import gzip
import io
import lzma
import random
import re
import zipfile

import numpy as np
import pandas as pd
import pytest
from oracle import seeds
from samples import LINKS, MEASURED_SAMPLES, PLACES, SAMPLES, STRAIGHT_SAMPLES, feature, geojson, lines

import sdnplace

EVERY_SAMPLE = {
    name: content.encode() if isinstance(content, str) else content
    for name, content in (SAMPLES | STRAIGHT_SAMPLES | MEASURED_SAMPLES).items()
}


def delays_ms(network):
    return [link.delay_ms for link in network.links]


@pytest.mark.parametrize("name", SAMPLES)
def test_formats_agree(write, name):
    network = sdnplace.load(write(name, SAMPLES[name]))
    assert (len(network.routers), delays_ms(network)) == (3, pytest.approx([3.6, 3.7]))


@pytest.mark.parametrize("name", STRAIGHT_SAMPLES)
def test_sndlib_takes_the_great_circle(write, name):
    assert delays_ms(sdnplace.load(write(name, STRAIGHT_SAMPLES[name]))) == pytest.approx([3.571] * 2, abs=1e-3)


def test_sndlib_pixels_are_no_positions(write):
    with pytest.raises(sdnplace.InputError, match="not degrees"):
        sdnplace.load(write("net.xml", STRAIGHT_SAMPLES["sndlib.xml"].replace("geographical", "pixel")))


@pytest.mark.parametrize(("suffix", "compress"), [(".gz", gzip.compress), (".xz", lzma.compress)])
@pytest.mark.parametrize("name", EVERY_SAMPLE)
def test_compressed(write, name, suffix, compress):
    packed = compress(EVERY_SAMPLE[name])
    assert sdnplace.load(write(name + suffix, packed)) == sdnplace.load(write(name, EVERY_SAMPLE[name]))
    with pytest.raises(sdnplace.InputError, match="damaged or cut short"):
        sdnplace.load(write(name + suffix, packed[:-20]))


def test_the_size_limit_holds_once_unpacked(write):
    with pytest.raises(sdnplace.InputError, match="unpacks to more than the limit of 128 MB"):
        sdnplace.load(write("bomb.csv.gz", gzip.compress(bytes(2**20)) * 129))


def test_limits_on_a_table(write):
    with pytest.raises(sdnplace.InputError, match="at least 60,000 nodes; the limit is 50,000"):
        sdnplace.load(write("links.csv", "source,target\n" + "".join(f"{n},0\n" for n in range(60_000))))
    with pytest.raises(sdnplace.InputError, match="more rows than the limit of 1,000,000"):
        sdnplace.load(write("links.csv", "source,target\n" + "a,b\n" * 1_000_100))


def test_rocketfuel_weights_are_refused(write):
    text = "Perth,+Australia1 Perth,+Australia2 2\nPerth,+Australia2 Darwin,+Australia3 4.5\n"
    for name in ("weights.intra", "1221.txt"):
        with pytest.raises(sdnplace.InputError, match="routing weights"):
            sdnplace.load(write(name, text))
    assert sdnplace.load(write("latencies.intra", text)).notes == ()


def test_geojson_lines_are_as_long_as_they_are_drawn(write):
    bent = feature("MultiLineString", [[[179, 0], [180, 0]], [[-180, 0], [-180, 1]]], fibreLength=222_000)
    bent["properties"] |= {"start": {"id": "1", "name": "Arlo"}, "end": {"id": "2", "name": "Brenn"}}
    network = sdnplace.load(write("spans.geojson", geojson(bent)))
    assert ([node.name for node in network.nodes], delays_ms(network)) == (
        ["Arlo", "Brenn"],
        [pytest.approx(1.11195, 1e-4)],
    )
    assert delays_ms(sdnplace.load(write("spans.geojson", geojson(bent)), columns={"length_m": "fibreLength"})) == [
        1.11
    ]


def test_geojson_lines_meet_at_junctions_and_points_alone_are_sites(write):
    points = [feature("Point", at, name=name) for name, at in PLACES.items()]
    spokes = [feature("LineString", [[lon + 0.001, lat], [14, 52]]) for lon, lat in PLACES.values()]
    network = sdnplace.load(write("net.geojson", geojson(*points, *spokes)))
    assert (len(network.routers), len(network.nodes), len(network.links)) == (3, 4, 3)
    assert sdnplace.load(write("net.geojson", geojson(*points))).measured_rtt_ms[0][1] == pytest.approx(7.142, abs=1e-3)


def test_an_exported_plan_is_no_network(write, europe):
    with pytest.raises(sdnplace.InputError, match="exported plan"):
        sdnplace.load(write("plan.geojson", sdnplace.solve(europe, 9).export("geojson")))


def test_an_array_is_routers_by_sites():
    given = np.array([[1, 9, 2.0], [9, np.nan, 3]])
    network = sdnplace.load(given)
    assert (list(network.router_index), list(network.site_index)) == (["0", "1"], ["0", "1", "2"])
    assert sdnplace.solve(network, 4).assignment == {"0": "2", "1": "2"}
    assert (np.isnan(given[1, 1]), given.flags.writeable) == (True, True)
    assert [site.site for site in sdnplace.load(np.ones((3, 2))).sites] == ["yes", "yes", "no"]
    for bad in (np.ones(3), -np.ones((2, 2)), np.array([["a"]]), np.ones((0, 0))):
        with pytest.raises(sdnplace.InputError):
            sdnplace.load(bad)


def test_an_adjacency_array_is_asked_about():
    path = np.diag([1, 2, 3, 4], 1) + np.diag([1, 2, 3, 4], -1)
    with pytest.raises(sdnplace.InputError, match="zeros off the diagonal"):
        sdnplace.load(path)
    assert delays_ms(sdnplace.load(path, read_as="links", columns={"delay_ms": "cells"})) == [1, 2, 3, 4]


def test_frames():
    links = pd.DataFrame(LINKS, columns=["Node A", "Node Z", "km"])
    nodes = pd.DataFrame({"rate": [10, None, 30]}, index=list(PLACES))
    network = sdnplace.load(links, nodes=nodes)
    assert (delays_ms(network), [node.rate for node in network.nodes]) == ([3.6, 3.7], [10, None, 30])
    numbered = pd.DataFrame({"source": [0, 1, 2], "target": [1, 2, 0], "delay_ms": [1, 2, 3]})
    assert (
        delays_ms(sdnplace.load(numbered))
        == delays_ms(sdnplace.load(numbered.set_index(["source", "target"])))
        == [1, 2, 3]
    )
    matrix = pd.DataFrame([[5, 0], [0, 6], [2, None]], index=list(PLACES), columns=["Brenn", "Arlo"])
    assert [row[:2] for row in sdnplace.load(matrix).measured_rtt_ms] == [(0, 5), (6, 0), (None, 2)]
    assert sdnplace.load(pd.DataFrame([[0, 1.5], [2, 0]])).measured_rtt_ms == ((0, 1.5), (2, 0))


def mutated(content, rng):
    pieces = re.split(rb"([\s,;:<>\[\]{}\"]+)", content)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(pieces))
        odd = [
            b"",
            b"-1",
            b"1e999",
            b"nan",
            b"null",
            b"[]",
            b"{}",
            b"0",
            b"\xff",
            b"\n",
            b'"',
            b"9" * 400,
            b"#REF!",
            b"\xc2\xb2",
        ]
        pieces[at : at + rng.choice([1, 1, 1, 2, 9, 999])] = [rng.choice([rng.choice(odd), rng.choice(pieces)])]
    return b"".join(pieces)


def mutated_workbook(content, rng):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(packed := io.BytesIO(), "w") as new:
        victim = rng.choice([name for name in old.namelist() if "sheet" in name or "book" in name or "Str" in name])
        for name in old.namelist():
            new.writestr(name, mutated(old.read(name), rng) if name == victim else old.read(name))
    return packed.getvalue()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", EVERY_SAMPLE)
def test_damage_gives_a_network_or_one_clear_error(write, name):
    refusals = []
    for seed in seeds(15 if name.endswith("xlsx") else 50):
        damaged = (mutated_workbook if name.endswith("xlsx") else mutated)(EVERY_SAMPLE[name], random.Random(seed))
        try:
            assert sdnplace.load(write(name, damaged)).routers
        except sdnplace.InputError as error:
            refusals.append(str(error))
    assert refusals
    assert [message for message in refusals if len(message) > 1500 or "\n" in message] == []


def test_a_cell_far_away_is_refused_before_it_fills_the_memory(write):
    with zipfile.ZipFile(io.BytesIO(SAMPLES["net.xlsx"])) as old, zipfile.ZipFile(packed := io.BytesIO(), "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'<row r="3"', b'<row r="99999999999"'))
    with pytest.raises(sdnplace.InputError, match="past the limit of 1,048,576 rows"):
        sdnplace.load(write("net.xlsx", packed.getvalue()))


@pytest.mark.parametrize(("gap", "mark"), [(",", "."), (";", ","), ("\t", ".")])
def test_a_wide_matrix_reads_as_a_narrow_one_does(write, gap, mark):
    rtt_ms = np.random.default_rng(1).uniform(1, 50, (250, 250)).round(2)
    rows = [[f"r{row}", *(f"{ms:g}".replace(".", mark) for ms in times_ms)] for row, times_ms in enumerate(rtt_ms)]
    rows[3][5], rows[7][9], rows[9][-1] = "", "500 us", ""
    rtt_ms[3, 4], rtt_ms[7, 8], rtt_ms[9, -1] = rtt_ms[4, 3], 0.5, rtt_ms[-1, 9]
    text = "Our pings\n" + lines([["ms", *(row[0] for row in rows)], *rows], gap)
    assert np.array_equal(sdnplace.load(write("matrix.csv", text)).measured_matrix_ms, rtt_ms)
