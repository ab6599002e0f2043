"""The card as an XLSX workbook."""

from collections.abc import Iterator, Sequence

from schemas.ac.card import AcCardRequest
from schemas.formats import Language
from schemas.settings.card import CardResult, DcCardRequest
from service.reports.card import (
    assumptions,
    commissioning,
    findings,
    states,
    timetable,
    touch,
    weather,
    working,
)
from service.reports.card.document import Document
from service.reports.card.inputs import input_sections
from service.reports.card.node_sheets import outage_text, relay_text
from service.reports.card.records import all_records
from service.reports.findings import RELATIONS, assumption_rows
from service.reports.words import Words
from service.reports.workbook import Book, Row, outcome, signature_rows
from service.studies.protection.settings.system import function_of

_MOST_BLOCKS = 1000
_MOST_LISTED = 40


def _summary(document: Document, left_out: int) -> Iterator[Row]:
    words, conclusion = document.words, findings.conclusion(document)
    yield "", document.subtitle
    for name, value in document.request.title_block:
        if name != "title":
            yield words.term("field", name).capitalize(), value
    yield words.say("Verdict"), conclusion.headline
    yield from (("", line) for line in conclusion.lines)
    yield from ((sheet.title, outage_text(sheet, words)) for sheet in document.sheets[1:])
    for title, _, sheet in document.sheets:
        for card in sheet.breakers:
            if text := words.prose(card.reason or ""):
                yield card.breaker, f"{title}. {text}"
        for stretch in sheet.uncleared or ():
            yield (
                words.say("Faults that are never cleared"),
                f"{title}: {findings.stretch_text(stretch, words)}",
            )
        for each in sheet.unstable:
            name = words.abbreviation(each.protection, each.stage)
            yield each.breaker, f"{title}. {name}: {words.prose(each.reason)}"
        for node in sheet.reclosing:
            yield (
                words.say("Reclosing that the card relies on"),
                f"{title}. {node.node}: {findings.reclosing_text(node, words)}",
            )
    for node in document.result.feeder_reclosing:
        yield words.say("Reclosing"), f"{', '.join(node.breakers)}: {findings.reclosing_text(node, words)}"
    for kind, text, fields in findings.own_warnings(document):
        yield kind, f"{text} {fields}".strip()
    if left_out:
        yield "", working.left_out_text(left_out, words)
    yield "", document.stamp
    yield from signature_rows(words)


def _add_checklist(book: Book, document: Document) -> None:
    words, say = document.words, document.words.say
    columns = [
        (say("Hazard"), 30),
        (say("Question"), 50),
        (say("Decides the verdict"), 12),
        (say("Result"), 16),
    ]
    rows = (
        (
            findings.hazard_name(row, words),
            words.prose(row.question),
            words.value("required", row.required),
            words.term("status", row.status),
            " ".join(findings.row_texts(row, words, in_full=True)),
        )
        for row in document.result.checklist
    )
    book.add(say("Checklist"), [*columns, (say("Detail"), 100)], rows)


def _add_amendments(book: Book, document: Document) -> None:
    words, say = document.words, document.words.say
    columns = [(say("Regime"), 28), (say("Breaker"), 30), (say("Protection"), 30)]
    rows: list[Row] = [
        (
            document.regime_title(each.substation_out),
            document.full_name(each.breaker),
            words.protection(*function_of(each.after or each.before)),
            relay_text(each.before, words),
            relay_text(each.after, words),
        )
        for each in document.result.amendments or ()
    ]
    if rows:
        rows.append([findings.not_compared(document)])
        book.add(
            say("Since the last issue"),
            [*columns, (say("Setting before"), 36), (say("Setting after"), 36)],
            rows,
        )


