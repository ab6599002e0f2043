"""Zones for tests: the standard's, and random ones."""

KINDS = {"S": "substation", "P": "sectioning_post", "p": "paralleling_point", "E": "line_end"}


def substation(name, km, feeder_km=0.0, voltage_v=3120, resistance_ohm=0.138):
    source = {"voltage_v": voltage_v, "resistance_ohm": resistance_ohm}
    feeder = {"length_km": feeder_km, "r_ohm_per_km": 0.042}
    return {"id": name, "kind": "substation", "km": km, "source": source, "feeder": feeder}


def node(name, letter, km):
    return {"id": name, "kind": KINDS[letter], "km": km}


def zone(nodes, tracks=2, rails=0.0075):
    return {
        "tracks": tracks,
        "catenary": {"r_ohm_per_km": 0.047},
        "rails": {"r_ohm_per_km": rails},
        "nodes": nodes,
    }


def ended(made, first, last):
    """The zone with `terminus` on the ends of its main line."""
    start, *inner, end = made["nodes"]
    return made | {"nodes": [start | {"terminus": first}, *inner, end | {"terminus": last}]}


def nodal_zone(tracks=3, rails=0.005):
    """R 606 figure 4.1 b, with the values of examples 4.2 and 5.1."""
    return zone([substation("A", 0, 2), node("PS", "P", 7), substation("B", 15, 0.5)], tracks, rails)


def parallel_zone():
    """R 606 figure 4.1 c, with the values of examples 5.5 and 5.6."""
    inner = [node("P1", "p", 3), node("PS", "P", 7), node("P2", "p", 11.1)]
    return zone([substation("A", 0, 2), *inner, substation("B", 15, 0.5)])


def random_zone(rng, shape=None, tracks=None, uneven=True):
    """`rng` is a `random.Random`; `shape` has a letter of KINDS for each node. Nodes are called N0, N1, …

    An uneven zone has unequal voltages, feeders at any node, and spans and tracks that differ or are absent.
    """
    if shape is None:
        shape = ""
        while "S" not in shape:
            shape = (
                rng.choice("SSSSPE")
                + "".join(rng.choices("SPpp", k=rng.randint(0, 5)))
                + rng.choice("SSSpPE")
            )
    tracks = tracks or rng.randint(1, 4)
    km = round(rng.uniform(-20, 300), 2)
    nodes = []
    for index, letter in enumerate(shape):
        new = node(f"N{index}", letter, km)
        if letter == "S":
            voltage_v = rng.uniform(3000, 3700) if uneven else 3200
            new["source"] = {"voltage_v": voltage_v, "resistance_ohm": rng.uniform(0.05, 0.2)}
        if letter != "E" and (rng.random() < 0.5 if uneven else letter == "S"):
            new["feeder"] = {"length_km": rng.uniform(0.1, 2), "r_ohm_per_km": rng.uniform(0.03, 0.06)}
        nodes.append(new)
        km = round(km + rng.uniform(1.5, 6), 2)
    made = zone(nodes, tracks, rng.uniform(0.003, 0.015))
    made["catenary"] = {"r_ohm_per_km": rng.uniform(0.03, 0.08)}
    made["spans"] = []
    for index in range(len(shape) - 1) if uneven else ():
        stretch = {"from_node": f"N{index}", "to_node": f"N{index + 1}", "tracks": [rng.randint(1, tracks)]}
        if (draw := rng.random()) < 0.3:
            catenary, rails = (
                {"r_ohm_per_km": rng.uniform(0.03, 0.1)},
                {"r_ohm_per_km": rng.uniform(0.003, 0.02)},
            )
            made["spans"].append(stretch | {"catenary": catenary, "rails": rails})
        elif draw < 0.45 and stretch["tracks"] != [1]:
            made["spans"].append(stretch | {"absent": True})
    return made


def spans_of(made):
    """For each span of a zone made here: its catenary's Ω/km by track, and its rails'."""
    ids = [each["id"] for each in made["nodes"]]
    catenary = [
        dict.fromkeys(range(1, made["tracks"] + 1), made["catenary"]["r_ohm_per_km"]) for _ in ids[1:]
    ]
    rails = [made["rails"]["r_ohm_per_km"] for _ in ids[1:]]
    for stretch in made.get("spans", ()):
        span, (track,) = (
            min(ids.index(stretch["from_node"]), ids.index(stretch["to_node"])),
            stretch["tracks"],
        )
        if stretch.get("absent"):
            del catenary[span][track]
        else:
            catenary[span][track], rails[span] = (
                stretch["catenary"]["r_ohm_per_km"],
                stretch["rails"]["r_ohm_per_km"],
            )
    return catenary, rails


def breakers_of(made):
    catenary, _ = spans_of(made)
    found = []
    for each, left, right in zip(made["nodes"], [{}, *catenary], [*catenary, {}], strict=True):
        if each["kind"] == "paralleling_point":
            found += [f"{each['id']}/{track}" for track in sorted({*left, *right})]
        elif each["kind"] != "line_end":
            found += [f"{each['id']}/{track}/left" for track in left]
            found += [f"{each['id']}/{track}/right" for track in right]
    return found


def mirrored(made):
    """The same zone, with its kilometres running the other way."""
    return made | {"nodes": [each | {"km": -each["km"]} for each in reversed(made["nodes"])]}


def flip(breaker):
    """Its name in the mirrored zone."""
    return breaker.replace("left", "RIGHT").replace("right", "left").replace("RIGHT", "right")


def random_state(rng, made):
    nodes = made["nodes"]
    return {
        "open": [name for name in breakers_of(made) if rng.random() < 0.2],
        "sources_off": [each["id"] for each in nodes if "source" in each and rng.random() < 0.15],
        "bypassed": [each["id"] for each in nodes[1:-1] if rng.random() < 0.1],
    }


def random_place(rng, made, bypassed=()):
    nodes = [each for each in made["nodes"] if each["id"] not in bypassed and each["kind"] != "line_end"]
    breakers = [name for name in breakers_of(made) if name.split("/")[0] not in bypassed]
    if (draw := rng.random()) < 0.15 and nodes:
        return {"bus": rng.choice(nodes)["id"]}
    if draw < 0.35 and breakers:
        return {"breaker": rng.choice(breakers)}
    span = rng.randrange(len(made["nodes"]) - 1)
    start, end = made["nodes"][span]["km"], made["nodes"][span + 1]["km"]
    return {"track": rng.choice(list(spans_of(made)[0][span])), "km": rng.uniform(start + 0.01, end - 0.01)}


def random_fault_request(rng):
    made = random_zone(rng)
    state = random_state(rng, made)
    return {
        "zone": made,
        **state,
        "faults": [random_place(rng, made, state["bypassed"]) for _ in range(3)],
        "arc_voltage_v": rng.choice([0, 420]),
        "fault_resistance_ohm": rng.choice([0, 0.2, 4]),
    }


def random_card_request(rng, uneven=True):
    """Light enough loads that about half of the cards pass."""
    scale = rng.uniform(0.4, 1.3)
    loads = {"substation": 1900, "sectioning_post": 1400, "paralleling_point": 600}
    return {
        "zone": random_zone(rng, uneven=uneven),
        "loads_by_kind": {kind: {"max_current_a": scale * a, "max_step_a": 900} for kind, a in loads.items()},
        "fault_resistance_ohm": rng.uniform(0, 0.2),
    }
