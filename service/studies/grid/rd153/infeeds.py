"""Machines and composite loads by RD 153: each is a subtransient EMF behind an impedance."""

from collections.abc import Callable
from functools import partial
from math import sqrt
from typing import Any

from schemas.grid.sources import (
    GridCompensator,
    GridFieldData,
    GridGenerator,
    GridInductionMotor,
    GridLoad,
    GridMachine,
)
from schemas.messages import msg
from service.engine.grid import elements, loads, machines
from service.engine.grid.faults import LOW_VOLTAGE_KV
from service.engine.grid.loads import Consumer
from service.studies.common.diagnostics import raise_error
from service.studies.grid import nameplates
from service.studies.grid.nameplates import Nameplate, SynchronousMachine
from service.studies.grid.resolver import Resolver
from service.studies.grid.standard import Decay, Infeed, InfeedModel

_LEAST_EMF_PU = 0.1
_TYPICAL_FROM_KV, _TYPICAL_TO_KV = 6, 121


def _infeed(
    nameplate: Nameplate[Any],
    consumer: Consumer,
    decay: Decay | None,
    *,
    share: float = 1,
    rotor_pu: float = 0,
) -> Infeed:
    """The branch of a consumer that has this share of the rating. Its resistance includes the rotor's."""
    base_ohm = nameplate.base_ohm / share
    return Infeed(
        emf_kv=consumer.emf_pu * nameplate.rated_kv / sqrt(3),
        positive_ohm=consumer.positive_pu * base_ohm,
        negative_ohm=consumer.negative_pu * base_ohm,
        stator_ohm=(consumer.negative_pu - machines.ROTOR_SHARE * rotor_pu) * base_ohm,
        feeds=isinstance(nameplate.element, GridGenerator),
        rotor_ohm=rotor_pu * base_ohm,
        decay=decay,
    )


def _parameters(nameplate: Nameplate[Any], consumer: Consumer) -> dict[str, float]:
    ohm = consumer.positive_pu * nameplate.base_ohm
    return {
        "rating_mva": nameplate.rating_mva,
        "emf_pu": consumer.emf_pu,
        "emf_kv": consumer.emf_pu * nameplate.rated_kv,
        "r_ohm": ohm.real,
        "x_ohm": ohm.imag,
        "x2_ohm": consumer.negative_pu.imag * nameplate.base_ohm,
    }


def _decay(
    resolver: Resolver,
    nameplate: Nameplate[Any],
    assume: Callable[[Resolver], object],
    pole_pair_mw: float = machines.Q_IS_ONE_MW,
    *,
    share: float = 1,
    field: machines.FieldData | None = None,
) -> Decay:
    given = nameplate.element.decay_factor
    record = partial(assume if given is None else _assume_reading, resolver)
    motor = not isinstance(nameplate.element, GridGenerator | GridCompensator)
    return Decay(share * nameplate.rated_ka, pole_pair_mw, record, motor, given, field)


def _assume_reading(resolver: Resolver) -> None:
    clause = msg("the caller's reading of the curves, for the Joule integral")
    resolver.diagnostics.assume("decay_factor", msg("as given, reached linearly"), clause)


def _assume_synchronous(resolver: Resolver) -> None:
    clause = msg("μ of IEC 60909-0, at second hand, in place of RD 153 figs 5.1 to 5.8 and 6.2 to 6.4")
    resolver.diagnostics.assume("decay_factor", "μ", clause)


def _assume_induction(resolver: Resolver, pole_pairs: int | None) -> None:
    clause = msg("μ and q of IEC 60909-0, at second hand, in place of RD 153 figs 5.9 to 5.16 and 6.2 to 6.4")
    resolver.diagnostics.assume("decay_factor", "μ·q", clause)
    if pole_pairs is None:
        bound = "q = 1" if resolver.regime == "max" else msg("q = 0 from 0.02 s")
        resolver.diagnostics.assume(
            "pole_pairs",
            msg("unknown, so {bound}", bound=bound),
            msg("the safe bound in the {regime} regime", regime=resolver.regime),
        )


def _assume_field(resolver: Resolver, field: GridFieldData) -> None:
    diagnostics, excitation = resolver.diagnostics, field.excitation or "thyristor"
    diagnostics.assume(
        "decay_factor", msg("from the field data"), msg("RD 153 (5.22), forced through the exciter's lag")
    )
    clause = msg("RD 153 5.5.3, excitation: {excitation}", excitation=excitation)
    ceiling_pu, exciter_s = machines.EXCITATION[excitation]
    diagnostics.default(field.ceiling_pu, "ceiling_pu", ceiling_pu, clause)
    diagnostics.default(field.exciter_time_constant_s, "exciter_time_constant_s", exciter_s, clause)


def _bounding_pole_pair_mw(resolver: Resolver) -> float:
    return machines.Q_IS_ONE_MW if resolver.regime == "max" else machines.Q_IS_ZERO_MW