def _add_settings(book: Book, document: Document) -> None:
    words, say = document.words, document.words.say
    titles = {sheet.out: sheet.title for sheet in document.sheets}
    records = list(all_records(document))
    extras = {
        "transient_gain": words.term("field", "transient_gain").capitalize(),
        "adaptation": words.term("field", "adaptation").capitalize(),
        "window_s": words.titled(say("Window"), "s"),
        "warning_c": words.titled(say("Warning setting"), "°C"),
        "sector_from_deg": words.titled(words.term("check", "sector_from"), "°"),
        "sector_to_deg": words.titled(words.term("check", "sector_to"), "°"),
        "direction": words.term("field", "direction").capitalize(),
        "least_current_a": words.titled(words.term("field", "least_current_a").capitalize(), "A"),
        "resistive_reach_ohm": words.titled(words.term("field", "resistive_reach_ohm").capitalize(), "Ω"),
        "blinder_deg": words.titled(words.term("field", "blinder_deg").capitalize(), "°"),
        "rejected_setting": say("Rejected setting"),
        "secondary_setting": say("Secondary setting"),
        "secondary_unit": say("Secondary unit"),
        "secondary_least_current_a": words.titled(say("Secondary least current"), "A"),
        "secondary_resistive_reach_ohm": words.titled(say("Secondary resistive reach"), "Ω"),
    }
    used = [name for name in extras if any(getattr(record, name) is not None for record in records)]
    columns = [
        *(
            (say("Regime"), 28),
            (say("Breaker"), 24),
            (say("Protection"), 22 if words.language == "en" else 58),
        ),
        *((say("Role"), 16), (say("Setting"), 11), (say("Unit"), 8), (words.titled(say("Delay"), "s"), 13)),
        *((say("Least allowed"), 13), (say("Most allowed"), 13), *((extras[name], 17) for name in used)),
        (say("Breaker's verdict"), 15),
        (say("Group"), 9),
        (say("Dispatch name"), 18),
    ]
    rows = (
        (
            titles[each.substation_out],
            say("Spare at {node}", node=each.spare_at) if each.spare_at else each.breaker,
            each.protection and words.protection(each.protection, each.stage),
            each.role and words.term("role", each.role),
            each.setting if each.passed or each.rejected_setting else say("none fits"),
            each.unit and words.unit(each.unit),
            *(each.delay_s, each.lower_bound, each.upper_bound),
            *(
                words.term("value" if name == "direction" else "unit", v)
                if isinstance(v := getattr(each, name), str)
                else v
                for name in used
            ),
            outcome(each.breaker_passed, words),
            *((None, None) if each.spare_at else (each.group, each.dispatch_name)),
        )
        for each in records
    )
    book.add(say("Settings"), columns, rows)


def _add_proof(book: Book, document: Document) -> None:
    words, say = document.words, document.words.say
    columns = [
        *((say("Operating state"), 36), (say("Decides the verdict"), 12)),
        *((words.titled(say("Tried from"), "km"), 11), (words.titled(say("Tried to"), "km"), 11)),
        *((words.titled(say("Uncleared"), "km"), 13), (words.titled(say("Unselective"), "km"), 13)),
        *((words.titled(say("Clearing"), "s"), 13), (say("Faults that are never cleared"), 60)),
        (say("Breakers that trip unselectively"), 50),
        *(
            [(say("Lines tried"), 30), (say("Closed for it"), 24)]
            if document.zone.lines or document.zone.normally_open
            else []
        ),
    ]
    rows = (
        (
            *(states.state_name(row, words), words.value("required", row.required), row.from_km, row.to_km),
            *(row.uncleared_km, row.unselective_km, row.longest_clearing_s),
            words.some((findings.stretch_text(each, words) for each in row.uncleared), _MOST_LISTED),
            words.some(row.unselective_breakers, _MOST_LISTED),
            words.some([say("main line")] * row.on_main_line + row.lines, _MOST_LISTED),
            words.some(row.closed, _MOST_LISTED),
        )[: len(columns)]
        for row in states.all_rows(document)
    )
    book.add(say("Proof"), columns, rows)


def _add_load_flow(book: Book, document: Document) -> None:
    words, say, flow = document.words, document.words.say, document.result.load_flow
    if flow is None:
        return
    columns = [
        *(
            (say("Breaker"), 24),
            (say("Protection"), 30 if words.language == "en" else 58),
            (say("Setting"), 11),
        ),
        *((say("Nearest value"), 13), (say("Unit"), 8), (say("Least margin"), 13), (say("Time"), 12)),
        *((say("Regime"), 14), (say("With the posts out"), 14), (say("Verdict"), 14), (say("Trips at"), 14)),
    ]
    rows: list[Row] = [
        (
            *(each.breaker, words.protection(each.protection, each.stage), each.setting, each.measured),
            *(words.unit(each.unit), each.margin, timetable.time_text(document, each.at_s)),
            *(each.regime and words.term("value", each.regime), words.value("posts_out", each.posts_out)),
            outcome(each.passed, words),
        )
        for each in flow.margins
    ]
    rows += [
        (
            *(each.breaker, words.protection("thermal"), each.trip_c, each.highest_c, words.unit("°C"), None),
            *(timetable.time_text(document, each.at_s), words.term("value", each.regime)),
            *(
                words.value("posts_out", each.posts_out),
                outcome(each.passed, words),
                timetable.time_text(document, each.trips_at_s),
            ),
        )
        for each in flow.heating
    ]
    book.add(say("Trains"), columns, rows)


def _add_touch_voltage(book: Book, document: Document) -> None:
    words, say = document.words, document.words.say
    columns = [
        *(
            (say("Operating state"), 30),
            (say("Worst fault"), 44),
            (words.titled(say("Rail potential"), "V"), 13),
        ),
        *((words.titled(say("Touch voltage"), "V"), 16), (words.titled(say("Limit"), "V"), 11)),
        *(
            (words.titled(say("Clearing"), "s"), 13),
            (words.titled(say("Exceeded"), "km"), 14),
            (say("Where"), 90),
        ),
    ]
    rows = [
        (
            *(touch.state_name(row, words), touch.worst_fault(row, words), row.worst.rail_potential_v),
            *(row.worst.touch_voltage_v, row.worst.limit_v, row.worst.clearing_s, row.exceeded_km),
            words.some((findings.stretch_text(each, words) for each in row.exceeded), _MOST_LISTED),
        )
        for row in touch.rows(document)
    ]
    if rows:
        book.add(say("Touch voltage"), columns, rows)


