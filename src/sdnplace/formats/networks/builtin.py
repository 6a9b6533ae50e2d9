"""The networks that TopoHub ships."""

import json
import re
from functools import cache
from pathlib import Path
from typing import Any

import topohub

from sdnplace.errors import InputError, did_you_mean
from sdnplace.formats.drafts.attributes import WAYPOINT
from sdnplace.formats.drafts.draft import Draft
from sdnplace.formats.files import read_bytes
from sdnplace.formats.graphs.node_link import read_node_link
from sdnplace.model.notices import Code
from sdnplace.support.words import listed

_DATA = Path(topohub.__file__).parent / "data"

# The paper's: the Zoo's networks that are connected and have every node located, less one that TopoHub lacks.
_PAPER_NAMES = """
    Aarnet Abilene Agis Ans Arnes Arpanet196912 Arpanet19706 Arpanet19719 Arpanet19723 Arpanet19728 Atmnet
    AttMpls Bbnplanet Bellcanada Belnet2007 Belnet2008 Belnet2009 Bics Claranet CrlNetworkServices Darkstrand
    Dataxchange Digex EliBackbone Epoch Fccn Garr199901 Gblnet Geant2001 Geant2009 Geant2010 Getnet Globalcenter
    Goodnet Gridnet Heanet Highwinds HostwayInternational HurricaneElectric Ibm Integra Internetmci Iris Itnet
    KentmanJul2005 Kreonet Layer42 Mren Napnet Navigata Netrail NetworkUsa Noel Nsfnet Oxford Packetexchange
    Palmetto Peer1 Psinet Quest Rediris Renater1999 Renater2001 Sago Sanren Savvis Spiralight Sprint Surfnet
    Telecomserbia Uninett2010 Xeex Xspedius York
"""
PAPER_NETWORKS = tuple(f"topozoo/{name}" for name in _PAPER_NAMES.split())
PAPER = "paper"  # stands for them all


@cache
def builtin_keys() -> tuple[str, ...]:
    keys = (path.relative_to(_DATA).with_suffix("").as_posix() for path in _DATA.rglob("*.json"))
    return tuple(sorted(keys, key=lambda key: re.sub(r"\d+", lambda number: number[0].zfill(9), key.casefold())))


def list_networks(word: str = "") -> list[str]:
    """The keys of the built-in networks that contain `word`, in any letter case. "paper" gives the 74 of the paper."""
    if word == PAPER:
        return list(PAPER_NETWORKS)
    return [key for key in builtin_keys() if word.casefold() in key.casefold()]


def find_key(word: str) -> str:
    """The key that `word` names, in any letter case, whole or by its last parts."""
    wanted = word.casefold()
    matches = [key for key in builtin_keys() if f"/{key.casefold()}".endswith(f"/{wanted}")]
    if len(matches) > 1:
        raise InputError(f"{word!r} could be any of {listed(matches)}; give the whole key")
    if not matches:
        known = builtin_keys() if "/" in word else [key.rpartition("/")[2] for key in builtin_keys()]
        hint = did_you_mean(word, known, most=3, cutoff=0.8 if "/" in word else 0.7)
        raise InputError(f"no file or built-in network is called {word!r}{hint or '; see: sdnplace list'}")
    return matches[0]


def builtin_size(key: str) -> tuple[int, int]:
    """Its number of routers and of links."""
    document = _document(key)
    return sum(node.get("type") != WAYPOINT for node in document["nodes"]), len(document["edges"])


def read_builtin(key: str, draft: Draft) -> Draft:
    read_node_link(_document(key), draft)
    if key.startswith("gabriel/"):
        draft.coordinates = "km"
    elif not key.startswith("sndlib/"):
        draft.coordinates = "degrees"
    if key.startswith("topozoo/"):
        draft.notes_on_cuts.append(
            "TopoHub's copies of the Topology Zoo have lost their parallel links,"
            " so a cut may do more harm here than in"
            " the real network. The Zoo's own GML files have them."
        )
    longitudes = [node.position[0] for node in draft.nodes if node.position]
    if key.startswith("backbone/") and max(longitudes) - min(longitudes) > 300:
        draft.note(
            Code.DOUBTFUL_DELAYS,
            f"No link in {key} crosses the Pacific at 180°, so Tokyo to Los Angeles goes the long way round.",
        )
    return draft


def _document(key: str) -> Any:
    return json.loads(read_bytes(_DATA / f"{key}.json"))  # topohub.get() leaves its file open
