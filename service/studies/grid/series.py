"""Reactors, low-voltage devices, plain impedances and couplers as branches."""

from schemas.grid.element import GridBranch
from schemas.grid.network import GridCoupler, GridDevice, GridImpedance, GridReactor
from schemas.messages import msg
from service.engine.grid import elements
from service.studies.common.diagnostics import raise_error
from service.studies.grid.builder import NetworkBuilder


def _add(builder: NetworkBuilder, element: GridBranch, at: str, ohm: complex, zero_ohm: complex) -> None:
    start, end = builder.resolver.ends(element.from_bus, element.to_bus, at)
    if builder.resolver.in_service(element):
        terminals = builder.terminal(start, element.id), builder.terminal(end, element.id)
        if builder.is_coupler(ohm, zero_ohm, at):
            builder.couplers.append(terminals)
        else:
            builder.series(*terminals, ohm, zero_ohm)


def add_coupler(builder: NetworkBuilder, coupler: GridCoupler, at: str) -> None:
    _add(builder, coupler, at, 0, 0)


def add_impedance(builder: NetworkBuilder, element: GridImpedance, at: str) -> None:
    resolver = builder.resolver
    ohm = zero_ohm = complex(element.r_ohm, element.x_ohm)
    if resolver.in_service(element):
        if resolver.earth_fault:
            default, clause = (
                resolver.diagnostics.default,
                msg("an impedance: equal to the positive sequence's"),
            )
            r0_ohm = default(element.r0_ohm, "r0_ohm", element.r_ohm, clause)
            zero_ohm = complex(r0_ohm, default(element.x0_ohm, "x0_ohm", element.x_ohm, clause))
        if min(ohm.real, zero_ohm.real) < 0:
            resolver.warn_of_equivalent(f"{at}/r_ohm" if ohm.real < 0 else f"{at}/r0_ohm")
        if element.end_temperature_c is not None:
            factor = builder.standard.line_resistance_factor(element, at) or 1
            ohm, zero_ohm = (complex(factor * cold.real, cold.imag) for cold in (ohm, zero_ohm))
    if element.across_voltages:
        _add_across_voltages(builder, element, at, ohm, zero_ohm)
    else:
        _add(builder, element, at, ohm, zero_ohm)


def _add_across_voltages(
    builder: NetworkBuilder, element: GridImpedance, at: str, ohm: complex, zero_ohm: complex
) -> None:
    resolver = builder.resolver
    start, end = resolver.bus(element.from_bus, at, "from_bus"), resolver.bus(element.to_bus, at, "to_bus")
    if start == end:
        raise_error(f"{at}/to_bus", msg("It starts and ends on the same bus."))
    if builder.is_coupler(ohm, zero_ohm, at):
        raise_error(f"{at}/x_ohm", msg("Between two voltage levels it must have an impedance."))
    if resolver.in_service(element):
        terminals = builder.terminal(start, element.id), builder.terminal(end, element.id)
        builder.series(*terminals, ohm, zero_ohm, resolver.bus_kv[start] / resolver.bus_kv[end])


def add_device(builder: NetworkBuilder, device: GridDevice, at: str) -> None:
    r_mohm = device.r_mohm
    if r_mohm is None:
        r_mohm = builder.resolver.diagnostics.assume(
            "r_mohm", elements.CONTACT_MOHM[device.kind], msg("RD 153 6.2.4, {kind}", kind=device.kind)
        )
    ohm = device.count * complex(r_mohm, device.x_mohm or 0) / 1e3
    _add(builder, device, at, ohm, ohm)


def add_reactor(builder: NetworkBuilder, reactor: GridReactor, at: str) -> None:
    x_ohm = reactor.x_ohm or builder.resolver.omega * (reactor.inductance_mh or 0) / 1e3  # (6.7)
    loss_kw = builder.resolver.diagnostics.default(reactor.loss_kw, "loss_kw", 0.0, msg("RD 153 5.1.1"))
    r_ohm = elements.reactor_resistance_ohm(
        loss_kw=loss_kw, rated_current_a=reactor.rated_current_a or 1, twin=reactor.second_bus is not None
    )
    if reactor.second_bus is None or reactor.coupling_factor is None:
        _add(builder, reactor, at, complex(r_ohm, x_ohm), complex(r_ohm, x_ohm))
    else:
        middle, first = builder.resolver.ends(reactor.from_bus, reactor.to_bus, at)
        second = builder.resolver.ends(reactor.from_bus, reactor.second_bus, at, "second_bus")[1]
        if builder.resolver.in_service(reactor):
            hub, *outer = (builder.terminal(bus, reactor.id) for bus in (middle, first, second))
            # Two branches that oppose each other's flux are the star of (4.22) and (4.23).
            one, other = (
                builder.series(hub, end, complex(r_ohm, x_ohm), complex(r_ohm, x_ohm)) for end in outer
            )
            builder.positive.mutuals.append((one[0], other[0], -1j * reactor.coupling_factor * x_ohm))
            if builder.resolver.earth_fault:
                builder.zero.mutuals.append((one[1], other[1], -1j * reactor.coupling_factor * x_ohm))
    if builder.resolver.in_service(reactor):
        builder.parameters[reactor.id] = {"r_ohm": r_ohm, "x_ohm": x_ohm}
