"""Which rows a column of quality flags marks as bad.

Protocols disagree on codes: 0 is bad in OPC DA, and good in IEC 60870-5-104 and IEC 61850. So a guess at codes may
leave out only a few rows, and the options settle the rest.
"""

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from schemas.messages import msg
from service.readers import qualifiers
from service.readers.layout import Layout
from service.readers.numbers import Column, label_in, split_number
from service.readers.source import FROM_THE_FILE, Channel, Floats, Reading, quoted
from service.readers.units import WORDS, folded, mentions

_OPC_DA_GOOD = range(192, 220)  # both quality bits set
_OPC_UA_STATUS = re.compile(r"(Good|Bad|Uncertain)_?[A-Z]\w+")
_IEC_104_BITS = re.compile(r"((IV|NT|SB|BL|OV)\b\W*)+", re.IGNORECASE)
_IEC_104_BAD = re.compile(r"\b(IV|NT|BL)\b", re.IGNORECASE)  # invalid, not topical, blocked


def is_headed_quality(layout: Layout, column: Channel) -> bool:
    """A measurement, such as a quality factor, has a unit or fractions."""
    cells = map(label_in, layout.head[column.number - 1])
    has_fractions = any(split_number(cell) and not cell.lstrip("-").isdecimal() for cell in cells)
    return mentions(column.name, "quality", "validity") and not column.unit and not has_fractions


def _holds_flags(column: Column) -> bool:
    """Whether its cells show it to be a column of quality, whatever its heading."""
    labels = set(column.labels())
    if any(folded(each) in WORDS["good"] | WORDS["bad"] or _OPC_UA_STATUS.fullmatch(each) for each in labels):
        return True
    # A good row has no bit set, whereas a column of Roman numerals has no blank.
    return len(labels) > 1 and "" in labels and all(map(_IEC_104_BITS.fullmatch, labels - {""}))


def _read_word(label: str) -> bool | None:
    """Whether a label says good; None if it says neither."""
    if status := _OPC_UA_STATUS.fullmatch(label):
        return status[1] == "Good"
    if _IEC_104_BITS.fullmatch(label):
        return not _IEC_104_BAD.search(label)
    if mentions(label, "bad"):
        return False
    return True if mentions(label, "good") and not mentions(label, "not") else None


def _guess_codes(labels: set[str], heading: str) -> dict[str, bool]:
    """Whether each code is good, if they look like OPC DA's, or like a validity of 1 and 0."""
    codes = {label: int(label) for label in labels if label.isdecimal() and len(label) < 4}
    if any(code in _OPC_DA_GOOD for code in codes.values()):
        return {label: code in _OPC_DA_GOOD for label, code in codes.items() if code < _OPC_DA_GOOD.stop}
    return {"0": False, "1": True} if mentions(heading, "validity") and "1" in labels else {}


def _bad_rows(flags: Column, *, is_declared: bool) -> NDArray[np.bool_]:
    """A blank flag is good. `is_declared` says that the column's heading or the caller calls it quality."""
    reading, texts = flags.reading, flags.labels()
    labels, options = set(texts) - {""}, reading.options
    if listed := options.good_quality or options.bad_quality:
        wanted = {folded(label_in(flag)) for flag in listed}
        bad = {label for label in labels if (folded(label) in wanted) != bool(options.good_quality)}
        return np.array([text in bad for text in texts])

    codes = _guess_codes(labels, flags.channel.name)
    is_good = {label: codes.get(label, _read_word(label)) for label in labels}
    if unknown := [index for index, text in enumerate(texts) if text and is_good[text] is None]:
        if is_declared and len(set(texts)) > 1:
            flags.ask("good_quality", unknown[0], msg("It may mean a good value or a bad one."))
        reading.warn_unused(flags.channel)
    rows = np.array([is_good.get(text) is False for text in texts])
    if (codes or not is_declared) and 2 * rows.sum() >= len(rows):
        detail = msg(
            "Taken as a flag of bad quality, it would leave out {count:,} of {rows:,} rows. A column of remarks "
            "belongs in `ignore_columns`.",
            count=rows.sum(),
            rows=len(rows),
        )
        flags.ask("good_quality" if is_declared else "quality_column", int(rows.argmax()), detail)
    if codes and rows.any():
        good = ", ".join(quoted(label) for label in sorted(labels) if is_good[label])
        reading.diagnostics.assume("good_quality", good, FROM_THE_FILE)
    return rows


class Flags:
    """A table's columns of quality: those `declared` by their heading or the caller, and any whose cells show it."""

    def __init__(
        self,
        reading: Reading,
        beside: Sequence[Column],
        declared: Sequence[Channel],
        values: Sequence[Channel],
    ) -> None:
        self._reading, self._declared, options = reading, declared, reading.options
        self.columns = {
            column.channel: column
            for column in beside
            if column.channel in declared or (not options.quality_column and _holds_flags(column))
        }
        if not self.columns and (options.good_quality or options.bad_quality):
            reading.ask("quality_column", msg("no column is marked as quality. Give `quality_column`."))
        self._owners = qualifiers.owners([*self.columns], values)
        self._of_whole_row = options.quality_column or qualifiers.is_of_whole_row([*self.columns], values)

    def apply(self, channel: Channel, values: Floats) -> None:
        """Make the channel's values that are flagged bad missing."""
        sure = [c for c, own in self._owners.items() if self._of_whole_row or channel.number in (own or ())]
        unsure = [c for c, own in self._owners.items() if own is None and c not in sure]
        if not sure:
            for column in self.columns:
                self._reading.warn_unused(column)
        for column in (*sure, *unsure):
            flags = self.columns[column]
            if not (bad := _bad_rows(flags, is_declared=column in self._declared)).any():
                continue
            if column in unsure:
                detail = msg("It may or may not be the quality of {name}.", name=quoted(channel.name))
                flags.ask("quality_column", int(bad.argmax()), detail)
            values[bad] = np.nan
            detail = msg("Values flagged bad are taken as missing: {count:,} in all.", count=bad.sum())
            self._reading.warn("bad_quality", flags.about(int(bad.argmax()), detail))
