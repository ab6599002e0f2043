"""Requests for cards, and their reports."""

import json
import re
from html.parser import HTMLParser
from itertools import pairwise

from service.api.dispatch import Options, answer
from service.api.validation import validate
from service.reports.card import curves
from service.reports.card.document import Document
from service.studies.common.table import OPERATIONS
from tests.support import zones
from tests.support.calls import example

CARD = "/settings/card"


def report(path, body, format, language="en"):
    result = answer(OPERATIONS[path], json.dumps(body).encode(), Options(format=format, language=language))
    assert result.status == 200, result.body
    return result.body


def row(card, hazard):
    """Of a card's checklist."""
    return next(each for each in card["checklist"] if each["hazard"] == hazard)


def document_of(body, language="en"):
    request = validate(OPERATIONS[CARD].request, body)
    return Document(request, OPERATIONS[CARD].run(request), language)


def panel_of(document, breaker, unit="A"):
    plots = (plot for group in curves.choose_plots(document).groups for plot in group)
    return next(plot for plot in plots if (plot.card.breaker, plot.unit) == (breaker, unit)).panel()


def failing_card():
    """The example's zone under a load that no protection can tell from a fault at its end."""
    body = example(CARD, "dc-zone")
    body["loads"] = {"A/1/right": {"max_current_a": 4200}, "PS/1/left": {"max_current_a": 3900}}
    return body | {
        "protections": ["impulse-overcurrent", "cutoff", "overcurrent", "distance"],
        "remedies": True,
    }


def stub_card(max_current_a=2000, protections=("impulse-overcurrent",)):
    """10 km of one track at 0.06 Ω/km, behind 3120 V and 0.138 Ω."""
    return {
        "zone": zones.zone([zones.substation("A", 0), zones.node("E", "E", 10)], tracks=1, rails=0.013),
        "loads": {"A": {"max_current_a": max_current_a}},
        "protections": list(protections),
        "arc_voltage_v": 420,
        "fault_resistance_ohm": 0.1,
    }


def long_card(count=41, tracks=4):
    kinds = "SpPp" * count
    nodes = [
        zones.substation(f"N{index}", 3 * index, 0.5)
        if kinds[index] == "S"
        else zones.node(f"N{index}", kinds[index], 3 * index)
        for index in range(count)
    ]
    return example(CARD, "dc-zone") | {"zone": zones.zone(nodes, tracks)}


def renamed(body, names):
    """The request with other ids for its nodes."""
    text = re.sub(
        r'(?<=")(' + "|".join(names) + r')(?=["/])',
        lambda match: json.dumps(names[match[0]])[1:-1],
        json.dumps(body),
    )
    return json.loads(text)


class Page(HTMLParser):
    """The tags and the visible text of a page, and the cells of each row of its tables."""

    def __init__(self, content):
        super().__init__()
        self.tags, self.pieces, self.rows, self._cell = [], [], [], None
        self.feed(content.decode())
        self.text = " ".join(" ".join(self.pieces).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        if tag == "tr":
            self.rows.append([])
        elif tag in ("td", "th"):
            self.rows[-1].append(cell := [])
            self._cell = cell

    def handle_endtag(self, tag):
        if tag in ("td", "th"):
            self._cell = None

    def handle_data(self, data):
        if data.strip() and self.lasttag != "style":
            self.pieces.append(data)
            if self._cell is not None:
                self._cell.append(" ".join(data.split()))


# By nominal voltage: the source's volts and ohms, the catenary's and the rails' Ω/km, a span's km, and the load's A.
_USUAL = {
    600: (660, 0.025, 0.06, 0.012, 0.45, 1100),
    750: (825, 0.015, 0.015, 0.01, 0.7, 3200),
    1500: (1650, 0.05, 0.04, 0.009, 1.8, 2200),
    3000: (3300, 0.12, 0.05, 0.008, 3.6, 2000),
    15_000: (16_500, 1.8, 0.11 + 0.11j, 0.02 + 0.04j, 10, 650),
    25_000: (27_500, 5, 0.16 + 0.27j, 0.026 + 0.13j, 11, 600),
}
NOMINAL_VOLTAGES_V = tuple(_USUAL)


def usual_card(rng, nominal_v=3000, shapes=("SS", "SPS", "SpPpS", "SPSPS", "SSS", "SPE")):
    """A zone such as is built, with its values scattered by a fifth or so. `rng` is a `random.Random`."""
    source_v, source_ohm, catenary, rails, span_km, load_a = _USUAL[nominal_v]
    is_ac = isinstance(catenary, complex)

    def per_km(ohm):
        ohm *= rng.uniform(0.8, 1.2)
        return {"r_ohm_per_km": ohm.real} | ({"x_ohm_per_km": ohm.imag} if is_ac else {})

    shape, nodes, km = rng.choice(shapes), [], 0.0
    stretch = 4 * (shape.count("S") - 1 or 0.6) / (len(shape) - 1)  # four spans' worth between substations
    for index, letter in enumerate(shape):
        nodes.append(zones.node(f"N{index}", letter, round(km, 3)))
        if letter == "S":
            ohm = source_ohm * rng.uniform(0.8, 1.2)
            voltage_v = source_v * rng.uniform(0.985, 1.015)
            nodes[-1]["source"] = {
                "voltage_v": voltage_v,
                "reactance_ohm" if is_ac else "resistance_ohm": ohm,
            }
            nodes[-1]["feeder"] = {"length_km": span_km * rng.uniform(0.02, 0.1), **per_km(catenary)}
        km += span_km * stretch * rng.uniform(0.7, 1.2)
    load_a *= rng.uniform(0.6, 1.3)
    shares = {"substation": 1, "sectioning_post": 0.75, "paralleling_point": 0.4}
    loads = {kind: {"max_current_a": round(share * load_a)} for kind, share in shares.items()}
    if not is_ac:
        for load in loads.values():
            load |= {
                "start_current_a": round(0.65 * load["max_current_a"]),
                "max_step_a": round(0.5 * load_a),
            }
    zone = {"tracks": rng.choice([1, 2, 2]), "catenary": per_km(catenary), "rails": per_km(rails)}
    return {
        "zone": zone | {"nominal_voltage_v": nominal_v, "nodes": nodes},
        "loads_by_kind": loads,
        "fault_resistance_ohm": rng.uniform(0.02, 1) * abs(catenary) * span_km,
        "opening_time_s": 0.05,
    } | ({} if is_ac else {"arc_voltage_v": 0.14 * nominal_v})


def on_shared_supply(body):
    """An AC card with its substations along one 110 kV line, which a grid feeds at every third."""
    fed = [node for node in body["zone"]["nodes"] if "source" in node]
    for node in fed:
        node["source"] = {"transformer": {"type": "ТДТНЖ-40000/110"}, "supply_bus": node["id"]}
    body["zone"]["supply"] = {
        "voltage_kv": 115,
        "grids": [{"bus": node["id"], "short_circuit_mva": 2000} for node in fed[::3]],
        "lines": [
            {"from_bus": one["id"], "to_bus": other["id"], "length_km": 45, "type": "АС-185/29"}
            for one, other in pairwise(fed)
        ],
    }
    return body


def two_ended_card(length_km, forced=False):
    """The stub's line, fed from both ends."""
    nodes = [zones.substation("A", 0), zones.substation("B", length_km)]
    loads = {"loads": {}, "loads_by_kind": {"substation": {"max_current_a": 2000}}}
    return stub_card() | loads | {"zone": zones.zone(nodes, tracks=1, rails=0.013), "forced": forced}
