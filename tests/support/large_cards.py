"""Cards of any size, for the kinds of line that cost most."""

from itertools import product


def autotransformer_zones(count):
    """Double-track zones of 2×25 kV, 44 km each, with a post and two paralleling points."""
    transformer = {"rating_mva": 60, "uk_hv_half_percent": 14, "uk_half_half_percent": 18}
    substation = {
        "kind": "substation",
        "earthing_ohm": 0.5,
        "source": {"short_circuit_mva": 3000, "centre_tapped": transformer},
    }
    point = {"kind": "paralleling_point", "earthing_ohm": 1, "autotransformer": {"r_ohm": 0.12, "x_ohm": 0.5}}
    kinds = [substation, point, point | {"kind": "sectioning_post"}, point] * count + [substation]
    wires = {"contact": "AC-120", "messenger": "Cu-95", "negative_feeder": "А-185", "earth_wire": "Cu-95"}
    loads_a = {"substation": 900, "paralleling_point": 400, "sectioning_post": 600}
    return {
        "zone": {
            "tracks": 2,
            "cross_section": {
                "type": "double_track_2x25",
                "wires": wires | {"rail": "60E1"},
                "bond_every_km": 1,
            },
            "nodes": [{"id": f"N{index}", "km": 11 * index, **kind} for index, kind in enumerate(kinds)],
        },
        "loads_by_kind": {kind: {"max_current_a": load_a} for kind, load_a in loads_a.items()},
        "touch_voltage_share": 0.5,
    }


def tram_mesh(size, block_km=1.2):
    """A square grid of streets, with a substation at each crossing that feeds the blocks around it by cables.

    The streets along the main line hold the substations. Each block across is a line of its own, whose rails join
    those at both its ends. A block inside the grid is fed from both ends; one that leaves it, from one.
    """
    cable, lines, feeders = {"length_km": 0.15, "r_ohm_per_km": 0.04}, [], []

    def on(row):
        return {"line": f"R{row}"} if row else {}

    def add_feeder(row, column, name, point):
        feeders.append({"id": name, "bus": f"S{row}-{column}", "to": [{"track": 1, "cable": cable, **point}]})

    for row in range(size):
        nodes = [{"id": f"R{row}-start", "kind": "line_end", "km": 0}]
        for column in range(size):
            km, source = block_km * (column + 1), {"voltage_v": 660, "resistance_ohm": 0.02 + 0.002 * column}
            nodes.append(
                {
                    "id": f"S{row}-{column}",
                    "kind": "substation",
                    "km": km,
                    "sectioning": False,
                    "source": source,
                }
            )
            for name, step_km in (("west", -0.1), ("east", 0.1)):
                add_feeder(row, column, name, on(row) | {"km": km + step_km})
        nodes.append({"id": f"R{row}-end", "kind": "line_end", "km": block_km * (size + 1)})
        lines.append({"id": f"R{row}", "tracks": 1, "nodes": nodes})
    for row, column in product(range(-1, size), range(size)):
        name, ends = f"C{row + 1}-{column}", []
        for own, km, side in ((row, 0, "north"), (row + 1, block_km, "south")):
            ends.append({"id": f"{name}-{side}", "kind": "line_end", "km": km})
            if 0 <= own < size:
                ends[-1]["joins"] = on(own) | {"km": block_km * (column + 1)}
                add_feeder(own, column, side, {"line": name, "km": abs(km - 0.1)})
        lines.append({"id": name, "tracks": 1, "nodes": ends})
    main, *others = lines
    return {
        "zone": {
            "nominal_voltage_v": 600,
            "tracks": 1,
            "catenary": {"r_ohm_per_km": 0.09},
            "rails": {"r_ohm_per_km": 0.011},
            "nodes": main["nodes"],
            "lines": others,
            "feeders": feeders,
            "insulators": [
                on(row) | {"km": block_km * (column + 1)} for row, column in product(range(size), repeat=2)
            ],
        },
        "loads_by_kind": {"substation": {"max_current_a": 1200, "start_current_a": 800}},
        "fault_resistance_ohm": 0.01,
        "delayed_backups": False,
    }
