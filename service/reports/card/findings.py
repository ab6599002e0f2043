"""What a card concludes, in words: the verdict, and what it rests on."""

from collections.abc import Iterable, Iterator

from schemas.dc.trips import Stretch
from schemas.settings.checklist import ChecklistRow
from schemas.settings.proof import ProofTotals, Reclosing, SettingChange
from service.reports.card.assumptions import leading_text
from service.reports.card.document import Document
from service.reports.card.timetable import margin_table, time_text
from service.reports.findings import Conclusion, warning_rows
from service.reports.words import Words
from service.studies.ac.multiconductor import FAULT_KINDS_IN_WORDS

_MOST_FURTHER = 2


def stretch_text(stretch: Stretch, words: Words) -> str:
    place = _stretch_place(stretch, words)
    return (
        f"{place} ({words.prose(FAULT_KINDS_IN_WORDS[stretch.fault_kind])})" if stretch.fault_kind else place
    )


def _stretch_place(stretch: Stretch, words: Words) -> str:
    if stretch.cable_of is None:
        start, end = (words.number(round(km, 3)) for km in (stretch.from_km, stretch.to_km))
        return words.say(
            "track {track}, km {start} to {end}",
            track=words.track(stretch.track, stretch.line),
            start=start,
            end=end,
        )
    name = f"{stretch.cable_of} ({stretch.cable})" if stretch.cable else stretch.cable_of
    start, end = (words.number(100 * (part or 0), 3) for part in (stretch.from_fraction, stretch.to_fraction))
    return words.say(
        "feeder cable of {breaker}, {start} to {end} % of its length",
        breaker=name,
        start=start,
        end=end,
    )


def change_texts(change: SettingChange, words: Words) -> tuple[str, str]:
    """The setting with its delay, before and after."""

    def text(setting: float | None, delay_s: float | None) -> str:
        return words.quantity(setting, change.unit) + (f", {words.quantity(delay_s, 's')}" if delay_s else "")

    return text(change.from_setting, change.from_delay_s), text(change.to_setting, change.to_delay_s)


def reclosing_text(reclosing: Reclosing, words: Words) -> str:
    block_ohm = reclosing.distance_block_ohm
    block = (
        words.quantity(block_ohm, "Ω", 4)
        if block_ohm
        else words.quantity(reclosing.undervoltage_block_v, "V", 4)
    )
    return words.say(
        "after {delay}, blocked below {block}", delay=words.quantity(reclosing.delay_s, "s", 4), block=block
    )


def _totals_text(totals: ProofTotals, words: Words) -> str:
    return words.say(
        "{uncleared} uncleared, {unselective} unselective, cleared within {time}",
        uncleared=words.quantity(totals.uncleared_km, "km", 4),
        unselective=words.quantity(totals.unselective_km, "km", 4),
        time=words.quantity(totals.longest_clearing_s, "s", 4),
    )


def _remarks(document: Document) -> Iterator[str]:
    words, result = document.words, document.result
    if result.load_flow and result.load_flow.passed and (least := margin_table(result.load_flow).least):
        yield words.say(
            "The relays hold under the trains. The least margin is {margin}: {breaker}, {protection}, at {time}.",
            margin=words.number(least.margin, 3),
            breaker=least.breaker,
            protection=words.abbreviation(least.protection, least.stage),
            time=time_text(document, least.at_s),
        )
    if any(sheet.result.reclosing for sheet in document.sheets):
        yield words.say("Some faults trip healthy sections too, so the card relies on automatic reclosing.")
    if result.optimisation:
        yield words.say(
            "Optimised, over the required states: {after}. The plain choice: {before}.",
            after=_totals_text(result.optimisation.optimised, words),
            before=_totals_text(result.optimisation.plain, words),
        )
    if result.amendments is not None:
        breakers = (document.breakers.get(each.breaker) for each in result.amendments)
        nodes = words.some(dict.fromkeys(each.node for each in breakers if each))
        where = words.say("see the sheets of {nodes}", nodes=nodes) if nodes else words.say("there are none")
        yield f"{amendments_title(document)}: {where}."
        on_sheets = {card.breaker for sheet in document.sheets for card in sheet.result.breakers}
        if lost := dict.fromkeys(each.breaker for each in result.amendments if each.breaker not in on_sheets):
            yield words.say("No longer on the card: {breakers}.", breakers=words.some(lost))


