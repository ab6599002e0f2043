"""A seeded search for what a checklist's `proved` rows deny: a fault that stays on, or a healthy state that trips.

The cards are of random networks, and the simulator shares no code with the engine. `ATTACK_SCALE=50` searches longer.
"""

import cmath
import math
import os
import random
from collections import Counter

import pytest

from tests.support.calls import post
from tests.support.cards import CARD, two_ended_card, usual_card
from tests.support.networks import random_network, random_places
from tests.support.plain_trips import PlainLine, picks_up

CARDS, FAULTS = 3 * int(os.environ.get("ATTACK_SCALE", 1)), 4
OPENING_S = 0.05


def random_request(rng, is_ac):
    request = usual_card(rng, 25_000 if is_ac else 3000)
    if rng.random() < 0.5:
        request["zone"] = random_network(rng, is_ac)
    request["fault_resistance_ohm"] *= rng.choice([0.3, 1])
    if rng.random() < 0.7:
        request["breaker_failure_delay_s"] = 0.15
    if rng.random() < 0.3:
        request["intertrip_delay_s"] = 0.02
    return request


def live_buses(line):
    """Trains draw beside those that have no source of their own."""
    return [name for name, volts in line.solve(line.closed)[1].items() if volts and name not in line.sources]


class Attack:
    """Each method yields what it finds against one row."""

    def __init__(self, rng, request, card):
        self.rng, self.request, self.card, self.zone = rng, request, card, request["zone"]
        self.rows = {row["hazard"]: row for row in card["checklist"]}
        self.line = PlainLine(self.zone)

    def sheet_line(self, sheet):
        return PlainLine(self.zone, *(sheet[name] for name in ("bypassed", "sources_off", "open", "closed")))

    def required_states(self):
        """The line, its settings, and its bypassed nodes."""
        yield self.line, self.card["settings"], []
        for row in self.card["proof"]:
            if row["state"] == "post_out":
                out = [row["element"]]
                yield PlainLine(self.zone, out, closed=row["closed"]), self.card["settings"], out
        for sheet in self.card["forced"]:
            yield self.sheet_line(sheet), self.card["settings"] | sheet["settings"], sheet["bypassed"]

    def places(self, bypassed=()):
        zone = {"lines": []} | self.zone
        found = (each for each in random_places(self.rng, zone, bypassed, 3 * FAULTS) if "bus" not in each)
        found = (
            each
            for each in found
            if (each.get("breaker") or each.get("link", "")).partition("/")[0] not in bypassed
        )
        return [each for each in found if each.get("km") or self.has_length(each)][:FAULTS]

    def has_length(self, place):
        return self.line.network.switches[place.get("breaker") or place["link"]][1][
            place.get("cable", 1) - 1
        ][2]

    def time_s(self, line, settings, place, ohm=None, **switching):
        fault = (
            place,
            self.request.get("arc_voltage_v", 0),
            self.request["fault_resistance_ohm"] if ohm is None else ohm,
        )
        schemes = self.request.get("intertrip_delay_s"), self.request.get("breaker_failure_delay_s")
        return line.trips(
            settings, fault, OPENING_S, switching.get("opened", ()), switching.get("stuck"), *schemes
        )[0]

    def section_at(self, line, place):
        """Its closed breakers."""
        network = line.network
        if place.get("km") is None:
            end = ("terminals", place.get("breaker") or place["link"])
        else:
            marks = (km for name, km in network._marks if name == place.get("line") and km < place["km"])
            end = network.wire((place.get("line"), place["track"], max(marks)), "right")
        return [name for name in network.section(line.closed, end) if name in line.closed]

    def normal(self):
        """On a card that passes, it stands for the other required states too."""
        for line, settings, out in self.required_states():
            yield from (place for place in self.places(out) if math.isinf(self.time_s(line, settings, place)))

    def clearing_time(self):
        for line, settings, out in self.required_states():
            limit_s = self.rows["clearing_time"]["value"] + 1e-6
            yield from (place for place in self.places(out) if self.time_s(line, settings, place) > limit_s)

    def under_load(self):
        """Trains at random buses share out a current that loads no breaker beyond its peak, and then drop out."""
        for line, settings, out in self.required_states():
            drawn = {name: self.rng.uniform(0, 1500) for name in live_buses(line)}
            prior_a = {
                name: max(each.real, 0) for name, each in line.solve(line.closed, drawn=drawn)[0].items()
            }
            peaks = {
                each["breaker"]: each["load"]["max_current_a"]
                for each in self.card["breakers"]
                if each["load"]
            }
            least = {
                each["breaker"]: each["load"]["max_current_a"]
                for sheet in self.card["forced"]
                for each in sheet["breakers"]
                if each["load"] and settings[each["breaker"]] is sheet["settings"][each["breaker"]]
            }
            loaded = {
                name: [
                    each
                    | {
                        "setting": each["setting"]
                        + (1 - each["adaptation"]) * min(prior_a.get(name, 0), peak_a)
                    }
                    if each["protection"] == "current-increment"
                    else each
                    for each in settings[name]
                ]
                for name, peak_a in (peaks | least).items()
            }
            yield from (
                each for each in self.places(out) if math.isinf(self.time_s(line, settings | loaded, each))
            )

    def closing_onto_fault(self):
        for line, settings, out in self.required_states():
            for place in self.places(out):
                section = self.section_at(line, place)
                closing = [name for name in section if not line._is_paralleling(name)]
                others = set(section) - {self.rng.choice(closing or [None])}
                if math.isinf(self.time_s(line, settings, place, opened=others)):
                    yield place, others, out
        for place in self.places():
            opened = [self.rng.choice(self.line.breakers)]
            if math.isinf(self.time_s(self.line, self.card["settings"], place, opened=opened)):
                yield place, opened

    def bus_fault(self):
        for name in self.line.nodes:
            line = PlainLine(self.zone, sources_off=[name])
            if math.isinf(self.time_s(line, self.card["settings"], {"bus": name}, 0)):
                yield name

    def stuck_breaker(self):
        for place in self.places() + self.places():
            stuck = self.rng.choice(self.section_at(self.line, place) or [None])
            if math.isinf(self.time_s(self.line, self.card["settings"], place, stuck=stuck)):
                yield place, stuck

    def high_resistance(self):
        for place in self.places() + self.places():
            ohm = self.rng.uniform(0.5, 1) * self.rows["high_resistance"]["value"]
            if math.isinf(self.time_s(self.line, self.card["settings"], place, ohm)):
                yield place, ohm

    def spare_breaker(self):
        spares = {each["node"]: each for each in self.card["spare_breakers"]}
        for place in self.places() + self.places():
            for name in self.section_at(self.line, place):
                if spare := spares.get(name.split("/")[0]):
                    settings = self.card["settings"] | {
                        name: spare["for_feeders"].get(name, spare["settings"])
                    }
                    if math.isinf(self.time_s(self.line, settings, place)):
                        yield place, name

    def stability(self):
        """Trains at random buses, scaled until the first breaker carries its peak."""
        for sheet in (self.card, *self.card["forced"]):
            line = self.sheet_line(sheet)
            loads = {
                each["breaker"]: each["load"]["max_current_a"] for each in sheet["breakers"] if each["load"]
            }
            lag = cmath.rect(1, -math.radians(self.rng.uniform(0, 35))) if line.is_ac else 1
            buses = live_buses(line)
            drawn = {name: self.rng.uniform(0, 3000) * lag for name in buses}
            for _ in range(60):
                currents, volts = line.solve(line.closed, drawn=drawn)
                is_within = all(abs(currents.get(name, 0)) <= peak_a for name, peak_a in loads.items())
                lowest_v = 21_000 if line.is_ac else 2700
                if is_within and all(abs(volts[name]) >= lowest_v for name in buses):
                    break
                drawn = {name: 0.85 * current_a for name, current_a in drawn.items()}
            else:
                continue
            for name in filter(line.closed.__contains__, loads):
                measured = currents[name], volts[name.split("/")[0]], line._is_paralleling(name)
                for each in sheet["settings"][name]:
                    if each["protection"] != "current-increment" and picks_up(name, each, *measured):
                        yield sheet["substation_out"], name, each, measured


@pytest.mark.parametrize("is_ac", [False, True])
def test_no_proved_row_is_broken(is_ac):
    finds, attacked = [], Counter()
    for seed in range(CARDS):
        rng = random.Random(f"{is_ac} {seed}")
        request = random_request(rng, is_ac)
        attack = Attack(rng, request, post(CARD, request))
        for hazard, row in attack.rows.items():
            if attack.card["passed"] and row["status"] == "proved" and hasattr(attack, hazard):
                attacked[hazard] += 1
                finds += [(seed, hazard, find) for find in getattr(attack, hazard)()]
    print(dict(attacked), *finds, sep="\n")
    assert finds == []
    assert attacked["closing_onto_fault"]


def test_the_attack_finds_what_a_failed_row_tells():
    request = two_ended_card(20) | {"intertrip_delay_s": 0.02}
    release = [{"protection": "impulse-overcurrent", "setting": 4000}]
    request["settings"] = {"A/1/right": release, "B/1/left": release}
    attack = Attack(random.Random(1), request, post(CARD, request))
    for hazard in ("closing_onto_fault", "bus_fault", "stuck_breaker"):
        assert attack.rows[hazard]["status"] == "failed"
        assert list(getattr(attack, hazard)())
