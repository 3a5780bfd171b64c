"""From a batch of rows to events: the columns' roles, their values, and ``--where``."""

from __future__ import annotations

import enum
import re
from argparse import Namespace
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from pefp.base.arrays import Array, column_of
from pefp.cli.conditions import Condition, HeldTexts, value_for
from pefp.errors import GraphFormatError
from pefp.io import ReadOptions, cells
from pefp.io.tables.layout import Layout
from pefp.io.tables.stream import Cells, Rows
from pefp.io.tables.stream_values import StreamColumn, Values
from pefp.model.edge_table import position_of, positions_of
from pefp.values import time_units, times
from pefp.values.written_numbers import decimal_marks

_TIME_NAMES = re.compile(r"(?i)time|timestamp|ts|date|datetime|t")
_EMPTY = frozenset({""})
_YEARS = np.datetime64("1678"), np.datetime64("2262")  # Nanoseconds fit 64 bits between them.


class Action(enum.IntEnum):
    """The numbers are part of the state's format."""

    ADD = 0
    REMOVE = 1
    REMOVE_IF_THERE = 2  # --where could not judge it, and may have left out the edge itself.


_ACTIONS = dict.fromkeys(("add", "+", ""), Action.ADD)
_ACTIONS |= dict.fromkeys(("remove", "-"), Action.REMOVE)


class Events(NamedTuple):
    """Columns of one length. Those that no flag asks for hold zeros."""

    numbers: Array  # Each one's place among all the rows read, from 0.
    lines: Array
    actions: Array
    sources: Array
    targets: Array
    times: Array  # Dates are in nanoseconds.
    is_timed: Array  # A removal may have no time.
    ids: Array
    amounts: Array

    @property
    def size(self) -> int:
        return len(self.numbers)

    def take(self, rows: Array | slice) -> Events:
        return Events(*(column[rows] for column in self))

    def then(self, later: Events) -> Events:
        return Events(*map(np.concatenate, zip(self, later, strict=True))) if self.size else later


NO_EVENTS = Events(*[np.empty(0, np.int64)] * len(Events._fields))


def shown_time(time: Any, *, dated: bool | None) -> int | float | str:
    """The same for one time, whatever else was in its batch."""
    if dated:
        microseconds, finer = divmod(int(time), 1000)
        return str(np.datetime64(int(time), "ns") if finer else np.datetime64(microseconds, "us"))
    return int(time) if time == int(time) else float(time)


class _Flaws:
    """The first cause against each row of a batch."""

    def __init__(self, rows: Rows) -> None:
        self.causes: dict[int, str] = {}
        self.is_kept = np.ones(len(rows), bool)

    def add(self, is_bad: Array, column: Cells, cause: Callable[[str], str]) -> None:
        for row in np.flatnonzero(is_bad & self.is_kept).tolist():
            self.causes[row] = cause(column.text(row))
            self.is_kept[row] = False


class _Filter:
    """A condition, whose values say what type its column must have for it to be valid."""

    def __init__(self, condition: Condition, position: int, reader: StreamColumn) -> None:
        self.condition, self.position, self.reader = condition, position, reader
        self.held = HeldTexts(condition)
        self.dated = all(map(times.looks_like_date, condition.values))
        self.values: list[Any] | None = None  # None to compare as text.
        if self.dated or all("." in decimal_marks(text) for text in condition.values):
            kind = np.empty(0, "M8[us]" if self.dated else int)
            self.values = [value_for(kind, text, condition.column) for text in condition.values]
        elif condition.is_ordered:
            raise ValueError(
                f"--where: {condition.values[0]!r} is neither a number nor a date, so it has no "
                f"order in column {condition.column!r}"
            )

    def _is_textual(self, column: Cells) -> bool:
        if self.values is None:
            return True
        return not self.condition.is_ordered and self.reader.holds_text(column.texts or ())

    def learn(self, column: Cells) -> bool:
        if column.texts is None or self._is_textual(column):
            return False
        is_doubtful = self.reader.learn(column.texts, dated=self.dated)
        return is_doubtful or not self.condition.is_ordered  # Text may be yet to come.

    def judge(self, column: Cells, flaws: _Flaws) -> tuple[Array, Array]:
        """Which rows meet the condition, and which have nothing in its column."""
        if self.values is None or self._is_textual(column):
            codes, texts = column.coded()
            meets = self.condition.mask(np.array(texts, object), self.held)
            return meets[codes], column.among(_EMPTY)
        read = self.reader.read(column, dated=self.dated)
        name, noun = self.condition.column, "a date" if self.dated else "a number"
        flaws.add(read.is_bad, column, lambda text: f"column {name!r}: {text!r} is not {noun}")
        meets = self.condition.compare(read.values, self.values)
        return np.where(read.is_missing, self.condition.keeps_missing, meets), read.is_missing


