import numpy as np

from tests.support.round_lines import line_model, round_zone

BRANCH = {
    "lines": [
        {
            "id": "Branch",
            "tracks": 1,
            "nodes": [
                {"id": "J", "kind": "line_end", "km": 0, "joins": {"km": 4}},
                {
                    "id": "C",
                    "kind": "substation",
                    "km": 6,
                    "source": {"voltage_v": 3000, "resistance_ohm": 0.1},
                },
            ],
        }
    ],
    "links": [{"id": "tee", "from": {"track": 1, "km": 4}, "to": {"line": "Branch", "track": 1, "km": 0}}],
}


def number(line, name):
    return line.breaker_ids.index(name)


def names(line, breakers):
    return [line.breaker_ids[breaker] for breaker in breakers]


def test_a_plain_track_runs_past_paralleling_points_to_the_next_post():
    line = line_model(round_zone("SpPS", tracks=2))
    (end,) = line.configuration.section_ends(number(line, "N0/2/right"))
    assert (end.node, end.side, names(line, end.breakers)) == (2, "right", ["N2/2/left", "N1/2"])
    assert [each.node for each in line.configuration.section_ends(number(line, "N1/2"))] == [0, 2]


def test_a_link_makes_one_section_of_three_ends_while_it_is_closed():
    line = line_model(round_zone("SS", **BRANCH))
    assert names(line, line.configuration.section_of(0).breakers) == ["N0/1/right", "N1/1/left", "C/1/left"]
    assert [end.node for end in line.configuration.section_ends(0)] == [1, 3]
    parted = line.switched(open=[line.switch_ids.index("tee")]).configuration
    assert names(line, parted.section_of(0).breakers) == ["N0/1/right", "N1/1/left"]


def test_a_bypassed_substation_joins_two_feeding_zones():
    line = line_model(round_zone("SPSPS"))
    normal, forced, breaker = (
        line.configuration,
        line.switched(bypassed=[2]).configuration,
        number(line, "N1/1/right"),
    )
    assert (normal.feeding_zone(breaker).substations, normal.is_forced(breaker)) == ((0, 2), False)
    assert (forced.feeding_zone(breaker).substations, forced.is_forced(breaker)) == ((0, 4), True)
    assert (forced.posts(forced.feeding_zone(breaker)), forced.length_km(forced.zone_ahead(breaker))) == (
        [1, 3],
        30,
    )
    assert (normal.sources_ahead(breaker), normal.sources_behind(breaker)) == ([2, 4], [0])
    assert not forced.is_working(number(line, "N2/1/left"))


def test_a_stub_ends_with_no_breaker():
    line = line_model(round_zone("SE"))
    (end,) = line.configuration.section_ends(0)
    assert (end.far_breaker, end.position) == (None, (line.topology.edges[0].sites[0], 1.0))


def test_a_km_on_a_node_is_on_its_left_side():
    topology = line_model(round_zone("SPS")).topology
    site, fraction = topology.locate(0, 0, np.array([0.0, 10, 12.5]))
    assert site.tolist() == [topology.edges[edge].sites[0] for edge in (0, 0, 1)]
    assert fraction.tolist() == [0, 1, 0.25]
