"""Listing: order, limits and laziness, on top of any runner."""

from __future__ import annotations

import itertools
import math
from collections.abc import Hashable, Iterable, Iterator

from pefp._native.host import NO_LIMIT, PathSet, Question, now
from pefp.errors import QueryTimeout
from pefp.model.topology import Topology
from pefp.query.dispatch import runner_for
from pefp.query.questions import chunks
from pefp.query.run import Run
from pefp.query.shared_ends import listed_together
from pefp.rules.orders import NEEDS

_PAIRS_TRIED = 6
# For each pair. A time would make the order of paths differ from run to run.
_STEPS_WORTH_SHARING = 5000


class Listing:
    """One run on one view. `kind` is "paths" or "cycles"."""

    __slots__ = (
        "deadline",
        "limit",
        "needs_a_hop",
        "of_one_pair",
        "per_pair",
        "runner",
        "shares_ends",
        "shortest",
        "threads",
    )

    def __init__(self, view: Topology, run: Run, kind: str = "paths") -> None:
        self.runner = runner_for(view, run, kind)
        _, _, self.threads, self.deadline, self.limit, order, self.per_pair = run
        self.shortest = order == "shortest" and not self.per_pair
        # For one pair, `per_pair` is a limit that leaves nothing out.
        self.of_one_pair = Listing(view, run._replace(per_pair=0)) if self.per_pair else None
        self.needs_a_hop = order in NEEDS and order != "lightest"  # No hops have no time or amount.
        wants_all = self.limit == NO_LIMIT and not self.per_pair
        self.shares_ends = view.is_ruled and order == "any" and wants_all

    def nothing(self, question: Question) -> PathSet:
        """An answer of the right kind, without paths."""
        return self.runner.collect(question.between(1, 0), 0, 1, math.inf)

    def _asked(self, question: Question) -> Question:
        if self.needs_a_hop and question.min_hops == 0:
            return question.between(1, question.max_hops)
        return question

    def collect(self, question: Question) -> PathSet:
        if self.of_one_pair and question.is_one_pair:
            return self.of_one_pair._joined(question, self.batches(question))
        if not self.shortest:
            return self.runner.collect(
                self._asked(question), self.limit, self.threads, self.deadline
            )
        paths = self.nothing(question)
        try:
            for hops in self._lengths(question):
                room = self.limit if self.limit == NO_LIMIT else self.limit - len(paths)
                paths._extend(
                    self.runner.collect(
                        question.between(hops, hops), room, self.threads, self.deadline
                    )
                )
                if paths.truncated:
                    break
        except QueryTimeout:
            paths._cut_to(len(paths))
        return paths

    def _joined(self, question: Question, batches: Iterator[PathSet]) -> PathSet:
        paths = None
        try:
            for batch in batches:
                if paths is None:
                    paths = batch
                else:
                    paths._extend(batch)
        except QueryTimeout:
            paths = paths or self.nothing(question)
            paths._cut_to(len(paths))
        return self.nothing(question) if paths is None else paths

    def collect_many(self, questions: Iterable[Question]) -> Iterator[PathSet]:
        for chunk in chunks(map(self._asked, questions)):
            if self.shortest or (self.per_pair and any(each.is_one_pair for each in chunk)):
                yield from map(self.collect, chunk)
            elif self.shares_ends and len(chunk) > _PAIRS_TRIED:
                yield from self._sharing_ends(chunk)
            else:
                yield from self._each_alone(chunk)

    def _each_alone(self, questions: list[Question]) -> Iterator[PathSet]:
        return self.runner.collect_many(questions, self.limit, self.threads, self.deadline)

    def _sharing_ends(self, questions: list[Question]) -> Iterator[PathSet]:
        """The first few pairs show whether preparing one costs more than cutting it from a list."""
        steps = []
        for paths in self._each_alone(questions[:_PAIRS_TRIED]):
            steps.append(paths._preparation_steps())
            yield paths
        rest, shared = questions[_PAIRS_TRIED:], {}
        if sum(steps) - max(steps) >= _STEPS_WORTH_SHARING * (_PAIRS_TRIED - 1):
            shared = listed_together(rest, self._some_of)
        alone = self._each_alone([each for i, each in enumerate(rest) if i not in shared])
        for i in range(len(rest)):
            yield shared.pop(i) if i in shared else next(alone)

    def _some_of(self, question: Question, limit: int) -> PathSet:
        return self.runner.collect(question, limit, self.threads, self.deadline)

    def batches(self, question: Question) -> Iterator[PathSet]:
        """If the limit leaves paths out, the last batch says so. At a limit of 0, it is empty."""
        if self.limit == NO_LIMIT:
            yield from self._batches(question, NO_LIMIT)
            return
        room = self.limit
        batches = self._batches(question, room + 1)
        for batch in batches:
            if len(batch) >= room:
                batch._cut_to(room, len(batch) > room or _may_have_more(batches))
                del batches  # Stops the work, however long the reader keeps us.
                yield batch
                return
            room -= len(batch)
            yield batch

    def paths(self, question: Question) -> Iterator[list[Hashable]]:
        if self.deadline == math.inf:
            for batch in self._batches(question, self.limit):
                yield from batch
            return
        for path in itertools.chain.from_iterable(self._batches(question, self.limit)):
            if now() >= self.deadline:
                raise QueryTimeout("the query ran past its timeout")
            yield path

    def _batches(self, question: Question, most: int) -> Iterator[PathSet]:
        if self.of_one_pair and question.is_one_pair:
            return self.of_one_pair._batches(question, min(most, self.per_pair))
        if self.shortest:
            return self._batches_by_length(question, most)
        return self.runner.batches(self._asked(question), most, self.threads, self.deadline)

    def _batches_by_length(self, question: Question, most: int) -> Iterator[PathSet]:
        for hops in self._lengths(question):
            exact = question.between(hops, hops)
            for batch in self.runner.batches(exact, most, self.threads, self.deadline):
                most -= len(batch)
                yield batch
            if most == 0:
                return

    def _lengths(self, question: Question) -> Iterator[int]:
        """The lengths that paths may have, rising.

        Short ones are just tried. Beyond those, the next length is found by asking for one path
        in ranges that double, so that a bound of None is not walked one hop at a time.
        """
        hops = question.min_hops
        while hops <= min(question.max_hops, 8):
            yield hops
            hops += 1
        while hops <= question.max_hops:
            found = self._some_length(question, hops, hops)
            reach = hops
            while found is None and reach < question.max_hops:
                start, reach = reach + 1, min(2 * reach, question.max_hops)
                found, hops = self._some_length(question, start, reach), start
            if found is None:
                return
            while hops < found:  # Bisect for the least.
                middle = (hops + found) // 2
                shorter = self._some_length(question, hops, middle)
                hops, found = (middle + 1, found) if shorter is None else (hops, shorter)
            yield hops
            hops += 1

    def _some_length(self, question: Question, least: int, most: int) -> int | None:
        for batch in self.runner.batches(question.between(least, most), 1, 1, self.deadline):
            return batch._count_by_hops().index(1)
        return None


def _may_have_more(batches: Iterator[PathSet]) -> bool:
    try:
        return next(batches, None) is not None
    except QueryTimeout:
        return True
