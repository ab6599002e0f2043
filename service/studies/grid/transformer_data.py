"""A transformer, resolved: its type, its taps in the regime, and the impedance of each pair of windings."""

from collections.abc import Sequence
from math import copysign
from typing import NamedTuple, TypeVar

from schemas.base import ByRegime, in_regime
from schemas.grid.element import GridNeutral
from schemas.grid.network import GridTransformer
from schemas.messages import msg
from service.engine.grid import elements
from service.studies.common.catalog import ElementData
from service.studies.common.diagnostics import raise_error
from service.studies.grid.resolver import Resolver
from service.studies.grid.vector_group import connections

ValueT = TypeVar("ValueT")

_PAIRS = ("uk_hv_mv_percent", "uk_hv_lv_percent", "uk_mv_lv_percent")
_LOSSES = ("load_loss_kw", "load_loss_hv_lv_kw", "load_loss_mv_lv_kw")
_OF_THREE = (*_PAIRS, "mv_bus", "mv_kv", "mv_neutral", "load_loss_hv_lv_kw")
_BY_REGIME = (*_PAIRS, "uk_percent", "hv_kv", "mv_kv", "lv_kv")
_REAL_UK_PERCENT, _REAL_LOSS_KW = (0.1, 200), (0, 10_000)
_LEAST_UK_PERCENT = 1e-4
_MOST_R_TO_Z = 0.999


class Winding(NamedTuple):
    """A winding, or one branch of a split one."""

    row: int
    """Its place among the transformer's, HV first."""
    bus: int | None
    kv: float
    connection: str
    clock: int
    neutral: GridNeutral | None


class TransformerData(NamedTuple):
    element: GridTransformer
    at: str
    rating_mva: float
    pairs_pu: list[complex]
    """On `rating_mva`: HV–LV alone, or HV–MV, HV–LV and MV–LV."""
    split_pu: complex
    """Between two LV branches."""
    windings: list[Winding]

    @property
    def lv_count(self) -> int:
        return len(self.element.lv_branches or ()) or 1

    @property
    def has_delta(self) -> bool:
        return any(winding.connection == "d" for winding in self.windings)


def hv_lv(by_pair: Sequence[ValueT]) -> ValueT:
    return by_pair[0] if len(by_pair) == 1 else by_pair[1]


def _needed(data: ElementData, name: str) -> float:
    if (value := data.get(name)) is None:
        raise_error(f"{data.at}/{name}", msg("Required, unless a `type` gives it."), "required")
    return value


def _winding_kv(resolver: Resolver, data: ElementData, side: str, bus: int) -> float:
    if (kv := data.get(f"{side}_kv")) is not None:
        return kv
    if data.row and (choices := data.row.values.get(f"{side}_choices_kv")):
        detail = msg("Required, since {type} is made for {choices} kV.", type=data.row.type, choices=choices)
        raise_error(f"{data.at}/{side}_kv", detail, "required")
    resolver.diagnostics.assume(f"{side}_kv", msg("the bus's voltage_kv"), msg("RD 153 (3.12) to (3.19)"))
    return resolver.bus_kv[bus]


def _pair_pu(uk_percent: float, resistance_pu: float, uk_at: str, resistance_at: str) -> complex:
    if abs(uk_percent) < _LEAST_UK_PERCENT:
        raise_error(uk_at, msg("A transformer must have an impedance."))
    if abs(resistance_pu) >= _MOST_R_TO_Z * abs(uk_percent) / 100:
        detail = msg(
            "It is {resistance:.3g} % of the rating, which leaves uk no reactance.",
            resistance=100 * resistance_pu,
        )
        raise_error(resistance_at, detail)
    return elements.winding_pair_pu(uk_percent, resistance_pu)


