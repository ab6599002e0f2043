"""The supply systems. Each file here holds one system's defaults and usual ranges that depend on its voltage.

The methods were written for 3 kV DC and 25 kV AC. The other systems name one of those as their `reference`, and an
entry of theirs that has no `source` of its own shares that of the reference system's entry.
"""

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeVar

Basis = Literal["stated", "second_hand", "unconfirmed", "scaled", "borrowed", "estimate"]
"""How an entry follows from its source.

- stated: the source gives it for this system.
- second_hand: read in a work that quotes the source.
- unconfirmed: attributed to the source, but not checked against it.
- scaled: the reference system's, in proportion to the nominal voltage unless its file says otherwise.
- borrowed: the reference system's, unchanged.
- estimate: not from a standard.
"""


@dataclass(frozen=True, kw_only=True)
class Entry:
    source: str
    basis: Basis = "stated"
    reference_v: int
    """The nominal voltage of the system that a scaled or borrowed entry comes from."""


@dataclass(frozen=True, kw_only=True)
class Value(Entry):
    value: float


@dataclass(frozen=True, kw_only=True)
class Range(Entry):
    """What is usual. A value outside it is legal, and gets a warning."""

    low: float
    high: float


@dataclass(frozen=True, kw_only=True)
class SupplySystem:
    nominal_voltage_v: int
    reference_v: int
    """The nominal voltage for which the methods were written: 3000 or 25000."""
    frequency_hz: float

    lowest_non_permanent_v: Value
    """U_min2 of EN 50163."""
    lowest_permanent_v: Value
    """U_min1."""
    highest_permanent_v: Value
    """U_max1."""
    highest_non_permanent_v: Value
    """U_max2."""
    full_current_voltage_v: Value
    """a·U_n of EN 50388, below which a train limits its current."""
    mean_useful_voltage_v: Value
    """The least that EN 50388 asks for on a conventional line."""

    rated_voltage_v: Value
    """Of a substation's bus."""
    min_line_voltage_v: Value
    """The lowest working voltage that settings and reclosing allow for, away from a substation."""
    current_step_a: Value
    """The step of a setting, as are the next two."""
    voltage_step_v: Value
    impedance_step_ohm: Value
    longest_span_km: Value
    """The longest usual distance between two nodes."""

    usual_source_voltage_v: Range
    usual_source_ohm: Range
    """A whole substation's resistance in DC, and its reactance in AC."""
    usual_min_voltage_v: Range
    usual_load_a: Range


@dataclass(frozen=True, kw_only=True)
class DcSupplySystem(SupplySystem):
    min_bus_voltage_v: Value
    """The lowest working voltage at a substation."""
    train_voltage_v: Value
    """The mean voltage at the pantograph, which turns a train's power into its current."""
    arc_voltage_v: Value
    smoothing_ohm: Value
    return_ohm: Value
    connection_mh: Value
    least_reverse_current_a: Value
    """What unequal substations may drive back through a breaker."""
    reserve_a: Value
    """By how much the least fault current must exceed the setting of a breaker's own release."""
    rate_step_a_per_ms: Value
    least_catenary_ohm_per_km: Value
    """The least that reinforcing a track's conductors can reach."""

    usual_rated_voltage_v: Range
    usual_conductor_ohm_per_km: Range
    usual_arc_voltage_v: Range
    usual_current_setting_a: Range
    usual_distance_setting_ohm: Range
    usual_undervoltage_setting_v: Range
    usual_overvoltage_setting_v: Range


@dataclass(frozen=True, kw_only=True)
class AcSupplySystem(SupplySystem):
    min_regime_voltage_v: Value
    """A substation's no-load voltage, as is the next."""
    max_regime_voltage_v: Value
    raised_voltage_v: Value
    """Of the higher of two unequal substations."""

    usual_transformer_mva: Range


SystemT = TypeVar("SystemT", bound=SupplySystem)


def _read(prefix: str, record: type[SystemT]) -> dict[int, SystemT]:
    files = Path(__file__).parent.glob(f"{prefix}_*.toml")
    tables = [tomllib.loads(file.read_text(encoding="utf-8")) for file in files]
    by_voltage = {table["nominal_voltage_v"]: table for table in tables}

    def resolve(table: dict[str, Any], name: str) -> Any:
        if not isinstance(table[name], dict):
            return table[name]
        reference_v = table["reference_v"]
        entry = {"source": by_voltage[reference_v][name]["source"], "reference_v": reference_v} | table[name]
        entry |= {number: float(entry[number]) for number in entry.keys() & {"value", "low", "high"}}
        return Value(**entry) if "value" in entry else Range(**entry)

    return {
        nominal_v: record(**{name: resolve(table, name) for name in table})
        for nominal_v, table in sorted(by_voltage.items())
    }


@cache
def dc_systems() -> dict[int, DcSupplySystem]:
    """By nominal voltage, rising."""
    return _read("dc", DcSupplySystem)


@cache
def ac_systems() -> dict[int, AcSupplySystem]:
    """By nominal voltage, rising."""
    return _read("ac", AcSupplySystem)
