"""No guess discards most of a table's rows, chooses between clocks that disagree, or merges signals."""

import pytest

from tests.support.logs import read, refusal, warnings_of

TIMES = [0, 300, 600, 900, 1200, 1500]
CURRENTS = [640, 1100, 1720, 1650, 980, 410]
VOLTS = [3310, 3240, 3120, 3150, 3270, 3350]
ALL_GOOD, TWO_BAD = ["Good"] * 6, ["Good", "Good", "Bad", "Bad", "Good", "Good"]
KEPT = [640, 1100, 980, 410]


def table(heading, *columns):
    return "\n".join([heading, *(";".join(map(str, row)) for row in zip(*columns, strict=True))])


def currents(content, **options):
    return read(content, **options).current_a.tolist()


def stamps(seconds, day="2025-05-06 "):
    return [f"{day}{7 + s // 3600}:{s // 60 % 60:02}:{s % 60:02}" for s in seconds]


@pytest.mark.parametrize(("heading", "bad"), [("Quality", 192), ("Validity", 1), ("Quality", 128)])
def test_codes_in_which_0_is_good_need_their_option(heading, bad):
    content = table(f"t, s;I, A;{heading}", TIMES, CURRENTS, [0, 0, bad, bad, 0, 0])
    assert refusal(content).startswith("/table/good_quality")
    assert currents(content, good_quality=["0"]) == currents(content, bad_quality=[str(bad)]) == KEPT


@pytest.mark.parametrize(
    ("good", "bad"),
    [
        ("Good", "BadSensorFailure"),
        ("", "UncertainLastUsableValue"),
        ("GoodClamped", "Bad_Timeout"),
        ("", "IV, NT"),
        ("", "iv"),
    ],
)
def test_the_flags_of_opc_ua_and_iec_104_under_any_heading(good, bad):
    assert currents(table("t, s;I, A;State", TIMES, CURRENTS, [good, good, bad, bad, good, good])) == KEPT


def test_codes_that_are_written_as_floats():
    content = table("t, s;I, A;Quality", TIMES, CURRENTS, [192.0, 192.0, 24.0, 24.0, 192.0, 192.0])
    assert currents(content) == currents(content, good_quality=["192"]) == KEPT


def test_a_flag_far_down_a_blank_column():
    content = table("t, s;I, A;Bits", range(400), [500] * 399 + [0], [""] * 399 + ["IV"])
    assert currents(content) == [500] * 399


def test_any_column_can_be_named_as_the_quality():
    content = table("t, s;I, A;Mark", TIMES, CURRENTS, ["", "", "x", "x", "", ""])
    assert currents(content) == CURRENTS
    assert refusal(content, bad_quality=["X"]).startswith("/table/quality_column")
    assert currents(content, quality_column="mark", bad_quality=["X"]) == KEPT


def test_only_a_declared_column_of_words_leaves_out_most_rows():
    content = table("t, s;I, A;Weather", TIMES, CURRENTS, ["good"] + ["bad"] * 5)
    assert refusal(content).startswith("/table/quality_column")
    assert currents(content, ignore_columns=["Weather"]) == CURRENTS
    assert currents(content.replace("Weather", "Quality")) == CURRENTS[:1]


@pytest.mark.parametrize(
    ("heading", "columns"),
    [
        ("I, A;U, V;Q1;Q2", [CURRENTS, VOLTS, TWO_BAD, ALL_GOOD]),
        ("Q1;Q2;U, V;I, A", [ALL_GOOD, TWO_BAD, VOLTS, CURRENTS]),
        ("I, A;U, V;Voltage quality;Current quality", [CURRENTS, VOLTS, ALL_GOOD, TWO_BAD]),
        ("Load, A;Bus, V;Load quality", [CURRENTS, VOLTS, TWO_BAD]),
        ("I, A;U, V;Data quality", [CURRENTS, VOLTS, TWO_BAD]),
        ("No;I, A;Quality;Validity", [range(1, 7), CURRENTS, TWO_BAD, ALL_GOOD]),
    ],
)
def test_flags_that_stand_together_go_to_their_own_values(heading, columns):
    assert currents(table(f"t, s;{heading}", TIMES, *columns)) == KEPT


def test_flags_whose_values_cannot_be_told_are_refused():
    content = table("t, s;I, A;U, V;Quality;Validity", TIMES, CURRENTS, VOLTS, ALL_GOOD, TWO_BAD)
    assert refusal(content).startswith("/table/quality_column")
    assert currents(content, quality_column="Validity") == KEPT
    assert currents(content.replace("Bad", "Good")) == CURRENTS


