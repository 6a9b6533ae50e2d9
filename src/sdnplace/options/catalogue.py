"""Every option that a project may hold: the settings of a problem, and those that go round it."""

from sdnplace.options.setting import Group, Protection, Setting, lower
from sdnplace.options.settings import OBJECTIVES, SETTINGS

_METHODS = ("auto", "greedy", "primal-dual", "primal-dual-literal", "partition")
_BASELINES = ("k-means", "genetic", "annealing", "k-center", "random")

SOURCE = {"source": Setting(None, "FILE", "A file, or a built-in network (see: sdnplace list).", None)}
READING = {
    "nodes": Setting(
        None, "FILE", "A table of routers: id, name, lat, lon, rate and more. Repeatable.", Group.READING, is_list=True
    ),
    "columns": Setting(
        None,
        "KEY=HEADER",
        "Which column holds what, such as id='Site Code' or rtt_us=3. Repeatable.",
        Group.READING,
        key="column",
        is_list=True,
    ),
    "sheet": Setting(None, "NAME", "The sheet of a workbook to read.", Group.READING, is_list=True),
    "read_as": Setting(
        None,
        "SHAPE",
        "Read a table as links, pairs or matrix.",
        Group.READING,
        key="as",
        choices=("links", "pairs", "matrix"),
    ),
    "header": Setting(None, "ROW", "The row that heads the table, from 1; or none.", Group.READING),
    "where": Setting(
        None, "HEADER=VALUES", "Keep only such rows, as in Status=Active. Repeatable.", Group.READING, is_list=True
    ),
    "missing": Setting(
        None, "VALUE", "A time that means none, such as 0, -1 or timeout. Repeatable.", Group.READING, is_list=True
    ),
    "unlocated": Setting(
        None,
        "RULE",
        "For nodes without a position: estimate, drop or error.",
        Group.READING,
        choices=("estimate", "drop", "error"),
    ),
    "link_delay_ms": Setting(None, "TIME", "The delay of each link with no delay or length.", Group.READING),
    "route_factor": Setting(1.0, "X", "Fibre length over straight-line length.", Group.READING),
    "delay_model": Setting(
        None,
        "MODEL",
        "For a list of places: fibre, internet, cautious, or a line such as 8ms+16ms/1000km.",
        Group.READING,
    ),
    "measured": Setting(
        None,
        "FILE",
        "Round trips for some of its pairs: a table, or what fping printed. Repeatable.",
        Group.READING,
        is_list=True,
    ),
    "places": Setting(
        None,
        "WRITTEN=MEANT",
        "Which town is meant, as in Portland='Portland, ME'; or its lat,lon. Repeatable.",
        Group.READING,
        key="place",
        is_list=True,
    ),
    "cloud": Setting(
        None,
        "REGIONS",
        "Add these as its sites, such as aws,azure/westeurope,gcp/europe-*.",
        Group.READING,
        is_list=True,
    ),
    "stay_within": Setting(
        None, "COUNTRIES", "Routers in EU, EEA or these countries use only sites there.", Group.READING, is_list=True
    ),
    "encoding": Setting(None, "NAME", "The code page of text files, such as cp1250.", Group.READING),
    "decimal": Setting(
        None, "MARK", "point or comma, where 1,234 is ambiguous.", Group.READING, choices=("point", "comma")
    ),
}
ASKING = {
    "bound_ms": Setting(
        None,
        "TIME",
        "The longest response time: 5ms or 500us; or 2T+5ms, where T is the longest one-way delay.",
        Group.QUESTION,
        protection=Protection(lower, "bound of {}"),
    ),
    "controllers": Setting(None, "K", "A number of controllers: with a bound, or in place of one.", Group.QUESTION),
    "minimize": Setting(
        None,
        "WHAT",
        "With a bound: cost. With controllers alone: worst-response (default), mean-delay or worst-delay.",
        Group.QUESTION,
        choices=("cost", *OBJECTIVES),
    ),
    "method": Setting(
        "auto",
        "NAME",
        f"{', '.join(_METHODS)} or module:function. With controllers alone also {', '.join(_BASELINES)}.",
        Group.RUNNING,
        choices=_METHODS + _BASELINES,
    ),
    "time_limit": Setting(10, "SECONDS", "Stop a search then, with the best result so far.", Group.RUNNING),
}
GROWING = {
    "growth": Setting(None, "SHARE", "By how much all rates grow in a year, such as 25%.", Group.GROWTH),
    "years": Setting(5, "N", "How many years to plan, this one included.", Group.GROWTH),
}
AVAILABILITY = {
    "min_availability": Setting(
        None, "SHARE", "The least chance that a router reaches a controller, as 99.999%.", Group.AVAILABILITY
    ),
    "link_availability": Setting("99.9%", "SHARE", "Of links that have none of their own.", Group.AVAILABILITY),
    "node_availability": Setting("99.9999%", "SHARE", "Of nodes that have none of their own.", Group.AVAILABILITY),
    "risk_availability": Setting("99.99%", "SHARE", "Of each shared risk.", Group.AVAILABILITY),
}
BRIEFING = {
    "title": Setting(None, "TEXT", "The title of the page or the brief.", Group.OUTPUT),
    "currency": Setting(None, "NAME", "What the prices are in, such as USD or €.", Group.OUTPUT),
}

OPTIONS = SOURCE | READING | ASKING | SETTINGS | GROWING | AVAILABILITY | BRIEFING
GROUPS = {group.value: tuple(name for name, option in OPTIONS.items() if option.group is group) for group in Group}
PATHS = [name for name, option in OPTIONS.items() if option.metavar in ("FILE", "PLAN")]
CLUSTER = GROUPS[Group.CLUSTER]
PROMISES = ("guarantee", *GROUPS[Group.FAILURES], *CLUSTER)