def _load_before_fault(resolver: Resolver, machine: GridMachine, power_factor: float) -> dict[str, float]:
    """The machine's terminals, as `machines.emf_pu` takes them."""
    default = resolver.diagnostics.default
    return {
        "voltage": default(machine.voltage_pu, "voltage_pu", 1.0, msg("RD 153 5.2.2")),
        "current": default(machine.load_pu, "load_pu", 1.0, msg("RD 153 5.5.3, rated load before the fault")),
        "power_factor": power_factor,
    }


def _field_data(
    resolver: Resolver, machine: SynchronousMachine, given: GridFieldData, x_pu: float, emf_pu: float
) -> machines.FieldData:
    power_factor, sign = nameplates.power_factor(machine), -1 if machine.under_excited else 1
    load = _load_before_fault(resolver, machine, power_factor)
    rated_emf = machines.emf_pu(voltage=1, current=1, power_factor=power_factor, x=given.synchronous_x_pu)
    ceiling_pu, exciter_s = machines.EXCITATION[given.excitation or "thyristor"]
    return machines.FieldData(
        subtransient_x=x_pu,
        transient_x=given.transient_x_pu,
        synchronous_x=given.synchronous_x_pu,
        subtransient_emf=emf_pu,
        transient_emf=machines.emf_pu(**load, x=sign * given.transient_x_pu),
        synchronous_emf=machines.emf_pu(**load, x=sign * given.synchronous_x_pu),
        ceiling_emf=rated_emf * (ceiling_pu if given.ceiling_pu is None else given.ceiling_pu),
        subtransient_s=given.subtransient_time_constant_s,
        transient_s=given.transient_time_constant_s,
        exciter_s=given.exciter_time_constant_s or exciter_s,
        self_excited=given.excitation == "self_excited",
    )


def synchronous(resolver: Resolver, nameplate: Nameplate[SynchronousMachine]) -> InfeedModel:
    machine = nameplate.element
    positive, negative = nameplates.synchronous_pu(resolver, nameplate)
    signed_x = -positive.imag if machine.under_excited else positive.imag
    if (emf := machine.emf_pu) is None:
        emf = machines.emf_pu(
            **_load_before_fault(resolver, machine, nameplates.power_factor(machine)),
            x=signed_x,
            r=positive.real if nameplates.is_small_motor(nameplate) else 0,
        )
    if emf < _LEAST_EMF_PU:
        raise_error(f"{nameplate.at}/subtransient_x_pu", msg("At this load it leaves the machine no EMF."))
    if machine.field is None:
        decay = _decay(resolver, nameplate, _assume_synchronous)
    else:
        field = _field_data(resolver, machine, machine.field, positive.imag, emf)
        decay = _decay(resolver, nameplate, partial(_assume_field, field=machine.field), field=field)
    consumer = Consumer(emf, positive, negative)
    zero_ohm = nameplates.synchronous_zero_ohm(resolver, nameplate, positive.real)
    infeed = _infeed(nameplate, consumer, decay)
    if resolver.request.loaded_generators and isinstance(machine, GridGenerator):
        load = _load_before_fault(resolver, machine, machine.power_factor)
        infeed = infeed._replace(load_ka=nameplate.rated_ka * machines.load_current_pu(**load, x=signed_x))
    return InfeedModel([infeed], _parameters(nameplate, consumer), zero_ohm)


def _induction_pu(resolver: Resolver, nameplate: Nameplate[GridInductionMotor]) -> tuple[complex, float]:
    """The motor's impedance, RD 153 (4.7), (4.8) and (6.25) to (6.28); and its rotor's resistance."""
    motor, default = nameplate.element, resolver.diagnostics.default
    locked_rotor = 1 / motor.starting_current_pu
    if motor.r_to_x is not None:
        return elements.from_magnitude(locked_rotor, motor.r_to_x), 0
    if motor.slip_percent is None:
        return complex(default(motor.r_pu, "r_pu", 0.0, msg("RD 153 5.1.1")), locked_rotor), 0
    slip = motor.slip_percent / 100
    if motor.starting_torque_pu is None:
        return complex(slip, locked_rotor), 0
    loss_mw = default(motor.mechanical_loss_kw, "mechanical_loss_kw", 0.0, msg("not given")) / 1e3
    rotor = machines.rotor_resistance_pu(
        starting_torque=motor.starting_torque_pu,
        shaft_power=motor.count * (motor.rating_mw + loss_mw) / nameplate.rating_mva,
        starting_current=motor.starting_current_pu,
        slip=slip,
    )
    if (r := slip + machines.ROTOR_SHARE * rotor) >= 0.999 * locked_rotor:
        detail = msg("With this slip it needs more resistance than the starting current allows.")
        raise_error(f"{nameplate.at}/starting_torque_pu", detail)
    return complex(r, sqrt(locked_rotor**2 - r**2)), rotor