def _check_reactances(pairs: list[complex], at: str) -> None:
    reactances = [pair.imag for pair in pairs]
    if len(pairs) > 1 and not elements.is_passive(reactances, margin=1e-6):
        detail = msg("No transformer has these three uk. Are all on `rating_mva`?")
        raise_error(f"{at}/{_PAIRS[reactances.index(max(reactances))]}", detail)


def _pairs_pu(
    resolver: Resolver, unit: GridTransformer, data: ElementData, rating_mva: float, *, three: bool
) -> list[complex]:
    at, diagnostics = data.at, resolver.diagnostics
    if three and unit.uk_percent is not None:
        detail = msg("Not used with three windings, which take `{pairs}` and the like.", pairs=_PAIRS[0])
        raise_error(f"{at}/uk_percent", detail, "conflict")
    names = _PAIRS if three else ("uk_percent",)
    uks = [_needed(data, name) for name in names]
    loss_kw = diagnostics.default(data.get("load_loss_kw"), "load_loss_kw", 0.0, msg("RD 153 5.1.1"))
    losses_kw = [loss_kw, *(loss_kw * uk / uks[0] for uk in uks[1:])]
    if unit.load_loss_hv_lv_kw is not None and unit.load_loss_mv_lv_kw is not None:
        losses_kw[1:] = unit.load_loss_hv_lv_kw, unit.load_loss_mv_lv_kw
    elif three and loss_kw:
        diagnostics.assume("load_loss_hv_lv_kw", msg("the X/R of HV–MV in every pair"), msg("RD 153 4.2.3.7"))
    pairs = []
    for uk, kw, uk_name, loss_name in zip(uks, losses_kw, names, _LOSSES, strict=False):
        pairs.append(_pair_pu(uk, kw / 1e3 / rating_mva, f"{at}/{uk_name}", f"{at}/{loss_name}"))
        if not _REAL_UK_PERCENT[0] <= uk <= _REAL_UK_PERCENT[1]:
            resolver.warn_of_equivalent(f"{at}/{uk_name}")
        elif getattr(unit, loss_name) is not None and not _REAL_LOSS_KW[0] <= kw <= _REAL_LOSS_KW[1]:
            resolver.warn_of_equivalent(f"{at}/{loss_name}")
    _check_reactances(pairs, at)
    if three and min(losses_kw) >= 0 and not elements.is_passive(losses_kw, margin=-1e-9):
        detail = msg("No transformer has these three losses. Are all on `rating_mva`?")
        resolver.warn_once("equivalent_value", detail, f"{at}/load_loss_hv_lv_kw")
    return pairs


def zero_pairs_pu(transformer: TransformerData, *, between_windings: bool) -> list[complex]:
    """As `pairs_pu`, in the zero sequence. With `between_windings`, `x0_ohm` is that of the HV–LV pair."""
    unit, at = transformer.element, f"{transformer.at}/zero_sequence"
    if between_windings and unit.r0_ohm is not None and unit.x0_ohm is not None:
        return [complex(unit.r0_ohm, unit.x0_ohm) * transformer.rating_mva / transformer.windings[0].kv ** 2]
    if (given := unit.zero_sequence) is None:
        return transformer.pairs_pu
    names = ("uk_percent",) if len(transformer.pairs_pu) == 1 else _PAIRS
    resistive = [name.replace("uk", "ur") for name in names]
    for name, value in given:
        if (
            value is not None
            and name not in (*names, *resistive)
            and (name.startswith("u") or len(names) > 1)
        ):
            raise_error(f"{at}/{name}", msg("Not used with this number of windings."), "conflict")
    pairs = []
    for uk_name, ur_name, positive in zip(names, resistive, transformer.pairs_pu, strict=True):
        uk, ur = getattr(given, uk_name), getattr(given, ur_name)
        uk = copysign(100 * abs(positive), positive.imag) if uk is None else uk
        ur = abs(uk) * positive.real / abs(positive) if ur is None else ur
        pairs.append(_pair_pu(uk, ur / 100, f"{at}/{uk_name}", f"{at}/{ur_name}"))
    _check_reactances(pairs, at)
    return pairs


