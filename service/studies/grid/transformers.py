"""Transformers as coupled branches, RD 153 4.2.3, with the zero-sequence paths of 3.2.9.

Impedances here are per unit on 1 MVA, so that a winding's turns are the inverse of its kV.
"""

from schemas.grid.network import GridTransformer
from schemas.messages import msg
from service.engine.grid import elements
from service.engine.grid.faults import LOW_VOLTAGE_KV
from service.engine.grid.sequence import EARTH
from service.studies.common.diagnostics import raise_error
from service.studies.grid.builder import NetworkBuilder
from service.studies.grid.resolver import earthing_ohm
from service.studies.grid.transformer_data import (
    TransformerData,
    Winding,
    hv_lv,
    resolve_transformer,
    zero_pairs_pu,
)
from service.studies.grid.vector_group import EARTHED

_EVEN_SHARE = 0.5


def _star(
    transformer: TransformerData, pairs_pu: list[complex], factors: list[float]
) -> tuple[list[complex], complex]:
    """The corrected arms, LV last, and the impedance between two LV branches. Two windings have all in the LV arm."""
    pairs = [factor * pair / transformer.rating_mva for factor, pair in zip(factors, pairs_pu, strict=True)]
    split = transformer.split_pu * hv_lv(pairs) / hv_lv(transformer.pairs_pu)
    return [0, *pairs] if len(pairs) == 1 else list(elements.star_pu(*pairs)), split


def add_transformer(builder: NetworkBuilder, unit: GridTransformer, at: str) -> None:
    if (transformer := resolve_transformer(builder.resolver, unit, at)) is None:
        return
    windings, factors = transformer.windings, builder.standard.transformer_factors(transformer)
    terminals = {w.row: builder.terminal(w.bus, unit.id) for w in windings if w.bus is not None}
    if len(terminals) == 1:
        builder.resolver.diagnostics.warn(
            "open_winding", msg("Only its HV winding is connected."), f"{at}/lv_bus"
        )
    arms, split = _star(transformer, transformer.pairs_pu, factors)
    shared = elements.star_matrix(arms, transformer.lv_count, split)
    ends = {row: (terminal, 1 / windings[row].kv) for row, terminal in terminals.items()}
    for branch, row in zip(builder.positive.add_star(ends, shared), list(ends)[1:], strict=True):
        builder.clocks[branch] = windings[row].clock, at
    if builder.resolver.earth_fault:
        _add_zero_sequence(builder, transformer, terminals, factors)
    builder.parameters[unit.id] = _parameters(arms, split, transformer.lv_count, windings[0].kv)


def _parameters(arms: list[complex], split: complex, lv_count: int, hv_kv: float) -> dict[str, float]:
    """The arms of table 4.1, in ohms on the HV side."""
    *upper, lower = arms
    common = lower - split / (2 * lv_count)
    named = (
        dict(zip(["hv_", "mv_", "lv_"], [*upper, common], strict=True)) if len(upper) == 2 else {"": common}
    )
    if lv_count > 1:
        named = {name or "hv_": arm for name, arm in named.items()} | {"lv_branch_": split / 2}
    parameters = {"referred_to_kv": hv_kv}
    for name, arm in named.items():
        parameters |= {f"{name}r_ohm": arm.real * hv_kv**2, f"{name}x_ohm": arm.imag * hv_kv**2}
    return parameters


def _magnetising(transformer: TransformerData) -> complex | None:
    given = transformer.element.zero_sequence
    if given is None or given.magnetising_percent is None:
        return None
    size = given.magnetising_percent / 100 / transformer.rating_mva
    return elements.from_magnitude(size, given.magnetising_r_to_x or 0)


def _to_earth_ohm(
    transformer: TransformerData, winding: Winding, through: complex, factor: float
) -> complex | None:
    """Z0 of the one earthed winding, where it is known other than through a delta."""
    unit = transformer.element
    if unit.r0_ohm is not None and unit.x0_ohm is not None:
        return factor * complex(unit.r0_ohm, unit.x0_ohm)
    zigzag, magnetising = winding.connection == "zn", _magnetising(transformer)
    if zigzag and unit.zero_sequence and unit.zero_sequence.uk_percent is not None:
        return through * winding.kv**2
    if not zigzag and transformer.has_delta:
        return None
    if not zigzag and magnetising is not None:
        return (through + magnetising) * winding.kv**2
    if zigzag or winding.kv <= LOW_VOLTAGE_KV:
        detail = msg(
            "Required for an earth fault with {vector_group}: RD 153 6.3.2 asks for the maker's values.",
            vector_group=unit.vector_group,
        )
        raise_error(f"{transformer.at}/x0_ohm", detail, "required")
    return None


def _add_zero_sequence(
    builder: NetworkBuilder, transformer: TransformerData, terminals: dict[int, int], factors: list[float]
) -> None:
    unit, diagnostics = transformer.element, builder.resolver.diagnostics
    earthed = [w for w in transformer.windings if w.connection in EARTHED and w.row in terminals]
    if unit.x0_ohm is not None and len(earthed) != 1 and not len(earthed) == len(transformer.windings) == 2:
        detail = msg(
            "Not used unless one connected winding is earthed, or both of two. Give `zero_sequence`."
        )
        raise_error(f"{transformer.at}/x0_ohm", detail, "conflict")
    if not earthed:
        return
    arms, split = _star(transformer, zero_pairs_pu(transformer, between_windings=len(earthed) > 1), factors)
    if len(earthed) == 1:
        ohm = _to_earth_ohm(transformer, earthed[0], arms[0] + arms[-1], hv_lv(factors))
        if ohm is not None:
            builder.zero.add(terminals[earthed[0].row], EARTH, ohm + earthing_ohm(earthed[0].neutral))
            return
    ends = {w.row: (EARTH, 0.0) for w in transformer.windings if w.connection == "d"}
    magnetising = None if ends else _magnetising(transformer)
    if magnetising is not None and unit.zero_sequence is not None:
        share = diagnostics.default(unit.zero_sequence.hv_share, "hv_share", _EVEN_SHARE, msg("not given"))
        arms = [share * arms[1], (1 - share) * arms[1]]
    shared = elements.star_matrix(arms, transformer.lv_count, split)
    if magnetising is not None:  # one more arm, from the star point to earth
        ends[len(shared)] = EARTH, 0.0
        shared = [*([*row, 0] for row in shared), [*[0j] * len(shared), magnetising]]
    if not ends:
        diagnostics.assume(
            "x0_ohm", msg("with no delta, no zero-sequence magnetising current"), msg("RD 153 3.2.9")
        )
    connected = {}
    for winding in earthed:
        # Clock numbers 2, 6 and 10 apart are reversed windings; 4 and 8 apart only rename the phases.
        connected[winding.row] = terminals[winding.row], (-1) ** (winding.clock // 2) / winding.kv
        # An autotransformer's neutral carries the currents of both of its windings.
        joined = [w for w in earthed if w is winding or (winding.row == 0 and w.connection == "a")]
        for one in joined:
            for other in joined:
                shared[one.row][other.row] += earthing_ohm(winding.neutral) / (one.kv * other.kv)
    # The first end is the hub. A large magnetising arm there would swamp the windings' own impedances.
    builder.zero.add_star(ends | connected if magnetising is None else connected | ends, shared)
