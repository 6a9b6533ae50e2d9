"""On a narrow terminal no line is too long, and no word is broken."""

import re
import sys
from dataclasses import replace

import pytest

from benchmarks import controllers
from sdnplace.cli.help import EXAMPLES

PLANNING = "--bound 12ms --minimise cost --stay-in-zone --survive site --max-utilization 80%"
COMMANDS = [
    f"solve WAN {PLANNING} --scale 1.4 --from old.json",
    "solve topozoo/Uninett2010 --bound 5ms",
    "check old.json --failures --availability",
    "diff old.json new.json",
    "simulate new.json --requests 100k",
    "list uninett",
    "inspect WAN",
    "sweep topozoo/Abilene --bound 5..20ms --resolution 1ms",
    "pareto topozoo/Abilene --controllers 3 --assign nearest --measures"
    " worst-response,mean-response,imbalance,controller-delay,failure-response",
    "compare topozoo/Abilene --bound 0.5T --workers 1 -o runs.csv",
    "rates query.json --period day=0-12,night=12-24",
]


def on_a_terminal(cli, monkeypatch, *arguments):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    result = cli(*arguments)
    return replace(result, out=re.sub(r"\033\[\d+m", "", result.out))


def words(text):
    return set(re.findall(r"[^\W\d][\w'-]*", text))


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.split()[0])
def test_output_fits(cli, command, examples, two_years, write, monkeypatch):
    for name, plan in zip(("old.json", "new.json"), two_years, strict=True):
        plan.save(name)
    series = '{"metric": {"dp_name": "a-switch-with-a-long-name"}, "values": [[0, 0], [43200, 9], [86400, 99]]}'
    write("query.json", f'{{"resultType": "matrix", "result": [{series}]}}')
    arguments = [examples / "wan.xlsx" if word == "WAN" else word for word in command.split()]
    wide = cli(*arguments)
    narrow = on_a_terminal(cli, monkeypatch, *arguments)
    assert narrow.status == 0, narrow.err
    assert max(map(len, narrow.out.splitlines())) <= 80
    assert words(narrow.out) == words(wide.out)


@pytest.mark.long
def test_the_live_commands_fit(cli, monkeypatch):
    cli("solve", "topozoo/Abilene", "--bound", "500", "--rate", "50", "-o", "plan.json")
    with controllers.os_ken() as (address, _):
        results = [
            on_a_terminal(cli, monkeypatch, "rehearse", "plan.json", address, "--duration", "0.5"),
            on_a_terminal(cli, monkeypatch, "measure", address, "--duration", "4"),
        ]
    assert all(40 < max(map(len, result.out.splitlines())) <= 80 for result in results)


@pytest.mark.parametrize("command", EXAMPLES)
def test_help_fits_and_has_an_example_with_real_options(cli, command, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    options, _, example = cli(command, "--help").out.partition("Example:")
    assert max(map(len, (options + example).splitlines())) <= 80
    assert not re.search(r"\w-\n", options)
    assert example.split()[:2] == ["sdnplace", command]
    assert set(re.findall(r" (-[-\w]+)", example)) <= set(re.findall(r"-[-\w]+", options))


def test_a_large_plan_prints_a_summary(cli):
    command = ["solve", "gabriel/250/0", "--bound", "3", "--method", "greedy"]
    brief, full = cli(*command).out, cli(*command, "--full").out
    assert (len(brief.splitlines()) < 25, "--full" in brief, "Serves" in brief, "Serves" in full) == (
        True,
        True,
        False,
        True,
    )
