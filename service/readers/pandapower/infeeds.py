"""The tables of elements on one bus: external grids, machines, static generators and extended wards."""

from collections.abc import Iterator

from schemas.messages import msg
from service.readers.pandapower.conversion import Conversion
from service.readers.pandapower.tables import Row

_LEAST_POWER_FACTOR = 0.1
"""A synchronous machine with less is a compensator."""
_ISOLATED_X0_TO_X1 = 1000
_INFINITE_MVA = 1e9


def _on_live_buses(conversion: Conversion, table: str) -> Iterator[tuple[Row, str]]:
    for row in conversion.tables.in_service(table):
        if (bus := conversion.live_bus(row, "bus")) is not None:
            yield row, bus


def _add_external_grid(conversion: Conversion, row: Row, bus: str) -> None:
    regime = conversion.regime
    least_mva, most_mva = (row.values.get(f"s_sc_{each}_mva") for each in ("min", "max"))
    if isinstance(least_mva, int | float) and isinstance(most_mva, int | float) and least_mva > most_mva:
        detail = msg("The system is stronger in the min regime than in the max. Are the two swapped?")
        conversion.note(row, "unusual_value", detail)
    given_mva = least_mva if regime == "min" else most_mva
    is_infinite = isinstance(given_mva, int | float) and given_mva > _INFINITE_MVA
    power_mva = _INFINITE_MVA if is_infinite else row.positive(f"s_sc_{regime}_mva")
    fields = {"short_circuit_mva": power_mva, "r_to_x": row.number(f"rx_{regime}")}
    if not conversion.iec:
        fields["emf_kv"] = row.positive("vm_pu", 1) * conversion.kv(row, "bus")
    if conversion.earth_fault:
        if (x0_to_x1 := row.positive(f"x0x_{regime}")) > _ISOLATED_X0_TO_X1:
            conversion.note(row, "approximated", msg("An X0/X1 above 1,000 is taken as an isolated neutral."))
            fields["earthed"] = False
        else:
            fields |= {"x0_to_x1": x0_to_x1, "r0_to_x0": row.number(f"r0x0_{regime}")}
    conversion.add("sources", row, bus=bus, **fields)


def _add_generator(conversion: Conversion, row: Row, bus: str, transformers: set[str]) -> None:
    rated_kv, rating_mva, power_factor = row.positive("vn_kv"), row.positive("sn_mva"), row.number("cos_phi")
    machine = {
        "bus": bus,
        "rated_kv": rated_kv,
        "subtransient_x_pu": row.positive("xdss_pu"),
        "r_pu": row.number("rdss_ohm") * rating_mva / rated_kv**2,
    }
    if power_factor < _LEAST_POWER_FACTOR:
        conversion.note(
            row, "approximated", msg("A generator with a `cos_phi` below 0.1 is taken as a compensator.")
        )
        conversion.add("compensators", row, **machine, rating_mva=rating_mva)
        return
    if row.optional("power_station_trafo") is not None:
        if (name := f"trafo {row.reference('power_station_trafo')}") in transformers:
            machine["unit_transformer"] = name
        else:
            conversion.note(
                row, "approximated", msg("Its `power_station_trafo` is not in service, so it forms no unit.")
            )
    rating = {"rating_mw": rating_mva * power_factor, "power_factor": power_factor}
    conversion.add("generators", row, **machine, **rating, voltage_range_percent=row.optional("pg_percent"))


def _add_motor(conversion: Conversion, row: Row, bus: str) -> None:
    conversion.add(
        "induction_motors",
        row,
        bus=bus,
        rated_kv=row.positive("vn_kv"),
        rating_mw=row.positive("pn_mech_mw"),
        power_factor=row.positive("cos_phi_n"),
        efficiency_percent=row.positive("efficiency_n_percent"),
        starting_current_pu=row.positive("lrc_pu"),
        r_to_x=row.number("rx"),
    )


def _add_static_generator(conversion: Conversion, row: Row, bus: str) -> None:
    kind = row.text("generator_type")
    if kind == "async":
        machine = {"starting_current_pu": row.positive("lrc_pu"), "r_to_x": row.number("rx")}
        rating = {"rating_mw": row.positive("sn_mva"), "power_factor": 1, "efficiency_percent": 100}
        conversion.note(row, "approximated", msg("An asynchronous generator is taken as an induction motor."))
        conversion.add("induction_motors", row, bus=bus, **machine, **rating)
    elif kind == "async_doubly_fed":
        detail = msg("A doubly fed generator is not modelled, so currents near it are too low.")
        conversion.note(row, "not_carried_over", detail)
    elif row.flag("current_source", default=True):
        if row.optional("current_angle_degree") is not None:
            conversion.note(row, "not_carried_over", msg("A converter's `current_angle_degree` is not used."))
        if rating_mva := row.number("sn_mva"):
            conversion.add(
                "converters", row, bus=bus, rating_mva=rating_mva, fault_current_pu=row.number("k")
            )
    else:
        conversion.note(
            row, "not_carried_over", msg("A static generator that is no `current_source` feeds no fault.")
        )


def _add_extended_ward(conversion: Conversion, row: Row, bus: str) -> None:
    """Its voltage source, on a bus of its own behind its impedance."""
    detail = msg("An extended ward is taken as its source alone, with no load and an isolated neutral.")
    conversion.note(row, "approximated", detail)
    inner, kv = f"{row.id} source", conversion.kv(row, "bus")
    emf_kv = None if conversion.iec else row.positive("vm_pu", 1) * kv
    r_ohm, x_ohm = row.number("r_ohm"), row.number("x_ohm")
    conversion.grid["buses"].append({"id": inner, "voltage_kv": kv})
    conversion.grid["sources"].append(
        {"id": inner, "bus": inner, "short_circuit_mva": _INFINITE_MVA, "emf_kv": emf_kv, "earthed": False}
    )
    conversion.add("impedances", row, from_bus=inner, to_bus=bus, r_ohm=r_ohm, x_ohm=x_ohm)


def add_infeeds(conversion: Conversion) -> None:
    """After the transformers, which generators name."""
    least = conversion.regime == "min"
    left_out = msg("The least current does not count on motors and static generators.")
    transformers = {unit["id"] for unit in conversion.grid["transformers"]}
    for row, bus in _on_live_buses(conversion, "ext_grid"):
        _add_external_grid(conversion, row, bus)
    for row, bus in _on_live_buses(conversion, "gen"):
        _add_generator(conversion, row, bus, transformers)
    for row, bus in _on_live_buses(conversion, "motor"):
        if least and conversion.iec:
            conversion.note(row, "left_out", left_out)
        else:
            _add_motor(conversion, row, bus)
    for row, bus in _on_live_buses(conversion, "sgen"):
        if least:
            conversion.note(row, "left_out", left_out)
        else:
            _add_static_generator(conversion, row, bus)
    for row, bus in _on_live_buses(conversion, "xward"):
        _add_extended_ward(conversion, row, bus)
