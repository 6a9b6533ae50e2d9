"""Every setting of a problem, declared once.

The public functions, the flags, the project file and the page's form are made from this. So are the question in
words, the refusals of a method, the warnings of a re-plan, the remedies, and what `explain` tries without.
"""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from typing import Annotated, Any, Protocol, TypedDict, get_args, get_type_hints

from sdnplace.options.failures import SHORTHANDS, SURVIVABLE
from sdnplace.options.setting import Constraint, Group, Protection, Setting, higher, lower, only

GUARANTEES = ("router", "mean")
LEADERS = ("any", "chosen")
PREFERENCES = ("near", "headroom")
OBJECTIVES = ("worst-response", "mean-delay", "worst-delay")
_PERCENTILE_OF_THE_MEAN = 63.21205588285577  # 100 (1 - 1/e): of exponential waits, so many are below their mean

Rate = float | Sequence[float] | Mapping[Any, float]
Document = str | PathLike[str] | Mapping[str, Any]  # a saved file, or its parsed content


class _Plan(Protocol):
    @property
    def deployment(self) -> object: ...


class _Measured(Protocol):
    """What `measure` returns, or the profile of a problem."""

    @property
    def capacity(self) -> float: ...


class Settings(TypedDict, total=False):
    guarantee: Annotated[
        str,
        Setting(
            "router",
            "KIND",
            "router: each meets the bound. mean: their average does.",
            Group.QUESTION,
            choices=GUARANTEES,
            protection=Protection(only("router"), "promise to each router"),
        ),
    ]
    percentile: Annotated[
        float | None,
        Setting(
            None,
            "P",
            "Hold this percentile of the response time, such as 99.",
            Group.QUESTION,
            protection=Protection(lambda level: level or _PERCENTILE_OF_THE_MEAN, "promise at p{}"),
        ),
    ]
    prefer: Annotated[
        str,
        Setting(
            "near",
            "KIND",
            "Among equally good plans: near, or headroom to grow.",
            Group.QUESTION,
            choices=PREFERENCES,
            protection=Protection(only("headroom"), "preference for headroom"),
        ),
    ]

    rate: Annotated[
        Rate, Setting((1500, 3000), "N|LOW..HIGH", "Requests a second from routers that have no rate.", Group.TRAFFIC)
    ]
    scale: Annotated[
        float,
        Setting(
            1.0,
            "X",
            "Multiply every rate by this.",
            Group.TRAFFIC,
            promise="at {} times the rates",
            protection=Protection(higher, "margin of {} times the rates"),
        ),
    ]
    capacity: Annotated[
        float,
        Setting(
            30_000.0,
            "N|unlimited",
            "Requests a second that a controller can answer.",
            Group.TRAFFIC,
            protection=Protection(lower, "capacity of {}"),
        ),
    ]
    max_utilisation: Annotated[
        float,
        Setting(
            1.0,
            "SHARE",
            "The share of its capacity that a controller may use.",
            Group.TRAFFIC,
            protection=Protection(lower, "limit of {} on load"),
        ),
    ]
    overhead_ms: Annotated[
        float,
        Setting(
            0.0,
            "TIME",
            "What each request takes at a controller, besides queueing.",
            Group.TRAFFIC,
            protection=Protection(higher, "overhead of {}"),
        ),
    ]
    variability: Annotated[
        float,
        Setting(
            1.0,
            "X",
            "How many times longer than in M/M/1 the queueing is.",
            Group.TRAFFIC,
            protection=Protection(higher, "variability of {}"),
        ),
    ]
    profile: Annotated[
        Document | _Measured | None,
        Setting(None, "FILE", "A measured controller, in place of capacity, overhead and variability.", Group.TRAFFIC),
    ]

    survive: Annotated[
        str | Iterable[str] | None,
        Setting(
            None,
            "KINDS",
            f"Also after one failure of any of these: {', '.join(SURVIVABLE)}.",
            Group.FAILURES,
            choices=(*SURVIVABLE, *SHORTHANDS),
            is_list=True,
        ),
    ]
    backups: Annotated[
        int,
        Setting(
            1,
            "N",
            "For each router, up to 3. So many controllers or sites may fail at once.",
            Group.FAILURES,
            protection=Protection(higher, "{} backups"),
        ),
    ]
    backup_load: Annotated[
        float,
        Setting(
            0.0,
            "SHARE",
            "The share of a router's rate that each backup bears while it stands by.",
            Group.FAILURES,
            needs="backups",
            promise="backups bear {} of the load",
            protection=Protection(higher, "live backups, at {} of the load"),
            constraint=Constraint("backup_load", "live backups"),
        ),
    ]

    cluster: Annotated[
        int | None,
        Setting(
            None,
            "N",
            "So many controllers vote, from 3 to 9. A majority must stay up.",
            Group.CLUSTER,
            promise="a cluster of {}",
            protection=Protection(higher, "cluster of {}"),
            constraint=Constraint("cluster", "a cluster"),
        ),
    ]
    leader: Annotated[
        str,
        Setting(
            "any",
            "KIND",
            "any: whichever voter is elected. chosen: the plan names one.",
            Group.CLUSTER,
            choices=LEADERS,
            needs="cluster",
            promise={"any": "any voter leading", "chosen": "with a chosen leader"},
            protection=Protection(only("any"), "allowance for any leader"),
        ),
    ]
    commit_share: Annotated[
        float,
        Setting(
            1.0,
            "SHARE",
            "The share of requests that wait for a commit.",
            Group.CLUSTER,
            needs="cluster",
            promise="{} of requests commit",
            protection=Protection(higher, "commits for {} of requests"),
        ),
    ]
    max_cluster_rtt_ms: Annotated[
        float | None,
        Setting(
            None,
            "TIME",
            "The longest round trip between two voters.",
            Group.CLUSTER,
            needs="cluster",
            promise="voters within a round trip of {}",
            protection=Protection(lower, "limit of {} between voters"),
        ),
    ]

    sites: Annotated[
        Iterable[str] | None, Setting(None, "NAMES", "The only sites for new controllers.", Group.SITES, is_list=True)
    ]
    exclude: Annotated[
        Iterable[str], Setting((), "NAMES", "Sites that may not hold a controller.", Group.SITES, is_list=True)
    ]
    keep: Annotated[
        Iterable[str],
        Setting((), "NAMES", "Sites that have one already: they stay, and count.", Group.SITES, is_list=True),
    ]
    slots: Annotated[int, Setting(1, "N", "The most controllers at one site.", Group.SITES)]
    stay_in_zone: Annotated[
        bool,
        Setting(
            False,
            "",
            "A router with a zone uses only sites of that zone.",
            Group.SITES,
            promise="within zones",
            protection=Protection(higher, "zones"),
            constraint=Constraint("zones", "staying in zones"),
        ),
    ]
    max_sessions: Annotated[
        int | None,
        Setting(
            None,
            "N",
            "The most sessions on one controller, standbys' too.",
            Group.SITES,
            promise="at most {} sessions each",
            protection=Protection(lower, "limit of {} sessions"),
            constraint=Constraint("max_sessions", "a limit on sessions"),
        ),
    ]
    max_routers: Annotated[
        int | None,
        Setting(
            None,
            "N",
            "The most routers on one controller.",
            Group.SITES,
            promise="at most {} routers each",
            protection=Protection(lower, "limit of {} routers"),
            constraint=Constraint("max_routers", "a limit on routers"),
        ),
    ]
    max_controller_delay_ms: Annotated[
        float | None,
        Setting(
            None,
            "TIME",
            "The longest one-way delay between two controllers.",
            Group.SITES,
            promise="controllers within {} of each other",
            protection=Protection(lower, "limit of {} between controllers"),
            constraint=Constraint("spacing", "a limit on the delay between controllers"),
        ),
    ]
    previous: Annotated[
        Document | _Plan | None,
        Setting(None, "PLAN", "Keep this plan's controllers, and move the fewest routers.", Group.SITES, key="from"),
    ]

    seed: Annotated[int, Setting(1, "N", "For drawn rates and for the search.", Group.RUNNING)]


SETTINGS: dict[str, Setting] = {
    name: get_args(hint)[1] for name, hint in get_type_hints(Settings, include_extras=True).items()
}


def turned_off(name: str) -> dict[str, Any]:
    """The change that takes a setting back, with those that need it."""
    return {each: setting.default for each, setting in SETTINGS.items() if name in (each, setting.needs)}