def induction_motor(resolver: Resolver, nameplate: Nameplate[GridInductionMotor]) -> InfeedModel:
    motor = nameplate.element
    impedance, rotor = _induction_pu(resolver, nameplate)
    if (emf := motor.emf_pu) is None:
        emf = machines.emf_pu(
            **_load_before_fault(resolver, motor, motor.power_factor),
            x=-impedance.imag,
            r=impedance.real if nameplate.rated_kv <= LOW_VOLTAGE_KV else 0,
        )
    consumer = Consumer(emf, impedance, impedance)
    pole_pair_mw = (
        motor.rating_mw / motor.pole_pairs if motor.pole_pairs else _bounding_pole_pair_mw(resolver)
    )
    decay = _decay(resolver, nameplate, partial(_assume_induction, pole_pairs=motor.pole_pairs), pole_pair_mw)
    return InfeedModel(
        [_infeed(nameplate, consumer, decay, rotor_pu=rotor)], _parameters(nameplate, consumer)
    )


def _mix(resolver: Resolver, load: GridLoad) -> dict[str, float]:
    """Each consumer's share of the power; none if the load is given as one equivalent."""
    if load.mix is not None:
        return {name.removesuffix("_percent"): percent / 100 for name, percent in load.mix}
    if load.industry is None:
        return {}
    value = msg("lighting as filament lamps, welding and other load as heating, scaled to 100 %")
    resolver.diagnostics.assume(
        "industry", value, msg("RD 153 table 5.3; the reading is not from the standard")
    )
    return loads.industry_shares(load.industry)


def _equivalent(resolver: Resolver, nameplate: Nameplate[GridLoad]) -> tuple[float, complex]:
    """E″ and Z1, as given or from table 5.2."""
    load, at = nameplate.element, f"{nameplate.at}/typical_node"
    if load.typical_node is None:
        assert load.emf_pu is not None  # the schema asks for both here
        assert load.x_pu is not None
        r = resolver.diagnostics.default(load.r_pu, "r_pu", 0.0, msg("RD 153 5.1.1"))
        return load.emf_pu, complex(r, load.x_pu)
    if not _TYPICAL_FROM_KV <= nameplate.rated_kv <= _TYPICAL_TO_KV:
        resolver.warn_once("unusual_value", msg("RD 153 table 5.2 is for 6 to 110 kV."), at)
    if load.typical_node == loads.DOUBTFUL_NODE:
        detail = msg(
            "Table 5.2 prints R as 0.3 at 6 to 10 kV and 0.04 at 35 to 110 kV. One is probably a misprint."
        )
        resolver.warn_once("unconfirmed_data", detail, at)
    return loads.typical_load(load.typical_node, nameplate.rated_kv)


def _consumers(resolver: Resolver, nameplate: Nameplate[GridLoad]) -> dict[str, tuple[float, Consumer]]:
    """Each kind of consumer in a load, with its share of the power."""
    load, diagnostics = nameplate.element, resolver.diagnostics
    if shares := _mix(resolver, load):
        diagnostics.assume("mix", msg("each consumer's EMF and impedances"), msg("RD 153 table 5.1"))
        return {name: (share, loads.CONSUMERS[name]) for name, share in shares.items() if share > 1e-9}
    emf, positive = _equivalent(resolver, nameplate)
    usual_x2 = loads.default_negative_x_pu(nameplate.rated_kv)
    x2 = diagnostics.default(load.x2_pu, "x2_pu", usual_x2, msg("RD 153 3.2.9, a load"))
    kind = "synchronous" if load.typical_node == loads.SYNCHRONOUS_NODE else "induction"
    return {kind: (1.0, Consumer(emf, positive, complex(positive.real, x2)))}


def load(resolver: Resolver, nameplate: Nameplate[GridLoad]) -> InfeedModel:
    """Each consumer is a branch of its own, so that their currents add as phasors, RD 153 5.7.2."""
    consumers, branches = _consumers(resolver, nameplate), []
    for kind, (share, consumer) in consumers.items():
        decay = None
        if kind.endswith("synchronous"):
            decay = _decay(resolver, nameplate, _assume_synchronous, share=share)
        elif kind.endswith("induction"):
            assume = partial(_assume_induction, pole_pairs=None)
            decay = _decay(resolver, nameplate, assume, _bounding_pole_pair_mw(resolver), share=share)
        branches.append(_infeed(nameplate, consumer, decay, share=share))
    zero_ohm, given = None, nameplate.element
    if resolver.earth_fault and given.x0_pu is not None:
        zero_ohm = complex(given.r0_pu or 0, given.x0_pu) * nameplate.base_ohm
    return InfeedModel(
        branches, _parameters(nameplate, loads.in_parallel(list(consumers.values()))), zero_ohm
    )
