"""Which cell each field of a request came from, so that an error can name it."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from xlsxwriter.utility import xl_rowcol_to_cell

from schemas.errors import Problem
from schemas.messages import msg
from service.locale import labelled
from service.readers.source import quoted


class Address(NamedTuple):
    sheet: str
    row: int = 0
    """From 1; 0 stands for the sheet as a whole."""
    column: int = 0
    """From 0."""
    label: str = ""

    @property
    def cell(self) -> str:
        return str(xl_rowcol_to_cell(self.row - 1, self.column))

    def about(self, detail: str) -> str:
        """A sentence, led by this place, with labels for the fields that it names."""
        detail = labelled(detail)
        sheet, label = quoted(self.sheet), f" ({quoted(self.label)[1:-1]})" if self.label else ""
        if not self.row:
            return msg("Sheet {sheet}{label}: {detail}", sheet=sheet, label=label, detail=detail)
        return msg(
            "Sheet {sheet}, cell {cell}{label}: {detail}",
            sheet=sheet,
            cell=self.cell,
            label=label,
            detail=detail,
        )


def _upward(at: str) -> Iterator[str]:
    """A pointer, and then that of each object that it lies in."""
    while at:
        yield at
        at = at.rpartition("/")[0]


@dataclass
class Places:
    """By JSON pointer. An object is at the first filled cell of its fields, or else at the first empty one."""

    filled: dict[str, Address] = field(default_factory=dict)
    empty: dict[str, Address] = field(default_factory=dict)
    elsewhere: set[str] = field(default_factory=set)

    def add(self, at: str, address: Address, *, is_filled: bool, within: str = "") -> None:
        """Place a field, and the objects between it and `within`."""
        known = self.filled if is_filled else self.empty
        for each in _upward(at):
            if each in known or len(each) < len(within):
                break
            known[each] = address

    def find(self, at: str) -> Address | None:
        if not self.elsewhere.isdisjoint(_upward(at)):
            return None
        for each in _upward(at):
            if address := self.filled.get(each) or self.empty.get(each):
                # Its first cell has nothing to do with it.
                is_whole_part = each != at and each.count("/") == 1
                return Address(address.sheet) if is_whole_part else address
        return None

    def locate(self, problem: Problem) -> Problem:
        address = self.find(problem.pointer)
        return replace(problem, detail=address.about(problem.detail)) if address else problem

    def moved(self, moves: dict[str, list[str]]) -> "Places":
        """Only those at or under the keys of `moves`, each now under the pointers that its key gives."""

        def move(known: dict[str, Address]) -> dict[str, Address]:
            return {
                new + at[len(old) :]: address
                for at, address in known.items()
                for old in _upward(at)
                for new in moves.get(old, ())
            }

        return Places(move(self.filled), move(self.empty))

    def without(self, pointers: set[str]) -> "Places":
        """The values at or under these pointers came from elsewhere."""
        filled = {at: address for at, address in self.filled.items() if pointers.isdisjoint(_upward(at))}
        return Places(filled, self.empty, pointers)
