"""Random networks: a main line with branches, loops of rails, feeders, insulators and links."""

from copy import deepcopy

from tests.support.plain_network import PlainNetwork
from tests.support.zones import KINDS


def _conductor(rng, is_ac, dc_range, ac_share=1.0):
    if is_ac:
        return {
            "r_ohm_per_km": ac_share * rng.uniform(0.1, 0.25),
            "x_ohm_per_km": ac_share * rng.uniform(0.2, 0.5),
        }
    return {"r_ohm_per_km": rng.uniform(*dc_range)}


def _cable(rng, is_ac):
    return {"length_km": round(rng.uniform(0.1, 1.5), 2), **_conductor(rng, is_ac, (0.03, 0.08))}


def _maybe_cable(rng, is_ac):
    return {"cable": _cable(rng, is_ac)} if rng.random() < 0.6 else {}


def _line(rng, is_ac, name, letters):
    nodes, km = [], round(rng.uniform(0, 20), 1)
    for number, letter in enumerate(letters):
        node = {"id": f"{name}{number}", "kind": KINDS[letter], "km": km}
        if letter == "S" and is_ac:
            voltage = {"voltage_v": rng.uniform(26e3, 28e3), "voltage_deg": rng.uniform(-3, 3)}
            node["source"] = voltage | {"reactance_ohm": rng.uniform(4, 9)}
        elif letter == "S":
            node["source"] = {"voltage_v": rng.uniform(3100, 3600), "resistance_ohm": rng.uniform(0.08, 0.2)}
        if letter != "E" and rng.random() < 0.4:
            node["feeder"] = _cable(rng, is_ac)
        nodes.append(node)
        km = round(km + rng.uniform(2, 8) * (3 if is_ac else 1), 1)
    conductors = {
        "catenary": _conductor(rng, is_ac, (0.04, 0.12)),
        "rails": _conductor(rng, is_ac, (0.005, 0.02), 0.3),
    }
    return {"tracks": rng.choice([1, 2, 2]), "nodes": nodes, **conductors}


def _inside(rng, line):
    """Never on a node, so that it has no side."""
    place = {"km": round(rng.uniform(line["nodes"][0]["km"] + 0.1, line["nodes"][-1]["km"] - 0.1), 1) + 0.037}
    return place | ({"line": line["id"]} if "id" in line else {})


def random_point(rng, line):
    return _inside(rng, line) | {"track": rng.randint(1, line["tracks"])}


def random_network(rng, is_ac=False):
    zone = _line(rng, is_ac, "N", rng.choice(["SS", "SPS", "SpPS", "ESPS", "SSS"]))
    zone |= {"lines": [], "feeders": [], "links": [], "insulators": [], "normally_open": []}
    for name in "XYZ"[: rng.randint(1, 3)]:
        line = {"id": name, **_line(rng, is_ac, name, rng.choice(["EE", "EE", "ES", "EPE"]))}
        for end in (0, -1) if rng.random() < 0.5 else (0,):
            line["nodes"][end]["joins"] = _inside(rng, rng.choice([zone, *zone["lines"]]))
        buses = [
            node["id"]
            for each in (zone, *zone["lines"])
            for node in each["nodes"]
            if node["kind"] != "line_end"
        ]
        for number in range(rng.randint(1, 2)):
            points = [random_point(rng, line) | _maybe_cable(rng, is_ac) for _ in range(rng.randint(1, 2))]
            zone["feeders"].append({"id": f"to{name}{number}", "bus": rng.choice(buses), "to": points})
        if rng.random() < 0.5:
            ends = {
                "from": random_point(rng, line),
                "to": random_point(rng, rng.choice([zone, *zone["lines"]])),
            }
            zone["links"].append({"id": f"tie{name}", **ends, **_maybe_cable(rng, is_ac)})
            zone["normally_open"] += [f"tie{name}"] * (rng.random() < 0.4)
        if rng.random() < 0.4:
            place = _inside(rng, line)
            zone["insulators"].append(place | {"km": place["km"] + 0.02})
        zone["lines"].append(line)
    return zone


def random_switching(rng, zone):
    switches = list(PlainNetwork(zone).switches)
    inner = [node["id"] for line in (zone, *zone["lines"]) for node in line["nodes"][1:-1]]
    bypassed = [name for name in inner if rng.random() < 0.15]
    sources = [node["id"] for node in zone["nodes"] if "source" in node and node["id"] not in bypassed]
    closed = [name for name in zone["normally_open"] if rng.random() < 0.5]
    return {
        "bypassed": bypassed,
        "open": [name for name in switches if rng.random() < 0.1 and name not in closed],
        "closed": closed,
        "sources_off": rng.sample(sources, rng.random() < 0.3),
    }


def random_places(rng, zone, bypassed, count):
    """On tracks, buses and cables."""
    network, places = PlainNetwork(zone, bypassed), []
    for _ in range(count):
        name = rng.choice([each for each in network.switches if each not in network.out_of_service])
        on_cable = {"breaker": name, "cable": rng.randint(1, len(network.switches[name][1]))}
        on_cable = (on_cable if name in network.breakers else {"link": name}) | {
            "cable_fraction": rng.random()
        }
        on_track = random_point(rng, rng.choice([zone, *zone["lines"]]))
        on_track["km"] += 0.011
        places.append(rng.choice([on_track, on_track, on_cable, {"bus": rng.choice(list(network.nodes))}]))
    return places


def random_network_faults(rng, is_ac=False):
    zone = random_network(rng, is_ac)
    switching = random_switching(rng, zone)
    path = {"fault_resistance_ohm": rng.uniform(0.01, 0.4)} | ({} if is_ac else {"arc_voltage_v": 420})
    return {"zone": zone, "faults": random_places(rng, zone, switching["bypassed"], 3), **switching, **path}


def mirrored(part):
    """A zone, a place or a switch state, with every km negated and so left and right exchanged."""
    if isinstance(part, str):
        return part.replace("/left", "/<").replace("/right", "/left").replace("/<", "/right")
    if isinstance(part, list):
        return list(map(mirrored, part))
    if not isinstance(part, dict):
        return part
    found = {mirrored(name): mirrored(value) for name, value in deepcopy(part).items()}
    if found.get("km") is not None:
        found["km"] = -found["km"]
    return found | ({"nodes": found["nodes"][::-1]} if "nodes" in found else {})