def amendments_title(document: Document) -> str:
    last = document.request.last_issue
    if last and last.revision:
        return document.words.say("Changes since revision {revision}", revision=last.revision)
    return document.words.say("Changes since the last issue")


def not_compared(document: Document) -> str:
    words, last = document.words, document.request.last_issue
    texts = [words.say("Reclosing, ice melting and thermal protection are not compared.")]
    if last and last.forced_settings is None and document.result.forced:
        texts.append(
            words.say("The special settings of the last issue were not given, and are not compared.")
        )
    return " ".join(texts)


def hazard_name(row: ChecklistRow, words: Words) -> str:
    name = words.term("choice", row.hazard)
    return name[0].upper() + name[1:]


def _left_to_the_annex(row: ChecklistRow) -> list[str]:
    """The summary has room for a few further causes only of what fails the card, and of doubts about the input."""
    return row.further[_MOST_FURTHER if row.required or row.hazard == "inputs" else 0 :]


def row_texts(row: ChecklistRow, words: Words, *, in_full: bool) -> Iterator[str]:
    left_out = 0 if in_full else len(_left_to_the_annex(row))
    yield from map(words.prose, (row.detail, *row.further[: len(row.further) - left_out]))
    if left_out:
        yield words.say("Further causes, in the annex: {count}.", count=left_out)
    if row.accepted_because:
        yield words.say("Accepted: “{reason}”", reason=row.accepted_because)
    for remedy in row.remedies:
        yield words.say(
            "Remedy: {detail} ({clause})",
            detail=words.prose(remedy.detail),
            clause=words.prose(remedy.clause),
        )


def own_warnings(document: Document) -> list[tuple[str, str, str]]:
    """Those that no failed row of the checklist tells."""
    result = document.result
    told = {
        code for row in result.checklist if row.status in ("failed", "accepted") for code in row.warning_codes
    }
    return warning_rows((each for each in result.warnings if each.code not in told), document.words)


def further_causes(document: Document) -> Iterator[tuple[str, str, str]]:
    """Those that the summary has no room for, in the form of warnings."""
    for row in document.result.checklist:
        for cause in _left_to_the_annex(row):
            yield hazard_name(row, document.words), document.words.prose(cause), ""


def _hazards(rows: Iterable[ChecklistRow], words: Words) -> str:
    return "; ".join(words.term("choice", row.hazard) for row in rows)


def footnotes(document: Document) -> list[tuple[str, str]]:
    """What stands under the checklist: labels, each with a list."""
    words, result = document.words, document.result
    notes = (
        (
            words.term("status", "not_applicable").capitalize(),
            _hazards((row for row in result.checklist if row.status == "not_applicable"), words),
        ),
        (words.say("Assumed for want of data"), leading_text(result, words)),
        (
            words.say("Warnings, in the annex"),
            "; ".join(dict.fromkeys(kind for kind, _, _ in own_warnings(document))),
        ),
    )
    return [note for note in notes if note[1]]


def conclusion(document: Document) -> Conclusion:
    """It names the rows of the checklist that stand out, and leaves their details to that list."""
    words, result, rows = document.words, document.result, document.result.checklist
    failed = [row for row in rows if row.status == "failed" or (row.required and row.status == "not_checked")]
    named = (
        (words.say("Fails"), [row for row in failed if row.required]),
        (words.say("Reservations"), [row for row in failed if not row.required]),
        (words.say("Accepted by the signer"), [row for row in rows if row.status == "accepted"]),
    )
    lines = [f"{label}: {_hazards(own, words)}." for label, own in named if own]
    if unchecked := sum(row.status == "not_checked" for row in rows):
        lines.append(words.say("Rows of the checklist that were not checked: {count}.", count=unchecked))
    in_rows = {text for row in failed for text in (row.detail, *row.further)}
    lines += [
        *(words.prose(each) for each in result.reservations if each not in in_rows),
        *_remarks(document),
    ]
    return {
        "failed": Conclusion("fail", words.say("The settings do not pass"), lines),
        "with_reservations": Conclusion("caution", words.say("The settings pass, with reservations"), lines),
        "clean": Conclusion("pass", words.say("The settings pass"), lines),
    }[result.verdict]