def _add_changes(book: Book, document: Document) -> None:
    words, say = document.words, document.words.say
    columns = [
        *((say("Regime"), 28), (say("Breaker"), 24), (say("Protection"), 30), (say("Unit"), 8)),
        *((say("Setting before"), 11), (say("Setting after"), 11)),
        *((words.titled(say("Delay before"), "s"), 13), (words.titled(say("Delay after"), "s"), 13)),
        (say("Why it is needed"), 90),
    ]
    rows = [
        (
            *(title, each.breaker, words.protection(each.protection, each.stage), words.unit(each.unit)),
            *(each.from_setting, each.to_setting, each.from_delay_s, each.to_delay_s),
            words.prose(each.reason or ""),
        )
        for title, _, sheet in document.sheets
        for each in sheet.changes
    ]
    if rows:
        book.add(say("Changes"), columns, rows)


def _checks(blocks: Sequence[working.Block], words: Words) -> Iterator[Row]:
    for block in blocks:
        where = block.sheet.title, ", ".join(block.breakers)
        yield *where, None, words.say("Load"), working.load_text(block.card, words)
        if rating := working.rating_text(block.card, words):
            yield *where, None, words.term("check", "breaking_capacity"), rating
        for verdict, post_out in block.trials:
            name = (
                f"{words.abbreviation(verdict.protection, verdict.stage)}, {words.term('role', verdict.role)}"
            )
            if post_out:
                name += ", " + words.say("with the post out")
            for check in verdict.checks:
                yield (
                    *(*where, name, words.term("check", check.name), words.prose(check.working)),
                    *(check.value, RELATIONS[check.relation], check.limit, words.unit(check.unit)),
                    *(outcome(check.passed, words), words.prose(check.clause)),
                )
            yield from ((*where, name, None, remark) for remark in working.remarks(verdict, words))


def _add_working(book: Book, document: Document, blocks: Sequence[working.Block]) -> None:
    words, say, is_dc = document.words, document.words.say, document.result.system == "dc"
    where = (say("Regime"), 28), (say("Breaker"), 30)
    columns = [
        *(*where, (say("Protection"), 24), (say("Condition"), 32), (say("Limit, worked out"), 60)),
        *((say("Value"), 11), (say("Must be"), 9), (say("Limit"), 11), (say("Unit"), 8)),
        *((say("Verdict"), 14), (say("Source"), 22)),
    ]
    book.add(say("Working"), columns, _checks(blocks, words))
    columns = [
        *(*where, (say("Design fault"), 40), (say("Place and state"), 80)),
        *((words.titled("I", "A"), 11), (words.titled("U", "V"), 11)),
        *(
            [(words.titled("R", "Ω"), 11), (say("Schemes"), 18)]
            if is_dc
            else [(words.titled("Z", "Ω"), 11), ("φ, °", 11)]
        ),
    ]
    rows = (
        (
            *(
                block.sheet.title,
                ", ".join(block.breakers),
                words.prose(fault.name),
                working.state_text(fault, words),
            ),
            *(fault.current_a, fault.voltage_v),
            *((fault.resistance_ohm, fault.schemes) if is_dc else (fault.impedance_ohm, fault.impedance_deg)),
        )
        for block in blocks
        for fault in block.faults
    )
    book.add(say("Design faults"), columns, rows)


def to_xlsx(request: DcCardRequest | AcCardRequest, result: CardResult, language: Language) -> bytes:
    document = Document(request, result, language)
    book, say = Book(document.stamp), document.words.say
    blocks, left_out = working.blocks(document, _MOST_BLOCKS)
    heading = [(say("Protection settings card"), 34), (document.title, 120)]
    book.add(say("Verdict"), heading, _summary(document, left_out), is_table=False)
    _add_checklist(book, document)
    _add_settings(book, document)
    for table in weather.tables(document):
        book.add(table.title, [(heading, 22) for heading in table.headings], table.rows)
    _add_amendments(book, document)
    _add_proof(book, document)
    _add_load_flow(book, document)
    _add_touch_voltage(book, document)
    _add_changes(book, document)
    _add_working(book, document, blocks)
    if result.commissioning:
        columns = list(
            zip(commissioning.headings(document.words), (24, 9, 16, 24, 60, 60, 11, 13), strict=True)
        )
        book.add(say("Commissioning plan"), columns, commissioning.rows(document))
    inputs = ((title, *row) for title, rows in input_sections(document) for row in rows)
    book.add(say("Inputs"), [(say("Part"), 30), (say("Quantity"), 44), (say("Value"), 110)], inputs)
    columns = [(say("Quantity"), 44), (say("Taken as"), 40), (say("Source"), 90)]
    assumed = [*assumptions.of_the_line(result), *assumptions.of_the_rules(result)]
    book.add(say("Assumptions"), columns, assumption_rows(assumed, document.words))
    return book.close()
