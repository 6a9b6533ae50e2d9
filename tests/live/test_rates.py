import csv
import json
import random
import socket
import struct
import subprocess
import threading
import time
from contextlib import suppress
from itertools import accumulate
from pathlib import Path

import dpkt
import pytest
from fake_controller import message
from oracle import seeds

import sdnplace
from benchmarks import controllers
from sdnplace.formats.traffic.rates import read_rates

MIDNIGHT_S = 1_700_006_400


def frame(port, sequence, data, controller=9):
    tcp = dpkt.tcp.TCP(
        sport=port, dport=6653, seq=sequence % 2**32, flags=dpkt.tcp.TH_ACK if data else dpkt.tcp.TH_SYN, data=data
    )
    packet = dpkt.ip.IP(src=bytes([192, 0, 2, port]), dst=bytes([192, 0, 2, controller]), p=6, data=tcp)
    return bytes(dpkt.ethernet.Ethernet(data=packet))


def session(dpid, times_s, rng, controller=9):
    """Cut at random places, across the end of the sequence numbers."""
    sequence, data = 2**32 - 500, message(0) + message(6, struct.pack("!Q16x", dpid))
    frames = [(MIDNIGHT_S, frame(dpid, sequence - 1, b"", controller))]
    for time_s in times_s:
        data += message(10, message(10, bytes(8)) * rng.randint(1, 9))  # its payload looks like more of them
        cut = rng.randint(1, len(data) - 1)
        frames += [
            (MIDNIGHT_S + time_s, frame(dpid, sequence + at, part, controller))
            for at, part in ((0, data[:cut]), (cut, data[cut:]))
        ]
        sequence, data = sequence + len(data), b""
    return frames


def save(path, frames, writer=dpkt.pcap.Writer):
    with open(path, "wb") as file:
        capture = writer(file)
        for time_s, data in frames:
            capture.writepkt(data, time_s)
    return path


def poisson(rng, rate, seconds):
    return sorted(rng.uniform(0, seconds) for _ in range(round(rate * seconds)))


@pytest.mark.parametrize("writer", [dpkt.pcap.Writer, dpkt.pcapng.Writer])
@pytest.mark.parametrize("seed", seeds(3))
def test_segments_out_of_order_and_sent_twice_count_once(tmp_path, seed, writer):
    rng = random.Random(seed)
    bursts = [time_s + step * 1e-4 for time_s in poisson(rng, 5, 20) for step in range(10)]
    frames = sorted(session(1, poisson(rng, 50, 20), rng) + session(2, sorted(bursts), rng), key=lambda each: each[0])
    for place in rng.sample(range(10, len(frames) - 3), 200):
        frames[place : place + 2] = rng.choice(
            [frames[place : place + 2][::-1], [*frames[place : place + 2], frames[place]]]
        )
    steady, bursty = (found := read_rates(save(tmp_path / "capture", frames, writer), 300, {}, "UTC")).switches
    assert [(each.dpid[-2:], each.requests) for each in found.switches] == [("01", 1000), ("02", 1000)]
    assert (steady.busy_rates["rate"], steady.burstiness) == (pytest.approx(50, rel=0.02), pytest.approx(1, abs=0.35))
    assert (bursty.burstiness > 8, found.notes) == (True, ())


def test_a_backup_does_not_double_the_rate_and_a_cut_file_is_read(cli, tmp_path):
    rng = random.Random(1)
    frames = sorted(
        session(1, poisson(rng, 50, 10), rng) + session(1, poisson(rng, 50, 10), rng, 8), key=lambda each: each[0]
    )
    path = save(tmp_path / "capture.pcap", frames)
    path.write_bytes(path.read_bytes() + b"\1\2\3")
    result = cli("rates", path)
    assert result.out.startswith("500 packet-ins")
    assert "More than one controller" in result.err
    assert "cut short" in result.err


