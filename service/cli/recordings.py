"""`feederguard inspect` and `feederguard replay`."""

import json
import re
from pathlib import Path
from typing import Annotated, Any

import typer

from service.cli.exits import CommandError
from service.cli.options import TIMEOUT_S, ChosenFormat, ChosenLanguage, Output, Timeout, Url

_SETTING = re.compile(r"([a-z-]+)=([^,]+)((?:,\w+=[^,]+)*)")
_PARTNERS = {".cfg": ".dat", ".dat": ".cfg"}


def _reading(help: str, **more: Any) -> Any:
    return typer.Option(help=help, rich_help_panel="Reading the file", **more)


def _relay(help: str) -> Any:
    return typer.Option(help=help, rich_help_panel="The relay")


Dat = Annotated[Path | None, _reading("A CFG's data file. Default: the DAT of the same name.")]
Encoding = Annotated[str | None, _reading("Code page of the recording, such as cp1251 or cp866.")]
Sheet = Annotated[str | None, _reading("A workbook's sheet.")]
TimeColumn = Annotated[str | None, _reading("A table's column of time.")]
TimeUnit = Annotated[str | None, _reading("Its unit: us, ms, s, min, h or serial_date.")]
Step = Annotated[float | None, _reading("Take a table's rows as this many seconds apart.")]
DateOrder = Annotated[str | None, _reading("dmy, mdy or ymd.")]
DecimalSeparator = Annotated[str | None, _reading("A point or a comma.")]
Delimiter = Annotated[str | None, _reading("What parts a CSV's cells.")]
Signal = Annotated[str | None, _reading("In a long table, the label of the rows to read.")]
TimeZone = Annotated[str | None, _reading("Zone of a table's dates, such as Europe/Warsaw.")]
IgnoreColumns = Annotated[
    list[str] | None, _reading("A column with no bearing on the samples. May be repeated.")
]
QualityColumn = Annotated[str | None, _reading("A table's column of quality flags.")]
GoodQuality = Annotated[list[str] | None, _reading("A flag that means a good value. May be repeated.")]
BadQuality = Annotated[list[str] | None, _reading("Instead: a flag that means a bad value. May be repeated.")]


def inspect(
    recording: Annotated[Path, typer.Argument(help="A COMTRADE CFG or CFF, a CSV file or a workbook.")],
    dat: Dat = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    time_column: TimeColumn = None,
    time_unit: TimeUnit = None,
    step_s: Step = None,
    date_order: DateOrder = None,
    decimal_separator: DecimalSeparator = None,
    delimiter: Delimiter = None,
    signal: Signal = None,
    time_zone: TimeZone = None,
    ignore_columns: IgnoreColumns = None,
    quality_column: QualityColumn = None,
    good_quality: GoodQuality = None,
    bad_quality: BadQuality = None,
    output: Output = None,
    format: ChosenFormat = None,
    url: Url = None,
    timeout_s: Timeout = TIMEOUT_S,
) -> None:
    """Show a recording's channels, rates, and its samples as declared and as found."""
    reading = _file_options(locals())
    from service.cli.calling import call
    from service.cli.output import deliver, format_for

    files = _files(recording, dat)
    format = format_for(format, output, files)
    body = json.dumps({"reading": reading}).encode()
    answer = call("/recording/inspect", body, files, format=format, url=url, timeout_s=timeout_s)
    deliver(answer, format, output, _show_recording)


def replay(
    recording: Annotated[
        Path,
        typer.Argument(
            help="A COMTRADE CFG or CFF, a CSV file or a workbook; or JSON columns, such as the answer "
            "of /dc/transient, in a .json file or with - on standard input."
        ),
    ],
    settings: Annotated[
        Path | None, typer.Option(help="JSON: a list of settings, or the answer of /settings/card.")
    ] = None,
    breaker: Annotated[str | None, typer.Option(help="Whose settings to take from the card.")] = None,
    more_settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            help="One more setting, as in cutoff=4200 or current-increment=2200,delay_s=0.15,window_s=0.4. "
            "May be repeated.",
        ),
    ] = None,
    current: Annotated[str | None, _reading("The current's channel: its name, or #3 for the third.")] = None,
    current_unit: Annotated[str | None, _reading("A, kA or mA, where the file does not say.")] = None,
    current_scale: Annotated[float | None, _reading("A multiplier for it; -1 reverses it.")] = None,
    voltage: Annotated[str | None, _reading("The voltage's channel.")] = None,
    voltage_unit: Annotated[str | None, _reading("V, kV or mV, where the file does not say.")] = None,
    voltage_scale: Annotated[float | None, _reading("A multiplier for it.")] = None,
    dat: Dat = None,
    encoding: Encoding = None,
    sheet: Sheet = None,
    time_column: TimeColumn = None,
    time_unit: TimeUnit = None,
    step_s: Step = None,
    date_order: DateOrder = None,
    decimal_separator: DecimalSeparator = None,
    delimiter: Delimiter = None,
    signal: Signal = None,
    time_zone: TimeZone = None,
    ignore_columns: IgnoreColumns = None,
    quality_column: QualityColumn = None,
    good_quality: GoodQuality = None,
    bad_quality: BadQuality = None,
    sample_period_s: Annotated[float | None, _relay("Time between its samples.")] = None,
    rate_window_s: Annotated[float | None, _relay("Time over which it measures the rate.")] = None,
    distance_min_current_a: Annotated[float | None, _relay("Least current for a resistance.")] = None,
    reset_rising: Annotated[float | None, _relay("Reset ratio of functions that act on a rise.")] = None,
    reset_falling: Annotated[float | None, _relay("Reset ratio of undervoltage and distance.")] = None,
    nominal_voltage_v: Annotated[
        int | None, typer.Option(help="The supply system: 600, 750, 1500 or 3000.")
    ] = None,
    traces: Annotated[bool, typer.Option(help="Whether the answer holds the columns of samples.")] = True,
    output: Output = None,
    format: ChosenFormat = None,
    language: ChosenLanguage = "en",
    url: Url = None,
    timeout_s: Timeout = TIMEOUT_S,
) -> None:
    """Run a recording through the relay functions: which trip and when, and how near the others come."""
    arguments = dict(locals())
    from schemas.dc.replay import ReplayRelay
    from service.cli.calling import call
    from service.cli.output import deliver, format_for

    if not settings and not more_settings:
        raise CommandError("Give the settings with --settings FILE, or as in --set overcurrent=3000.")
    request = {
        "settings": [*_settings(settings, breaker), *map(_setting, more_settings or ())],
        "relay": {name: arguments[name] for name in ReplayRelay.model_fields},
        "reading": _file_options(arguments) or None,
        "nominal_voltage_v": nominal_voltage_v,
        "traces": traces,
    }
    is_json = str(recording) == "-" or recording.suffix.lower() == ".json"
    files = [] if is_json and not dat else _files(recording, dat)
    format = format_for(format, output, [recording, *files, *filter(None, [settings])])
    if not files:
        request["recording"] = _json(recording)
    body = json.dumps(request).encode()
    answer = call("/dc/replay", body, files, format=format, language=language, url=url, timeout_s=timeout_s)
    deliver(answer, format, output, _show_replay)