def named_columns(args: Namespace) -> list[str]:
    roles = (args.time, args.action, args.amount, args.id)
    return [name for name in roles if name is not None] + [each.column for each in args.where]


def needs_time(args: Namespace) -> bool:
    spans = (args.time, args.window, args.gap, args.ratio, args.lateness)
    return args.rising or any(span is not None for span in spans)


def _time_column(layout: Layout) -> int:
    names = layout.names[: len(layout.names) - len(layout.joined)]
    named = [i for i, name in enumerate(names) if _TIME_NAMES.fullmatch(name)]
    if not named and (layout.header or len(names) == 2):
        raise GraphFormatError(f"which of the columns {names} is the time? name it with --time")
    return named[0] if named else len(names) - 1


class EventReader:
    """`signs` holds what each column has shown of its spelling, by name, and is added to."""

    def __init__(
        self,
        args: Namespace,
        layout: Layout,
        options: ReadOptions,
        signs: dict[str, set[str]],
        dated: bool | None,
    ) -> None:
        self.dated = dated  # The first time decides.
        self.has_time_of_day = False
        self._time = None
        if args.time is not None:
            self._time = layout.column_of(positions_of(args.time, layout.names))
        elif needs_time(args):
            self._time = _time_column(layout)
        self._readers = [
            StreamColumn(
                name, signs.setdefault(name, set()), options, expect_commas=layout.delimiter == b";"
            )
            for name in layout.names
        ]
        self._filters = [
            _Filter(each, at := position_of(each.column, layout.names), self._readers[at])
            for each in args.where
        ]
        self._action, self._amount, self._id = (
            None if name is None else position_of(name, layout.names)
            for name in (args.action, args.amount, args.id)
        )

    def learn(self, rows: Rows) -> bool:
        """Take note of the batch's spelling. True if later rows could change what it means."""
        in_doubt = [each.learn(rows.columns[each.position]) for each in self._filters]
        for position, dated in ((self._time, True), (self._time, False), (self._amount, False)):
            is_moot = position == self._time and self.dated is (not dated)
            if position is not None and not is_moot and (texts := rows.columns[position].texts):
                in_doubt.append(self._readers[position].learn(texts, dated=dated))
        return any(in_doubt) or self._may_be_midnights(rows)

    def _may_be_midnights(self, rows: Rows) -> bool:
        """Whether times of day are written, but all so far are 00:00."""
        if self._time is None or self.has_time_of_day:
            return False
        column = rows.columns[self._time]
        if not any(":" in text for text in column.texts or ()):
            return False
        read = self._readers[self._time].read(column, dated=True)
        dates = read.values[~(read.is_missing | read.is_bad)]
        self.has_time_of_day = not time_units.are_whole_days(dates)
        return not self.has_time_of_day

    def read(self, rows: Rows, first_number: int) -> tuple[Events, list[tuple[int, str]]]:
        """The events, and the line and the cause of each row that is a bad one."""
        flaws = _Flaws(rows)
        actions = self._actions(rows, flaws)
        is_added = actions == Action.ADD
        for each in self._filters:
            meets, is_blank = each.judge(rows.columns[each.position], flaws)
            is_unjudged = is_blank & ~is_added
            actions[is_unjudged] = Action.REMOVE_IF_THERE
            flaws.is_kept &= meets | is_unjudged
        numbers = np.arange(first_number, first_number + len(rows))
        moments, is_timed = self._times(rows, is_added, flaws)
        ends = rows.ends.labels()
        events = Events(
            numbers,
            rows.lines,
            actions,
            ends[0::2],
            ends[1::2],
            moments,
            is_timed,
            numbers if self._id is None else _ids(rows.columns[self._id], is_added, flaws),
            self._amounts(rows, is_added, flaws),
        )
        causes = [(int(rows.lines[row]), cause) for row, cause in flaws.causes.items()]
        return events.take(flaws.is_kept), causes

    def warn_of_unmet_values(self) -> None:
        for each in self._filters:
            if each.values is None:  # Numbers and dates may have been met as such.
                each.held.warn()

    def _actions(self, rows: Rows, flaws: _Flaws) -> Array:
        if self._action is None:
            return np.zeros(len(rows), np.int64)
        column = rows.columns[self._action]
        codes, texts = column.coded()
        actions: Array = np.array([_ACTIONS.get(text.lower(), -1) for text in texts], int)[codes]
        flaws.add(actions < 0, column, "the action {!r} is neither 'add' nor 'remove'".format)
        return actions

    def _times(self, rows: Rows, is_added: Array, flaws: _Flaws) -> tuple[Array, Array]:
        if self._time is None:
            return np.zeros(len(rows), np.int64), np.zeros(len(rows), bool)
        column = rows.columns[self._time]
        if self.dated is None:
            texts = map(column.text, np.flatnonzero(flaws.is_kept).tolist())
            first = next(filter(cells.is_value, texts), None)
            self.dated = None if first is None else times.looks_like_date(first)
        read = self._readers[self._time].read(column, dated=bool(self.dated))

        def cause(text: str) -> str:
            if cells.is_value(text) and times.looks_like_date(text) != self.dated:
                return f"the time {text!r} is not of the same kind as those before it"
            return f"the time {text!r} is neither a number nor a date"

        is_read = ~(read.is_missing | read.is_bad)
        flaws.add(is_added & ~is_read, column, cause)
        if self.dated:
            years = read.values.astype("M8[Y]")
            fits = (years >= _YEARS[0]) & (years < _YEARS[1])
            # A date that does not fit would make newer versions of NumPy raise.
            moments = np.zeros(len(rows), np.int64)
            moments[fits] = read.values[fits].astype("M8[ns]").view(np.int64)
            expected = "a date between the years 1678 and 2261"
        else:
            moments, fits = _within(read, -(2**63), 2**63)
            expected = "finite, or is too large"
        flaws.add(is_added & ~fits, column, lambda text: f"the time {text} is not {expected}")
        return moments, is_read & fits

    def _amounts(self, rows: Rows, is_added: Array, flaws: _Flaws) -> Array:
        if self._amount is None:
            return np.zeros(len(rows))
        column = rows.columns[self._amount]
        read = self._readers[self._amount].read(column, dated=False)
        amounts, fits = _within(read, -1, float(np.finfo(float).max))
        flaws.add(
            is_added & (read.is_missing | read.is_bad | ~fits | (amounts < 0)),
            column,
            lambda text: f"the amount {text!r} is not a number of 0 or more",
        )
        return amounts.astype(float)


def _ids(column: Cells, is_added: Array, flaws: _Flaws) -> Array:
    flaws.add(is_added & column.among(_EMPTY), column, lambda _: "the id is missing")
    return column.labels()


def _within(read: Values, low: float, high: float) -> tuple[Array, Array]:
    """Integers or floats, with 0 for those not strictly between the bounds; and which are."""
    if read.values.dtype.kind == "i":
        fits = read.values > low
    else:
        fits = (read.values > low) & (read.values < high)
    values = np.where(fits, read.values, 0)
    if values.dtype.kind not in "if":
        values = column_of(values.tolist())
    if values.dtype.kind not in "if":  # Huge integers are kept exact, at the cost of fractions.
        values = values.astype(np.int64 if high <= 2**63 else float)
    return values, fits
