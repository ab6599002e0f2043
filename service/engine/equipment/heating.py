"""A conductor's heating by a fault: RD 153 8.3, with the law (5.52) for figs 8.8 and 8.9."""

from math import exp, log, sqrt


def thermal_constant(heating_constant: float, beta_c: float, initial_c: float, final_c: float) -> float:
    """Ct of (8.21), in A·√s/mm², between two temperatures."""
    return heating_constant * sqrt(log((final_c + beta_c) / (initial_c + beta_c)))


def final_temperature_c(heating_constant: float, beta_c: float, initial_c: float, density: float) -> float:
    """(8.19). `density` is √B/S."""
    return (initial_c + beta_c) * exp((density / heating_constant) ** 2) - beta_c
