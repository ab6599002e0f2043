"""A breaker's design faults. R 606 lists them for three layouts; here they are rules that hold on any line."""

from collections.abc import Iterator
from functools import cached_property

from schemas.dc.zone import DcSource
from service.engine.traction.ladder import Ladder
from service.engine.traction.layout import Breaker
from service.engine.traction.neighbourhood import OPPOSITE, Outlook, outlooks, substations
from service.studies.settings.site import BaseSite, Design, Site
from service.studies.traction.network import Network


def end_of_track(ladder: Ladder, track: int, outlook: Outlook) -> tuple[int, float]:
    if outlook.far_breaker is not None:
        return ladder.terminal_segment[outlook.far_breaker], 0.0
    if outlook.side == "right":
        return ladder.track_segment[outlook.end - 1, track], 1.0
    return ladder.track_segment[outlook.end, track], 0.0


class BaseDesigns:
    """With `post_out` false the lists are those of the line as it is; with it true, those with the next post out."""

    def __init__(self, site: BaseSite, network: Network, breaker: int) -> None:
        self.site, self.network, self.breaker = site, network, breaker
        self.node, self.track, self.side = network.ladder.breakers[breaker]
        self.kind = site.line.kinds[self.node]
        self.outlooks = outlooks(network.ladder, breaker)
        self._ends: dict[tuple[bool, bool | None], list[Design]] = {}

    @cached_property
    def _without_posts(self) -> list[tuple[Network, Outlook, str]]:
        found = []
        for outlook in self.outlooks:
            post = outlook.end
            if self.site.line.kinds[post] == "sectioning_post" and post in self.network.ladder.bounds[1:-1]:
                network = self.site.also_without(self.network, post)
                (longer,) = (
                    way for way in outlooks(network.ladder, self.breaker) if way.side == outlook.side
                )
                found.append((network, longer, f", with {network.node_ids[post]} out"))
        return found

    def _views(self, post_out: bool) -> list[tuple[Network, Outlook, str]]:
        return self._without_posts if post_out else [(self.network, outlook, "") for outlook in self.outlooks]

    def _sources_ahead(self, network: Network) -> tuple[int, ...]:
        """The sources on the line side; none, where switching them off would leave the line dead."""
        if self.side is None:
            return ()
        if self.kind != "substation" and not substations(network.ladder, self.node, OPPOSITE[self.side]):
            return ()
        return tuple(sorted(substations(network.ladder, self.node, self.side)))

    def _end(self, network: Network, outlook: Outlook, suffix: str, far_sources_off: bool | None) -> Design:
        if far_sources_off is None:
            far_sources_off = not outlook.paralleling
        opened = (
            outlook.paralleling
            if outlook.far_breaker is None
            else (outlook.far_breaker, *outlook.paralleling)
        )
        schemes = "1, 4, 8, 18" if far_sources_off else "6, 12, 15, 19-21"
        return Design(
            f"end of the zone at {network.node_ids[outlook.end]}{suffix}",
            schemes if self.side else "11, 14, 17, 22-24",
            network,
            self.breaker,
            end_of_track(network.ladder, self.track, outlook),
            opened,
            self._sources_ahead(network) if far_sources_off else (),
        )

    def ends(self, post_out: bool = False, *, far_sources_off: bool | None = None) -> list[Design]:
        """At the next breaker's terminals, once it and the paralleling breakers on the way have opened.

        By default the sources beyond are off where there is no paralleling point on the way.
        """
        key = (post_out, far_sources_off)
        if key not in self._ends:
            self._ends[key] = [
                self.site.weakest(self._end(*view, far_sources_off)) for view in self._views(post_out)
            ]
        return self._ends[key]

    def bolted_ends(self, post_out: bool = False) -> list[Design]:
        """The same with no arc or earth wire, and the sources beyond off."""
        ends = (self._end(*view, far_sources_off=True) for view in self._views(post_out))
        return [end._replace(name=f"bolted {end.name}") for end in ends]

    def _far_bus(self, network: Network, outlook: Outlook, suffix: str) -> Design:
        ladder = network.ladder
        if outlook.far_breaker is None:
            name, place = "end of the track", end_of_track(ladder, self.track, outlook)
        else:
            name, place = "bus", (ladder.bus_segment[outlook.end], 0.0)
        return Design(
            f"{name} at {network.node_ids[outlook.end]}{suffix}", "3, 7, 10, 13", network, self.breaker, place
        )

    @cached_property
    def close(self) -> list[Design]:
        place = (self.network.ladder.terminal_segment[self.breaker], 0.0)
        off = self._sources_ahead(self.network)
        return [
            self.site.weakest(Design("own terminals", "2, 5, 9", self.network, self.breaker, place, (), off))
        ]


class Designs(BaseDesigns):
    """With those that only DC protections use."""

    site: Site

    def simultaneous(self, post_out: bool = False) -> list[Design]:
        """On the next bus with every breaker closed (5.1.4)."""
        return [self.site.weakest(self._far_bus(*view)) for view in self._views(post_out)]

    @cached_property
    def external(self) -> list[Design]:
        """Bolted on the next bus, in the max regime. With no post, table 5.2 names scheme 1 instead."""
        if self.kind == self.site.line.kinds[self.outlooks[0].end] == "substation":
            return self.shortest_reach
        buses = (self._far_bus(*view) for view in self._views(False))
        return [bus._replace(name=f"bolted {bus.name}", regime="max") for bus in buses]

    @cached_property
    def shortest_reach(self) -> list[Design]:
        """The end of the zone at its nearest: bolted, in the max regime."""
        return [end._replace(regime="max") for end in self.bolted_ends()]

    @cached_property
    def own_bus(self) -> list[Design]:
        """An insulator of the switchgear flashes over, so there is an arc but no earth wire."""
        place = (self.network.ladder.bus_segment[self.node], 0.0)
        return [
            Design("own bus", None, self.network, self.breaker, place, arc_voltage_v=self.site.arc_voltage_v)
        ]

    @cached_property
    def reverse(self) -> list[Design]:
        """On the breaker's own bus, with the best track of the farthest section out of service (5.5.2)."""
        outage = min(self._track_outages(), default=(0.0, 0, ()))[2]
        return [self.own_bus[0]._replace(name="own bus, fed from the line", schemes="3', 10'", open=outage)]

    def _track_outages(self) -> Iterator[tuple[float, int, tuple[int, ...]]]:
        ladder = self.network.ladder
        assert self.side is not None  # a paralleling point has no reverse protection
        far = next(iter(substations(ladder, self.node, self.side)), None)
        if far is None:
            return
        back = OPPOSITE[self.side]
        through = []
        for track in ladder.tracks_at(far, back):
            breaker = ladder.breaker_index[Breaker(far, track, back)]
            (outlook,) = outlooks(ladder, breaker)
            # In the breaker's own section, fewer tracks would mean more current in its own.
            if outlook.far_breaker is not None and outlook.end != self.node:
                spans = range(*sorted((far, outlook.end)))
                ohm = sum(ladder.loop_ohm[ladder.track_segment[span, track]] for span in spans)
                through.append((ohm, -track, (outlook.far_breaker, *outlook.paralleling, breaker)))
        if len(through) > 1:
            yield from through

    @property
    def source(self) -> tuple[DcSource, str]:
        """The source of the breaker's substation, and its pointer."""
        source = self.site.zone.nodes[self.node].source
        assert source is not None
        return source, f"/zone/nodes/{self.node}/source"
