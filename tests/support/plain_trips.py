"""A plain trip simulation that shares no code with the engine: one fault at a time, with each stage solved anew."""

import cmath
import math

from tests.support.plain_network import PlainNetwork

_NO_CURRENT_A, _SAME_S = 1e-3, 1e-9


class PlainLine:
    """A zone in one switch state. A fault is (place, arc voltage, resistance), or has a track and a km as its place."""

    def __init__(self, zone, bypassed=(), sources_off=(), open=(), closed=()):
        self.network = network = PlainNetwork(zone, bypassed)
        self.is_ac, self.nodes, self.breakers = network.is_ac, network.nodes, network.breakers
        opened = {*open, *zone.get("normally_open", ())} - set(closed) | network.out_of_service
        self.closed = [name for name in network.switches if name not in opened]
        self.sources = [
            name for name, node in self.nodes.items() if "source" in node and name not in sources_off
        ]

    def solve(self, closed, fault=None, drawn=None):
        """The current of each branch, and the voltage of each bus. `drawn` has currents by bus."""
        return self.network.solve(closed, self.sources, fault and _as_placed(fault), drawn)

    def clearing_time_s(self, settings, fault, opening_s, opened=(), stuck=None):
        """It is infinite if the fault is never cleared."""
        return self.trips(settings, fault, opening_s, opened, stuck)[0]

    def trips(
        self, settings, fault, opening_s, opened=(), stuck=None, intertrip_s=None, breaker_failure_s=None
    ):
        """The clearing time, and when each breaker that is told to open has done so."""
        network, fault, sources = self.network, _as_placed(fault), self.sources
        closed, now_s, since_s, told_s = [name for name in self.closed if name not in opened], 0.0, {}, {}
        while now_s < math.inf and network.is_fed(closed, sources, fault[0]):
            currents, volts = network.solve(closed, sources, fault)
            since_s = {
                (name, number): since_s.get((name, number), now_s)
                for name in closed
                for number, each in enumerate(settings.get(name, ()))
                if picks_up(name, each, currents[name], volts[name.split("/")[0]], self._is_paralleling(name))
            }
            # Each command is (when it is sent, when it arrives, the breaker).
            own = (
                (start + settings[name][number]["delay_s"], name) for (name, number), start in since_s.items()
            )
            commands = [(due, due, name) for due, name in own if due < told_s.get(name, math.inf) - _SAME_S]
            for sent_s, _, sender in list(commands) if intertrip_s is not None else ():
                others = (
                    [] if self._is_paralleling(sender) else network.section(closed, ("terminals", sender))
                )
                commands += [(sent_s, sent_s + intertrip_s, name) for name in others if name in closed]
            if breaker_failure_s is not None and stuck:
                to_stuck_s = [
                    told_s.get(stuck, math.inf),
                    *(time_s for _, time_s, name in commands if name == stuck),
                ]
                acts_s, bus = min(to_stuck_s) + breaker_failure_s, stuck.split("/")[0]
                on_bus = [name for name in [*closed, *sources] if name.split("/")[0] == bus]
                commands += [(acts_s, acts_s, name) for name in on_bus if acts_s < math.inf]

            pending = [
                *((time_s, name) for _, time_s, name in commands),
                *((t, name) for name, t in told_s.items()),
            ]
            can_open = {*closed, *sources} - {stuck}
            now_s = min(
                (time_s + opening_s for time_s, name in pending if name in can_open), default=math.inf
            )
            for sent_s, time_s, name in commands:
                if sent_s <= now_s + _SAME_S:
                    told_s[name] = min(time_s, told_s.get(name, math.inf))
            gone = {name for name, time_s in told_s.items() if time_s + opening_s <= now_s + _SAME_S} - {
                stuck
            }
            closed, sources = ([name for name in names if name not in gone] for names in (closed, sources))
        opened_s = {
            name: math.inf if name == stuck else time_s + opening_s for name, time_s in told_s.items()
        }
        return now_s, {name: time_s for name, time_s in opened_s.items() if name in self.breakers}

    def _is_paralleling(self, breaker):
        node, *rest = breaker.split("/")
        return self.nodes[node]["kind"] == "paralleling_point" and rest[0].isdigit()


def _as_placed(fault):
    return fault if len(fault) == 3 else ({"track": fault[0], "km": fault[1]}, *fault[2:])


def picks_up(breaker, relay, current_a, voltage_v, is_paralleling=None):
    is_paralleling = breaker.count("/") == 1 if is_paralleling is None else is_paralleling
    protection, setting = relay["protection"], relay["setting"]
    if protection.startswith("ac-"):
        if abs(current_a) < _NO_CURRENT_A:
            return False
        angle_deg = math.degrees(cmath.phase(voltage_v / current_a))
        if protection == "ac-distance":
            ohm, sector = voltage_v / current_a, relay["sector"] or {"from_deg": -180, "to_deg": 180}
            is_within = abs(ohm) <= setting
            if resistive_ohm := relay["resistive_reach_ohm"]:
                lean_ohm = ohm.imag / math.tan(math.radians(relay["blinder_deg"]))
                is_within = ohm.imag <= setting and ohm.real <= resistive_ohm + lean_ohm
            is_released = abs(current_a) >= relay["least_current_a"]
            return is_within and is_released and sector["from_deg"] <= angle_deg <= sector["to_deg"]
        return abs(current_a) >= setting and (relay["direction"] == "both" or -30 <= angle_deg <= 150)
    amperes, volts = current_a.real, voltage_v.real
    match protection:
        case "impulse-overcurrent" if is_paralleling:
            return abs(amperes) >= setting
        case "impulse-overcurrent" | "cutoff" | "overcurrent" | "current-increment":
            return amperes >= setting
        case "undervoltage":
            return volts <= setting
        case "overvoltage":
            return volts >= setting
        case "distance":
            return amperes > _NO_CURRENT_A and volts / amperes <= setting
    raise ValueError(f"no steady-state rule for {protection}")
