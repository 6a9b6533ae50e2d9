"""Each command's help: its options in groups, and an example."""

from typing import Any

from typer.core import TyperCommand

from sdnplace.options.catalogue import GROUPS

EXAMPLES = {
    "solve": "links.csv --nodes nodes.csv --bound 10ms -o plan.json",
    "serve": "wan.xlsx --port 8000",
    "init": "wan.xlsx --bound 12ms --survive site --minimize cost",
    "explain": "plan.json --site Chicago",
    "grow": "wan.xlsx --bound 12ms --growth 25% --years 5",
    "brief": "sdnplace.toml --currency EUR -o brief.html",
    "schema": "plan",
    "check": "plan.json --scale 1.3 --failures",
    "evaluate": "topozoo/Abilene --sites Denver,Atlanta -o deployed.json",
    "diff": "this-year.json next-year.json",
    "report": "plan.json -o plan.html --title 'Core network'",
    "export": "plan.json --format ovs --switches switches.csv",
    "simulate": "plan.json --arrivals bursty",
    "measure": "tcp:127.0.0.1:6653 -o profile.json --plot profile.png",
    "rehearse": "plan.json tcp:127.0.0.1:6653 --all",
    "rates": "control.pcap -o rates.csv",
    "list": "uninett",
    "inspect": "links.csv --nodes nodes.csv",
    "sweep": "topozoo/Abilene --bound 1..30ms --plot sweep.png",
    "pareto": "topozoo/Abilene --controllers 3 --report front.html",
    "compare": "paper --controllers 1..10 --capacity unlimited --plot k.pdf",
    "reproduce": "-o paper --method mine:place",
    "warm-up": "",
}
_OF_COMMANDS = {  # their own options, beside those that they share
    "The question": "bound measures assign assignment resolution",
    "Reading the network": "scenario against",
    "Availability": "availability",
    "Running": "runs workers scheduler port no_browser",
    "Output": "output force as_json full report plot figure measure at point quiet",
}
_GROUPS = {title: (*names, *_OF_COMMANDS.get(title, "").split()) for title, names in GROUPS.items()}
_UNBREAKABLE = "\N{NON-BREAKING HYPHEN}"  # stands in while lines are wrapped, so that no value is split
_FEW_OPTIONS = 15  # need no groups


class GroupedCommand(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        records = {each: record for each in self.get_params(ctx) if (record := each.get_help_record(ctx))}
        groups = _GROUPS if len(records) > _FEW_OPTIONS else {}
        group_of = {name: title for title, names in groups.items() for name in names}
        sections: dict[str, list[Any]] = {title: [] for title in ("Arguments", *groups, "Options")}
        for each, record in records.items():
            is_argument = each.param_type_name == "argument"
            sections["Arguments" if is_argument else group_of.get(each.name or "", "Options")].append(
                (record[0], record[1].replace("-", _UNBREAKABLE))
            )
        for title in filter(sections.get, sections):
            with formatter.section(title):
                formatter.write_dl(sections[title])
        formatter.buffer = [text.replace(_UNBREAKABLE, "-") for text in formatter.buffer]
        with formatter.section("Example"):
            formatter.write(f"  sdnplace {self.name} {EXAMPLES[self.name or '']}".rstrip() + "\n")
