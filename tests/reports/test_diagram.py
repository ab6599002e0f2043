"""The single-line diagram, read back as an engineer would trace it."""

from itertools import combinations, pairwise

import pytest

from schemas.dc.zone import DcZone
from service.reports.diagram.drawing import STRIP_WIDTH, strips, x_of
from service.reports.diagram.layout import lay_out
from tests.support import zones
from tests.support.cards import long_card


def point(line, track, km):
    return {"line": line, "track": track, "km": km}


def side_line(name, length_km, start, end=None, tracks=1):
    nodes = [zones.node(f"{name}0", "E", 0) | {"joins": start}, zones.node(f"{name}1", "E", length_km)]
    return {"id": name, "tracks": tracks, "nodes": [nodes[0], nodes[1] | {"joins": end}]}


def network():
    """A yard with a depot behind it, a loop, feeders to both sides of their bus, and three kinds of link."""
    nodes = [
        zones.substation("A", 0),
        zones.node("P", "p", 3),
        zones.node("PS", "P", 6),
        zones.substation("B", 12),
    ]
    return zones.zone(nodes, tracks=2) | {
        "lines": [
            side_line("Yard", 2, {"km": 0}, tracks=2),
            side_line("Depot", 1, {"line": "Yard", "km": 1.5}),
            side_line("Loop", 3, {"km": 5}, {"km": 9}),
        ],
        "feeders": [
            {"id": "yard", "bus": "A", "to": [point("Yard", 1, 0.5)]},
            {"id": "depot", "bus": "A", "to": [point("Depot", 1, 0)]},
            {"id": "loop", "bus": "PS", "to": [point("Loop", 1, 0), point("Loop", 1, 1.5)]},
            {"id": "tail", "bus": "B", "to": [point("Loop", 1, 3)]},
        ],
        "insulators": [{"line": "Loop", "km": 2}],
        "links": [
            {"id": "jumper", "from": point("Yard", 1, 0.5), "to": point("Yard", 2, 0.5)},
            {"id": "across", "from": point("Loop", 1, 2), "to": point("Loop", 1, 2.1)},
            {"id": "spare", "from": point(None, 1, 6), "to": point("Depot", 1, 1)},
        ],
        "normally_open": ["across", "spare"],
    }


@pytest.fixture(scope="module")
def diagram():
    return lay_out(DcZone.model_validate(network()), STRIP_WIDTH)


def test_every_tap_is_on_its_track_at_its_km(diagram):
    zone, lines = network(), {line.line: line for line in diagram.lines}
    points = {f"{each['bus']}/{each['id']}": each["to"] for each in zone["feeders"]}
    points |= {each["id"]: [each["from"], each["to"]] for each in zone["links"]}
    taps = {each.id: each.taps for each in (*diagram.breakers, *diagram.links)}
    for name, own in points.items():
        for end, tap in zip(own, taps[name], strict=True):
            line = lines[end["line"]]
            assert tap.y == line.track_y[end["track"] - 1]
            assert all(part.to_x <= tap.x for part in line.scale if part.to_km <= end["km"])
            assert all(tap.x <= part.from_x for part in line.scale if part.from_km >= end["km"])
    # Exactly on a cut, a point is on its left side.
    assert taps["across"][0].x < diagram.insulators[0].x < taps["across"][1].x
    assert taps["spare"][0].x < next(each.x for each in diagram.breakers if each.id == "PS/1/left")


def test_no_lead_runs_along_another_or_along_a_bus(diagram):
    owned = [(each.id, lead) for each in (*diagram.breakers, *diagram.links) for lead in each.leads]
    owned += [*enumerate(diagram.rail_joints), *((node.id, node.bus) for node in diagram.nodes)]
    pieces = [(name, one, other) for name, lead in owned for one, other in pairwise(lead)]
    for (name, a, b), (other, c, d) in combinations(pieces, 2):
        for along, across in ("xy", "yx"):
            if name != other and len({getattr(each, across) for each in (a, b, c, d)}) == 1:
                first, second = (sorted(getattr(each, along) for each in ends) for ends in ((a, b), (c, d)))
                assert first[1] <= second[0] or second[1] <= first[0], (name, other)


def test_a_lead_is_broken_where_it_passes_a_bus():
    zone = network()
    zone["feeders"] += [{"id": "far", "bus": "A", "to": [point("Loop", 1, 2.5)]}]
    diagram = lay_out(DcZone.model_validate(zone), STRIP_WIDTH)
    top, bottom = next(node.bus for node in diagram.nodes if node.id == "PS")
    before, after = next(each.leads for each in diagram.breakers if each.id == "A/far")[-2:]
    assert top.y < before[-1].y == after[0].y < bottom.y
    assert before[-1].x < top.x < after[0].x


def test_a_stretch_is_placed_in_proportion_between_the_breakers():
    zone = zones.zone([zones.substation("A", 10), zones.substation("B", 20)], tracks=1)
    diagram = lay_out(DcZone.model_validate(zone), STRIP_WIDTH)
    start, quarter, end = (x_of(diagram.lines[0], km, is_start=True) for km in (10, 12.5, 20))
    assert diagram.breakers[0].x < start < end < diagram.breakers[1].x
    assert quarter == pytest.approx(start + (end - start) / 4, abs=0.1)


def test_a_long_line_is_cut_between_its_nodes():
    diagram = lay_out(DcZone.model_validate(long_card(41, 2)["zone"]), STRIP_WIDTH, in_strips=True)
    held = [[node for node in diagram.nodes if strip.holds(node.x)] for strip in strips(diagram)]
    assert sorted(map(len, held)) == [6, 7, 7, 7, 7, 7]
    for strip, nodes in zip(strips(diagram), held, strict=True):
        assert all(strip.start <= node.x - 41 and node.x + 41 <= strip.end for node in nodes)


def test_a_long_line_is_not_cut_through_a_yard():
    zone = long_card(13, 2)["zone"] | {"lines": [side_line("Yard", 5, {"km": 16})]}
    found = strips(lay_out(DcZone.model_validate(zone), STRIP_WIDTH, in_strips=True))
    assert len(found) > 1
    assert [line.line for strip in found for line in strip.lines].count("Yard") == 1


def test_the_workbench_gets_the_layout_or_the_zones_errors(http):
    found = http.post("/workbench/diagram", json={"zone": network(), "width": 2000}).json()
    assert (found["width"], [line["line"] for line in found["lines"]]) == (
        2000,
        [None, "Yard", "Depot", "Loop"],
    )
    assert {"A/1/right", "P/2", "PS/loop"} <= {each["id"] for each in found["breakers"]}
    refusal = http.post("/workbench/diagram", json={"zone": network() | {"insulators": [{"km": 99}]}})
    assert [each["pointer"] for each in refusal.json()["errors"]] == ["/zone/insulators/0/km"]
