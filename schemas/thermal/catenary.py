"""A catenary as its heating sees it."""

from typing import Annotated

from pydantic import Field

from schemas.base import Model

Ambient = Annotated[float, Field(ge=-70, le=70)]
ThermalSetting = Annotated[float, Field(ge=1, le=300)]
WireName = Annotated[str, Field(min_length=1, max_length=20)]
"""A wire's role. A second entry with the same role is `contact_2`, and so on."""


class ThermalWireFigures(Model):
    """One wire, as worn: the inputs of a quasi-thermal relay (R 606 table 5.3), in the worst cooling."""

    count: int = Field(description="Like wires in parallel.")
    current_share: float = Field(description="The share of the feeder's current in one of them (5.18).")
    r20_ohm_per_km: float = Field(description="Resistance at 20 °C.")
    temperature_coefficient_per_k: float = Field(description="Rise of resistance with temperature.")
    mass_kg_per_m: float = Field(description="Mass.")
    heat_capacity_j_per_kg_k: float = Field(description="Specific heat.")
    equivalent_diameter_mm: float = Field(description="Surface per metre over π.")
    emissivity: float = Field(description="Emissivity.")
    heat_transfer_w_per_m2_k: float = Field(description="Heat transfer coefficient (5.19).")
    heating_k_per_a2_s: float = Field(description="Heating coefficient, for the feeder's current (5.20).")
    cooling_per_s: float = Field(description="Cooling coefficient (5.20).")
    time_constant_s: float = Field(description="Its inverse: the time constant with no current.")
    max_temperature_c: float = Field(description="Highest temperature permitted for a long time.")
    continuous_current_a: float = Field(
        description="The feeder current that holds it there (5.21), at the design ambient temperature."
    )