def _split_pu(unit: GridTransformer, data: ElementData, pairs: list[complex]) -> complex:
    """Between two LV branches, with the X/R of HV–LV."""
    if unit.lv_branches is None:
        if data.get("lv_branches"):
            detail = msg(
                "Required, since this type's LV winding is split. Name one bus twice for branches in parallel."
            )
            raise_error(f"{data.at}/lv_branches", detail, "required")
        return 0
    through = hv_lv(pairs)
    if (uk := data.get("uk_split_percent")) is not None:
        return through / abs(through) * uk / 100
    if len(unit.lv_branches) > 2 or len(pairs) > 1:
        detail = msg("Required, except of two windings with two branches.")
        raise_error(f"{data.at}/uk_split_percent", detail, "required")
    data.diagnostics.assume("uk_split_percent", msg("3.5 times uk_percent"), msg("RD 153 (4.16)"))
    return elements.SPLIT_TO_THROUGH * through


class _Connection(NamedTuple):
    """A winding as the request gives it."""

    side: str
    bus: str | None
    bus_field: str
    own_kv: float | None = None


def _in_regime(resolver: Resolver, unit: GridTransformer) -> GridTransformer:
    values = {name: getattr(unit, name) for name in _BY_REGIME}
    chosen = {
        name: in_regime(value, resolver.regime)
        for name, value in values.items()
        if isinstance(value, ByRegime)
    }
    return unit.model_copy(update=chosen) if chosen else unit


def resolve_transformer(resolver: Resolver, unit: GridTransformer, at: str) -> TransformerData | None:
    """None if it is out of service."""
    given = [_Connection("hv", unit.hv_bus, "hv_bus"), _Connection("mv", unit.mv_bus, "mv_bus")]
    given += [
        _Connection("lv", branch.bus, f"lv_branches/{index}/bus", branch.voltage_kv)
        for index, branch in enumerate(unit.lv_branches or ())
    ] or [_Connection("lv", unit.lv_bus, "lv_bus")]
    buses = [None if one.bus is None else resolver.bus(one.bus, at, one.bus_field) for one in given]
    if not resolver.in_service(unit):
        return None
    unit = _in_regime(resolver, unit)
    data = ElementData.of(unit, "transformers", at, resolver.diagnostics, "power")
    three = bool(unit.given(*_OF_THREE) or data.get(_PAIRS[0]))
    if not three:
        del given[1], buses[1]
        for name in unit.given("mv_rating_mva", "lv_rating_mva"):
            raise_error(f"{at}/{name}", msg("Not used with this number of windings."), "conflict")
    rating_mva = _needed(data, "rating_mva")
    resolver.check_power(rating_mva, f"{at}/rating_mva")
    pairs = _pairs_pu(resolver, unit, data, rating_mva, three=three)
    split = _split_pu(unit, data, pairs)
    group = connections(resolver, unit, 3 if three else 2, at)

    windings = []
    for row, ((side, _, bus_field, own_kv), bus) in enumerate(zip(given, buses, strict=True)):
        connection, clock = group[min(row, len(group) - 1)]
        neutral = getattr(unit, f"{side}_neutral")
        if neutral is not None and connection not in ("yn", "zn"):
            detail = msg("By `vector_group` this winding has no neutral of its own.")
            raise_error(f"{at}/{side}_neutral", detail, "conflict")
        kv = 0.0
        if bus is not None:
            kv = own_kv or _winding_kv(resolver, data, side, bus)
            kv_field = bus_field.removesuffix("bus") + "voltage_kv" if own_kv else f"{side}_kv"
            resolver.check_rating(kv, bus, f"{at}/{kv_field}")
        windings.append(Winding(row, bus, kv, connection, clock, neutral))
    return TransformerData(unit, at, rating_mva, pairs, split, windings)
