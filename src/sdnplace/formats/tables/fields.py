"""What a column can hold, and the words by which people head it."""

from dataclasses import dataclass, field

from sdnplace.formats.tables.units import DEGREES, KM_PER_UNIT, MONEY, MS_PER_UNIT, PER_SECOND, SHARES, Units


@dataclass(frozen=True)
class Field:
    """A header is one of the `spellings`, or else a keyword with any qualifiers. Earlier words win over later ones."""

    spellings: str
    units: Units = field(default_factory=dict)
    keywords: str = ""
    qualifiers: str = ""
    implied_by_unit: bool = False  # whether a header such as "miles" is enough


_PLACES = (
    "id code dpid node router switch device host hostname site pop end endpoint side point name region dc city location"
    " probe server zone vertex station object agent termination"
)
STATISTICS = "avg average mean median med p50 typical measured actual p90 p95 p99 max maximum min minimum"
_SPANS = "link circuit span path route fibre fiber cable line edge total est estimated"
_OF_A_SITE = "site branch store office shop location"
_ROUND_TRIP = "rtt roundtrip ping"

# A time or a length under a header with one of these words is not that of the link.
NO_MEASURES = (
    "std stddev dev mdev sd var variance variation jitter queue queueing queuing processing bound limit budget"
)
NO_MEASURES += " target sla threshold timeout error margin slack spare"
NOT_OF_A_LINK = set(f"{_ROUND_TRIP} {NO_MEASURES}".split())

_AVAILABILITY = Field("availability uptime", SHARES, "availability uptime", "link circuit node site")
_RISK = Field("risk risks srlg srlgs sharedrisk sharedrisks riskgroup riskgroups sharedriskgroup sharedriskgroups")

LINK_FIELDS = {
    "source": Field(
        "source from src a node1 nodea router1 routera site1 sitea aend end1 enda origin start u"
        " sourceid sourcenode fromid fromnode fromrouter fromsite fromcity sourcerouter",
        keywords="source src from origin start a 1 local near left",
        qualifiers=_PLACES,
    ),
    "target": Field(
        "target to dst dest destination b z node2 nodeb router2 routerb site2 siteb sitez bend zend end2 endb end v"
        " targetid targetnode toid tonode torouter tosite tocity targetrouter destinationnode",
        keywords="target tgt dst dest destination to z b 2 remote far right end",
        qualifiers=_PLACES,
    ),
    "delay": Field(
        "delay latency linkdelay linklatency propagationdelay owd oneway",
        MS_PER_UNIT,
        "delay latency owd",
        f"{STATISTICS} {_SPANS} propagation prop time",
        implied_by_unit=True,
    ),
    "rtt": Field(
        "rtt roundtrip roundtriptime roundtripdelay roundtriplatency ping delayrtt latencyrtt",
        MS_PER_UNIT,
        _ROUND_TRIP,
        f"{STATISTICS} {_SPANS} time delay latency",
    ),
    "length": Field(
        "length dist distance len linklength fibrelength fiberlength routelength",
        KM_PER_UNIT,
        "length distance dist len",
        f"{_SPANS} physical geo geographic air",
        implied_by_unit=True,
    ),
    "availability": _AVAILABILITY,
    "risk": _RISK,
}
NODE_FIELDS = {
    "id": Field(
        "id nodeid routerid node router siteid pop code hostname switch",
        keywords="id code identifier",
        qualifiers="site node router switch device pop location host",
    ),
    "name": Field(
        "name label nodename routername sitename city location",
        keywords="name label",
        qualifiers="site node router switch device pop host city location display",
    ),
    "lat": Field("lat latitude", DEGREES, "lat latitude", "site node gps geo y"),
    "lon": Field("lon longitude lng long", DEGREES, "lon longitude lng long", "site node gps geo x"),
    "x": Field("x"),
    "y": Field("y"),
    "rate": Field(
        "rate requestrate flowrate requests flows demand load rps",
        PER_SECOND,
        "rate requests flows packetin rps",
        "busyhour peakhour peak max p99 p95 avg average mean new setup setups arrival total",
    ),
    "capacity": Field("capacity controllercapacity sitecapacity mu", PER_SECOND),
    "site": Field("site candidate candidatesite controllersite"),
    "existing": Field("existing existingcontroller"),
    "junction": Field("junction hyperedge"),
    "cost": Field("cost price", MONEY, "cost price", "controller site annual yearly monthly year month hosting total"),
    "slots": Field("slots maxcontrollers controllerslots"),
    "zone": Field("zone"),
    "availability": _AVAILABILITY,
    "dpid": Field("dpid datapathid datapath"),
    "sessions": Field("sessions session controlsessions controlconnections"),
    "risk": _RISK,
    "city": Field(
        "city town place locality municipality cityname townname towncity citytown stadt ort ville ciudad",
        keywords="city town",
        qualifiers=_OF_A_SITE,
    ),
    "state": Field(
        "state province stateprovince statecode bundesland canton", keywords="state province", qualifiers=_OF_A_SITE
    ),
    "country": Field(
        "country countrycode countryname cc land pays pais", keywords="country", qualifiers=f"{_OF_A_SITE} iso"
    ),
    "address": Field(
        "address fulladdress adresse", keywords="address", qualifiers=f"{_OF_A_SITE} postal physical street"
    ),
    "region": Field("region cloudregion regioncode"),
    "ip": Field("ip ipaddress ipv4 ipv6 wanip publicip externalip primaryip managementip mgmtip fqdn"),
}
ENDS, MEASURES = ("source", "target"), ("delay", "rtt", "length")
