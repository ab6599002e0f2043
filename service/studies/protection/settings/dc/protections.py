"""The DC protections. Their roles and places are those of R 606 table 5.1."""

from dataclasses import replace

from schemas.messages import msg
from schemas.settings import dc
from service.engine.protection import measurement
from service.studies.protection.settings.dc import currents, increment, rate, voltages
from service.studies.protection.settings.dc.ice_melting import ice_melting
from service.studies.protection.settings.dc.two_zone import both_stages, or_as_a_stage, two_zone
from service.studies.protection.settings.system import (
    ANYWHERE,
    AT_SECTIONING_NODES,
    AT_SUBSTATIONS,
    Protection,
)

_ROWS = (
    Protection(
        name="impulse-overcurrent",
        summary=msg("Impulse overcurrent protection"),
        rule=currents.impulse_overcurrent,
        request=dc.ImpulseOvercurrentRequest,
        roles=("main", "additional"),
        used_at=ANYWHERE,
        measurement=measurement.FORWARD_CURRENT,
        examples={"r606-example-5.1": "R 606 example 5.1: 3450 to 3620 A"},
    ),
    Protection(
        name="cutoff",
        summary=msg("Current cutoff"),
        rule=or_as_a_stage(currents.cutoff),
        request=dc.CutoffRequest,
        roles=("additional",),
        used_at=ANYWHERE,
        measurement=measurement.FORWARD_CURRENT,
        examples={"r606-example-5.2": "R 606 example 5.2: from 4349 A"},
    ),
    Protection(
        name="overcurrent",
        summary=msg("Overcurrent protection"),
        rule=or_as_a_stage(currents.overcurrent),
        request=dc.OvercurrentRequest,
        roles=("backup", "main"),
        used_at=ANYWHERE,
        measurement=measurement.FORWARD_CURRENT,
        examples={"r606-example-5.3": "R 606 example 5.3: nothing fits, and the remedies say what would"},
    ),
    Protection(
        name="reverse-overcurrent",
        summary=msg("Reverse overcurrent protection"),
        rule=currents.reverse_overcurrent,
        request=dc.ReverseOvercurrentRequest,
        roles=("backup",),
        used_at=AT_SUBSTATIONS,
        can_be_worked_at=AT_SECTIONING_NODES,
        measurement=measurement.REVERSE_CURRENT,
        examples={"r606-example-5.4": "R 606 example 5.4: 1350 A"},
    ),
    Protection(
        name="undervoltage",
        summary=msg("Undervoltage protection"),
        rule=voltages.undervoltage,
        request=dc.UndervoltageRequest,
        roles=("backup", "additional"),
        used_at=ANYWHERE,
        measurement=measurement.LOW_VOLTAGE,
        examples={
            "r606-example-5.5": "R 606 example 5.5: 2200 V at a paralleling point does not reach the post"
        },
    ),
    Protection(
        name="overvoltage",
        summary=msg("Overvoltage protection"),
        rule=voltages.overvoltage,
        request=dc.OvervoltageRequest,
        roles=("additional",),
        used_at=AT_SUBSTATIONS,
        measurement=measurement.HIGH_VOLTAGE,
        examples={"substation": "A 3.3 kV substation"},
    ),
    Protection(
        name="distance",
        summary=msg("Distance protection"),
        rule=or_as_a_stage(voltages.distance),
        request=dc.DistanceRequest,
        roles=("backup", "main", "additional"),
        used_at=AT_SECTIONING_NODES,
        can_be_worked_at=ANYWHERE,
        measurement=measurement.LOW_RESISTANCE,
        examples={"r606-example-5.6": "R 606 example 5.6, with the masts earthed one by one"},
    ),
    Protection(
        name="current-rate",
        summary=msg("Rate-of-rise protection"),
        rule=rate.current_rate,
        request=dc.CurrentRateRequest,
        roles=("additional",),
        used_at=AT_SUBSTATIONS,
        measurement=measurement.RATE_OF_RISE,
        examples={"r606-example-5.7": "R 606 example 5.7: 265 A/ms"},
    ),
    Protection(
        name="current-increment",
        summary=msg("Current increment protection"),
        rule=increment.current_increment,
        request=dc.CurrentIncrementRequest,
        roles=("backup", "main"),
        used_at=AT_SUBSTATIONS,
        can_be_worked_at=ANYWHERE,
        measurement=measurement.INCREMENT,
        examples={"r606-example-5.8": "R 606 example 5.8: 2200 A is checked"},
    ),
    Protection(
        name="two-zone",
        summary=msg("Two-zone protection"),
        rule=two_zone,
        request=dc.TwoZoneRequest,
        roles=("main",),
        used_at=AT_SECTIONING_NODES,
        examples={
            "two-breakers": "Two breakers in series",
            "digital-relay": "One breaker with a digital relay",
        },
        response=dc.TwoZoneResult,
        combine=both_stages,
    ),
    Protection(
        name="ice-melting",
        summary=msg("Cutoff during ice melting"),
        rule=ice_melting,
        request=dc.IceMeltingRequest,
        roles=("main",),
        used_at=AT_SUBSTATIONS,
        examples={"far-end-shorted": "One track shorted at the next substation, with the post bypassed"},
    ),
)

_ON_STATION_FEEDERS = ("impulse-overcurrent", "cutoff", "overcurrent")
"""All that table 5.1 gives the feeder of a station or a depot."""
DC_PROTECTIONS = {row.name: replace(row, on_station_feeders=row.name in _ON_STATION_FEEDERS) for row in _ROWS}
MEASUREMENTS = {row.name: row.measurement for row in _ROWS if row.measurement}
"""The relay functions, which are the protections that a card, trips and replay know."""