def _file_options(arguments: dict[str, Any]) -> dict[str, Any]:
    """A request's `reading`, from the command's arguments of the same names."""
    from schemas.recording import RecordingOptions

    options = {name: arguments.get(name) for name in RecordingOptions.model_fields}
    for quantity in ("current", "voltage"):
        name = options[quantity]
        channel = {"number": int(name[1:])} if name and re.fullmatch(r"#\d{1,6}", name) else {"name": name}
        scaling = {key: arguments.get(f"{quantity}_{key}") for key in ("unit", "scale")}
        options[quantity] = _given(channel | scaling) or None
    return _given(options)


def _given(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in fields.items() if value is not None}


def _files(recording: Path, dat: Path | None) -> list[Path]:
    """A CFG brings its DAT, and a DAT its CFG, in whatever letter case."""
    ending = _PARTNERS.get(recording.suffix.lower())
    if dat or not ending or not recording.is_file():
        return [recording, *filter(None, [dat])]
    partners = [file for file in recording.parent.iterdir() if file.suffix.lower() == ending]
    named = [file for file in partners if file.stem == recording.stem] or [
        file for file in partners if file.stem.casefold() == recording.stem.casefold()
    ]
    return [recording, *sorted(named)[:1]]


def _json(file: Path) -> Any:
    import orjson

    from service.cli.files import read_json

    try:
        return orjson.loads(read_json(file))
    except orjson.JSONDecodeError as error:
        raise CommandError(f"{file} is not valid JSON: {error}.") from None


def _settings(file: Path | None, breaker: str | None) -> list[Any]:
    from schemas.errors import unknown

    found = _json(file) if file else []
    if isinstance(found, dict):
        found = found.get("settings")
    if isinstance(found, dict):  # a card has a list for each breaker
        if breaker is None:
            raise CommandError(f"{file} is a card. Name one of its breakers with --breaker.")
        if breaker not in found:
            raise CommandError(unknown("", "breaker", breaker, found).detail)
        found = found[breaker]
    elif breaker is not None:
        raise CommandError("--breaker chooses from a card, and --settings names none.")
    if not isinstance(found, list):
        raise CommandError(f"{file} holds neither a list of settings nor a card.")
    return found


def _setting(text: str) -> dict[str, Any]:
    try:
        if match := _SETTING.fullmatch(text):
            pairs = [("setting", match[2]), *(pair.split("=") for pair in match[3].split(",")[1:])]
            return {"protection": match[1], **{k: v if k == "role" else float(v) for k, v in pairs}}
    except ValueError:
        pass
    raise CommandError(f"--set {text} is not of the form overcurrent=3000 or distance=0.8,delay_s=0.1.")


def _show_recording(result: dict[str, Any]) -> None:
    from service.cli.tables import show_result

    channels = [
        {"#": one["number"], **{key: one[key] for key in one if key not in ("number", "quantity")}}
        for one in result["channels"]
    ]
    facts = _given(result) | {"channels": channels, "status_channels": len(result["status_channels"])}
    show_result(facts)


def _show_replay(result: dict[str, Any]) -> None:
    from service.cli.tables import show_result

    first = result["first_trip"]
    functions = [
        {
            "protection": one["protection"],
            "setting": f"{one['setting']:g} {one['unit']}",
            "pickup_s": one["pickup_s"],
            "trip_s": "timing" if one["outcome"] == "timing" else one["trip_s"],
            "extreme": one["extreme"],
            "margin_%": one["margin_percent"] and round(one["margin_percent"], 1),
        }
        for one in result["functions"]
    ]
    summary = {
        "first_trip": f"{first['protection']} at {first['time_s']:.12g} s" if first else "none",
        "ringing_period_ms": result["ringing_period_ms"],
        "functions": functions,
        "recorded_changes": result["file"] and result["file"]["status_changes"],
    }
    show_result(_given(summary) | {key: result[key] for key in ("assumptions", "warnings")})