def range_query(rate_at_hour):
    values, count = [], 0
    for minute in range(24 * 60 + 1):
        count = (0 if minute == 700 else count) + 60 * rate_at_hour((minute - 1) / 60)
        values.append([MIDNIGHT_S + 60 * minute, str(count)])
    series = {"metric": {"__name__": "of_packet_ins_total", "dp_id": "0x1a", "dp_name": "sw1"}, "values": values}
    return json.dumps({"status": "success", "data": {"resultType": "matrix", "result": [series]}})


def test_counters_go_across_a_reset_and_straight_into_a_network(cli, write):
    query = write("query.json", range_query(lambda hour: 900 if 9 <= hour < 17 else 200))
    result = cli("rates", query, "--period", "day=8-20,night=20-8", "--time-zone", "Europe/Berlin", "-o", "rates.csv")
    assert "1 counter reset was bridged" in result.err
    with open("rates.csv", encoding="utf-8-sig") as file:
        assert list(csv.reader(file)) == [
            ["id", "dpid", "rate_day", "rate_night"],
            ["sw1", "0x000000000000001a", "900.0", "200.0"],
        ]
    links, nodes = write("links.csv", "from,to,delay_ms\nA,B,1\n"), write("nodes.csv", "id,dpid,rate\nA,26,5\nB,27,7\n")
    problem = sdnplace.solve(sdnplace.load(links, [nodes, "rates.csv"]), 5).problem
    assert dict(problem.period_rates) == {"day": (900, 7), "night": (200, 7)}
    assert cli("solve", links, "--nodes", nodes, "--nodes", "rates.csv", "--bound", "5").status == 0


@pytest.mark.parametrize(
    ("content", "said"),
    [
        ("id,rate\n", "neither a pcap"),
        ('{"status": "error", "error": "bad query"}', "bad query"),
        ('{"data": {"resultType": "vector", "result": []}}', "range query"),
        (b"\xd4\xc3\xb2\xa1", "damaged"),
    ],
)
def test_bad_input_is_named(cli, write, content, said):
    result = cli("rates", write("input", content))
    assert (result.status, said in result.err) == (2, True)


def wait_until(is_so):
    deadline = time.monotonic() + 30
    while not is_so():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_a_capture_of_real_open_vswitch_agrees_with_the_controller(open_vswitch, tmp_path):
    try:
        tap = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(0x0800))
    except (AttributeError, PermissionError):
        pytest.skip("capturing takes Linux, and the right to do so")
    frames, is_done = [], threading.Event()

    def capture(port):
        while not is_done.is_set():
            with suppress(TimeoutError):
                if port in struct.unpack("!HH", (data := tap.recv(2**17))[34:38]):
                    frames.append((time.time(), data))

    def run(command):
        return subprocess.run(
            command.split(), env=open_vswitch, check=True, capture_output=True, text=True, timeout=60
        ).stdout

    def counts():
        print(file=controller.stdin, flush=True)
        return {int(dpid): count for dpid, count in json.loads(controller.stdout.readline()).items()}

    with tap, controllers.os_ken() as (address, controller):
        tap.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**24)
        tap.bind(("lo", 0))
        tap.settimeout(0.1)
        (thread := threading.Thread(target=capture, args=(int(address.rpartition(":")[2]),), daemon=True)).start()
        for dpid, packets in ((1, 30), (2, 70)):
            settings = f"fail-mode=secure other-config:datapath-id={dpid:016x} other-config:disable-in-band=true"
            run(f"ovs-vsctl add-br br{dpid} -- set bridge br{dpid} {settings}")
            run(f"ovs-vsctl add-port br{dpid} p{dpid} -- set interface p{dpid} type=dummy")
            run(f"ovs-vsctl set-controller br{dpid} {address}")
            wait_until(lambda dpid=dpid: "CONTROLLER" in run(f"ovs-ofctl dump-flows br{dpid}"))
            for first in range(0, packets, 10):
                sent = [
                    f"eth(src=02:00:00:00:00:{host:02x},dst=02:00:00:00:01:01),eth_type(0x88b5)"
                    for host in range(first, first + 10)
                ]
                run(f"ovs-appctl --target {open_vswitch['CONTROL']} netdev-dummy/receive p{dpid} {' '.join(sent)}")
            wait_until(lambda dpid=dpid, packets=packets: counts().get(dpid, 0) >= packets)
        time.sleep(0.3)
        is_done.set()
        thread.join()
        expected = counts()
    found = read_rates(save(tmp_path / "ovs.pcap", frames), 300, {}, "UTC")
    assert {int(each.dpid, 16): each.requests for each in found.switches} == expected