@pytest.mark.parametrize("units", ["Unit 1;Unit 2", "Current unit;Voltage unit"])
def test_units_that_stand_together_go_to_their_own_values(units):
    content = table(f"t, s;Current;Voltage;{units}", TIMES, range(6), VOLTS, ["kA"] * 6, ["V"] * 6)
    assert currents(content) == [0, 1000, 2000, 3000, 4000, 5000]


@pytest.mark.parametrize(
    ("heading", "other"),
    [("Logged", stamps(range(6))), ("Logged", stamps([0, 1, 2, 900, 901, 902], "")), ("Time, s", range(6))],
)
def test_clocks_that_disagree_need_the_time_column(heading, other):
    content = table(f"{heading};Measured;I, A", other, stamps(TIMES), CURRENTS)
    assert refusal(content).startswith("/table/time_column")
    assert read(content, time_column="Measured").time_s.tolist() == TIMES


UNEVEN = [0, 100, 400, 1100, 1250, 1500]


@pytest.mark.parametrize(
    "other",
    [
        stamps([s + 7200 + s % 3 for s in UNEVEN]),
        stamps([*UNEVEN[1:], 1900]),
        stamps([9000] * 6),
        ["", "7:05", "", "", "7:01", ""],
    ],
    ids=["another zone", "ends of intervals", "time of the export", "remarks"],
)
def test_a_second_column_of_time_that_does_not_disagree_is_named(other):
    content = table("From;Other;I, A", stamps(UNEVEN), other, CURRENTS)
    assert read(content).time_s.tolist() == UNEVEN
    assert "'Other'" in warnings_of(content)["column_not_used"]


POLLED, STAGGERED = [0, 3, 300, 303, 600, 603], [0, 150, 300, 450, 600, 750]


@pytest.mark.parametrize(
    ("heading", "labels", "times", "values"),
    [
        ("IOA", [17, 18], UNEVEN, CURRENTS),
        ("Address", [17, 18], POLLED, CURRENTS),
        ("Bay", ["north", "south"], POLLED, CURRENTS),
        ("Bay", ["F1", "F2"], UNEVEN, CURRENTS),
        ("Bay", ["north", "south"], STAGGERED, [900, 60, 1100, 70, 1000, 50]),
        ("Address", [5101, 5102], UNEVEN, [900, 60, 1100, 70, 1000, 50]),
    ],
)
def test_rows_that_may_be_different_signals_are_not_merged(heading, labels, times, values):
    content = table(f"t, s;{heading};I, A", times, labels * 3, values)
    assert refusal(content).startswith("/table/signal")
    assert currents(content, signal=f"{heading}={labels[0]}") == values[::2]


@pytest.mark.parametrize("times", [TIMES, UNEVEN])
@pytest.mark.parametrize(
    "remarks",
    [["east", "west"] * 3, ["ore", "local", "ore", "ore", "local", "ore"], [1, 2] * 3, ["ok", "rain"] * 3],
)
def test_remarks_are_no_reason_to_refuse(remarks, times):
    content = table("t, s;I, A;Note", times, CURRENTS, remarks)
    assert currents(content) == CURRENTS
    assert "'Note'" in warnings_of(content)["column_not_used"]


@pytest.mark.parametrize("times", [TIMES, [0, 200, 500, 750, 1150, 1500]])
@pytest.mark.parametrize(
    ("heading", "labels"),
    [
        ("Remarks", ["T0", "T60", "T120"]),
        ("Train", ["T0", "T60", "T120"]),
        ("Примечание", ["T1", "T2", "T3"]),
    ],
)
def test_remarks_with_numbers_may_take_turns_over_one_series(heading, labels, times):
    content = table(f"t, s;I, A;{heading}", times, CURRENTS, labels * 2)
    assert currents(content) == CURRENTS
    assert f"'{heading}'" in warnings_of(content)["column_not_used"]


@pytest.mark.parametrize(
    ("times", "values"), [(TIMES, [900, 60, 2100, 950, 70, 2000]), ([0, 0, 0, 60, 60, 60], CURRENTS)]
)
def test_such_labels_are_signals_where_their_values_or_times_say_so(times, values):
    content = table("t, s;I, A;Remarks", times, values, ["T0", "T60", "T120"] * 2)
    assert refusal(content).startswith("/table/signal")


def test_a_repeated_row_does_not_make_signals_of_remarks():
    assert currents("t, s;I, A;Note\n0;5;dry\n60;7;wet\n60;7;wet\n120;6;wet") == [5, 7, 6]


def test_an_earlier_table_that_is_passed_over_is_named():
    content = table("t, s;I, A", TIMES, CURRENTS) + "\n" + table("t, s;I, A;U, V", TIMES, CURRENTS, VOLTS)
    assert "begin at row 9, and 6 rows" in warnings_of(content)["rows_skipped"]
