"""A quantity's name ends in its unit. This is the table of endings."""

from functools import lru_cache

_UNITS = {
    "a": "A",
    "a_per_ms": "A/ms",
    "a_sqrt_s_per_mm2": "A·√s/mm²",
    "bytes": "B",
    "c": "°C",
    "deg": "°",
    "h": "h",
    "hz": "Hz",
    "j": "J",
    "j_per_kg_k": "J/(kg·K)",
    "k": "K",
    "k_per_a2_s": "K/(A²·s)",
    "ka": "kA",
    "ka2_s": "kA²·s",
    "ka2_s_per_n": "kA²·s/N",
    "kg": "kg",
    "kg_per_m": "kg/m",
    "km": "km",
    "km_per_h": "km/h",
    "kn": "kN",
    "kv": "kV",
    "kv_per_us": "kV/µs",
    "kva": "kV·A",
    "kw": "kW",
    "kwh": "kW·h",
    "m": "m",
    "m_per_s": "m/s",
    "m_per_s2": "m/s²",
    "mh": "mH",
    "mh_per_km": "mH/km",
    "min": "min",
    "mm": "mm",
    "mm2": "mm²",
    "mm3": "mm³",
    "mm4": "mm⁴",
    "mohm": "mΩ",
    "mohm_per_m": "mΩ/m",
    "mpa": "MPa",
    "ms": "ms",
    "mv": "mV",
    "mva": "MV·A",
    "mvar": "Mvar",
    "mw": "MW",
    "n": "N",
    "n_per_m": "N/m",
    "nf_per_km": "nF/km",
    "ohm": "Ω",
    "ohm_m": "Ω·m",
    "ohm_per_km": "Ω/km",
    "per_k": "1/K",
    "per_s": "1/s",
    "percent": "%",
    "permille": "‰",
    "pu": "p.u.",
    "s": "s",
    "s_per_km": "S/km",
    "t": "t",
    "uf": "µF",
    "v": "V",
    "w_per_m2_k": "W/(m²·K)",
    "wh_per_t_km": "W·h/(t·km)",
}


@lru_cache(maxsize=1024)  # a large network's report asks for each name thousands of times
def unit_of(name: str) -> str | None:
    """The unit that the longest known ending of a name stands for; None for a pure number."""
    words = name.split("_")
    for start in range(len(words)):
        if unit := _UNITS.get("_".join(words[start:])):
            return unit
    return None