AWKWARD = Path(__file__).parent / "awkward"


@pytest.mark.parametrize(
    ("name", "options", "rate", "window_s", "note"),
    [
        ("rate-rule.json", [], 250, 300, "By its name"),
        ("coarse-step.json", [], 175, 3600, "step of 1 h, so a shorter peak is hidden"),
        ("increase.json", [], 30_003.5, 300, "--counted-over 5min"),
        ("increase.json", ["--counted-over", "5min"], 100, 300, ""),
        ("with-warnings.json", [], 100, 300, "results truncated due to limit"),
    ],
)
def test_what_a_query_holds(cli, name, options, rate, window_s, note):
    found = json.loads(cli("rates", AWKWARD / name, "--json", *options).out)
    assert (found["switches"][0]["busy_rates"]["rate"], found["window_s"]) == (pytest.approx(rate, rel=1e-3), window_s)
    assert note in " ".join(found["notes"])


def test_silent_switches_are_not_blamed_on_tls(cli):
    assert "2 switches could be heard in clear text, and sent no" in cli("rates", AWKWARD / "no-packet-in.pcap").err


def block(kind, body):
    body += bytes(-len(body) % 4)
    return struct.pack("<II", kind, 12 + len(body)) + body + struct.pack("<I", 12 + len(body))


def test_each_interface_has_its_own_link_and_clock(write):
    rng, content = random.Random(1), block(0x0A0D0D0A, struct.pack("<IHHq", 0x1A2B3C4D, 1, 0, -1))
    content += block(1, struct.pack("<HHI", 1, 0, 0))
    content += block(1, struct.pack("<HHIHHB3xHHq", 101, 0, 0, 9, 1, 9, 14, 8, MIDNIGHT_S))  # bare IP; ns from midnight
    for number, (rate, ticks_per_s, offset_s, cut) in enumerate([(50, 10**6, 0, 0), (20, 10**9, MIDNIGHT_S, 14)]):
        for time_s, data in session(number + 1, poisson(rng, rate, 10), rng):
            ticks, data = round((time_s - offset_s) * ticks_per_s), data[cut:]
            content += block(6, struct.pack("<5I", number, *divmod(ticks, 2**32), len(data), len(data)) + data)
    found = read_rates(write("two.pcapng", content), 300, {}, "UTC")
    assert [each.mean_rate for each in found.switches] == pytest.approx([50, 20], rel=0.02)


def packet_in(ethernet_type):
    frame = (bytes(12) + ethernet_type).ljust(60, b"\0")
    return message(10, struct.pack("!IH10xHH14x", 2**32 - 1, 60, 1, 12) + frame)


def stream(port, pieces):
    places = accumulate(map(len, pieces), initial=0)
    return [
        (MIDNIGHT_S + n / 100, frame(port, at, data)) for n, (at, data) in enumerate(zip(places, pieces, strict=False))
    ]


def test_other_traffic_is_no_switch_and_lldp_is_named(tmp_path):
    rng = random.Random(1)
    noise = stream(2, [rng.randbytes(200) for _ in range(300)] + [packet_in(b"\x08\0")])
    alike = stream(3, [message(10, bytes(20))] * 50)
    found = read_rates(
        save(tmp_path / "capture", stream(1, [packet_in(b"\x88\xcc")] * 40) + noise + alike), 300, {}, "UTC"
    )
    assert [(each.name, each.requests) for each in found.switches] == [("192.0.2.1", 40)]
    assert "The packet-ins are only LLDP" in found.notes[0]
