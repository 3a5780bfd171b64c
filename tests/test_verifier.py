"""Forces each row of the planner's table in turn, and compares it with the walker and its folds.

A new row is tested by being in the table. The walker itself is held to brute force elsewhere.
"""

import functools
import itertools
import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import pefp
from pefp._native import host
from pefp.backend.views import explained
from tests.rules.oracle import RULES, World
from tests.support import ROOT, canonical

pytestmark = pytest.mark.filterwarnings("ignore:.*never holds")

ROWS = {name: (is_general, answers) for name, _, is_general, _, answers in host.strategies()}
SHORTCUTS = [name for name, (is_general, _) in ROWS.items() if not is_general]
LEAST_CASES = 10  # With some paths, for each kind of answer that a row gives.


class Case:
    """A view, and every question about some of its nodes. Each answer is in a form to compare."""

    def __init__(self, view, max_hops, rng, *, by_edge=False, keywords=()):
        self.view, self.max_hops, self.by_edge, self.keywords = view, max_hops, by_edge, keywords
        nodes = list(view.nodes)
        ends = nodes[0], nodes[-1]
        self.ends = [rng.choice([end, end, end, rng.sample(nodes, 2), pefp.ANY]) for end in ends]
        self.pairs = list(itertools.product(rng.sample(nodes, 2), nodes))
        self.pairs = rng.choice([self.pairs, [pair[::-1] for pair in self.pairs]])
        self.holding = rng.choice([{}, {"through": nodes[0]}, {"starting_at": nodes[0]}])
        self.run = {"min_hops": rng.choice([0, 0, 0, 2, 3, 4]), "threads": rng.choice([1, 3])}
        self.by_length = rng.random() < 0.3
        self.node_weight = [rng.choice([1, 2, 0.5, -1]) for _ in nodes]

    def __repr__(self):
        return f"{self.view} with the edges {list(self.view.edges())}, {vars(self)}"

    def _ask(self, call, *more, **keywords):
        return getattr(self.view, call)(*self.ends, self.max_hops, *more, **self.run, **keywords)

    def _keys(self, paths):
        return Counter(
            zip(map(tuple, paths), map(tuple, paths.edges if self.by_edge else paths), strict=True)
        )

    def _usage(self, usage):
        arrays = usage.by_node_index.tolist(), usage.by_edge_id.tolist()
        return usage.total and (usage.total, usage.nodes, usage.edges, arrays)

    @functools.cached_property
    def _all_paths(self):
        with explained(""):
            return self.paths()

    def paths(self):
        return self._keys(self._ask("paths"))

    def first_paths(self):
        paths = self._ask("paths", limit=2)
        assert self._keys(paths) <= self._all_paths
        return len(paths) and (len(paths), paths.truncated)

    def lightest(self):
        paths = "weight" in self.keywords and self._ask("paths", order="lightest")
        return bool(paths) and paths.weights.round(9).tolist()  # Sums that differ by rounding tie.

    def best_of_each_pair(self):
        order = "quickest" if "time" in self.keywords else "shortest"
        paths = self._ask("paths", order=order, per_pair=2)
        scores = paths.weights.tolist() if order == "quickest" else list(map(len, paths))
        return sorted(zip(paths.sources.tolist(), paths.targets.tolist(), scores, strict=True))

    def count(self):
        counts = self._ask("count_paths", by_length=True)
        return any(counts) and counts

    def count_of_all_lengths(self):
        """A sweep may then lump the lengths together. None runs under rules."""
        return not self.keywords and self._ask("count_paths")

    def batch_of_all_lengths(self):
        counts = not self.keywords and self.view.count_many(self.pairs, self.max_hops, **self.run)
        return counts and any(counts) and counts

    def batch(self):
        counts = self.view.count_many(self.pairs, self.max_hops, by_length=True, **self.run)
        return any(map(any, counts)) and counts

    def matrix(self):
        matrix = self._ask("count_matrix", by_length=True)
        return matrix.any() and matrix.tolist()

    def sparse_matrix(self):
        matrix = self._ask("count_matrix", sparse=True, min_value=1 + self.by_length)
        return matrix.nnz and matrix.toarray().tolist()

    def total(self):
        return self._ask("sum_paths")

    def weighted_total(self):
        return self._ask("sum_paths", node_weight=self.node_weight)

    def sums(self):
        edge_weight = "cost" if self.keywords else None
        matrix = self._ask("sum_matrix", edge_weight=edge_weight, node_weight=self.node_weight)
        return matrix.round(6).any() and matrix.round(6).tolist()

    def frequencies(self):
        return self._usage(self._ask("path_frequencies", by_length=self.by_length))

    def subgraph(self):
        subgraph = self._ask("path_subgraph")
        return subgraph.num_nodes and (list(subgraph.nodes), list(subgraph.edges()))

    def sample(self):
        """Each row makes its own use of a seed. But where the paths are few, all must turn up."""
        are_few = len(self._all_paths) <= 4
        drawn = self._keys(self._ask("sample_paths", 60 if are_few else 3, seed=1))
        assert drawn.keys() <= self._all_paths.keys(), self
        return drawn and (drawn.total(), are_few and set(drawn))

    def estimate(self):
        """One row may count where another draws, so each is held to the number of paths."""
        found, count = self._ask("estimate_count", rel_error=0.2, seed=1), self._all_paths.total()
        assert abs(found.value - count) <= (0.4 * count if found.draws else 0), self
        return count

    def cycles(self):
        cycles = self.view.cycles(self.max_hops, **self.holding, **self.run)
        if self.by_edge:
            return sorted(map(sorted, cycles.edges))
        return canonical(cycles, not self.view._topology.goes_either_way)

    def cycle_count(self):
        counts = self.view.count_cycles(self.max_hops, by_length=True, **self.holding, **self.run)
        return any(counts) and counts

    def cycle_count_of_all_lengths(self):
        keywords = self.holding | self.run
        return not self.keywords and self.view.count_cycles(self.max_hops, **keywords)

    def cycle_frequencies(self):
        keywords = self.holding | self.run | {"by_length": self.by_length}
        return self._usage(self.view.cycle_frequencies(self.max_hops, **keywords))

    def path_features(self):
        goes_back = self.view._topology.adjacency.direction == "in"
        if "time" in self.keywords and (goes_back or "chordless" in self.keywords):
            return False  # It is refused, or asked of another view.
        features = self.view.path_features(self.max_hops, threads=self.run["threads"])
        return features.any() and features.tolist()

    def metapaths(self):
        ids = np.arange(self.view._topology.table.num_edges)
        weights = {"edge_weight": ids % 5 / 2 - 1} if self.by_length else {}
        counts, names = self.view.count_metapaths(
            self.pairs[::2], self.max_hops, edge_type=ids % 3, **weights, **self.run
        )
        return names and (names, counts.toarray().tolist())

    def cycle_features(self):
        if "time" not in self.keywords or "chordless" in self.keywords:
            return False
        features = self.view.cycle_features(self.max_hops)
        return features.any() and features.tolist()

    def by_method(self):
        return not self.keywords and self._keys(self._ask("paths", method="bcdfs"))

    def count_by_method(self):
        return not self.keywords and self._ask("count_paths", method="bcdfs")


QUESTIONS = [name for name in vars(Case) if not name.startswith("_")]


def under_rules(seed):
    rng = random.Random(seed)
    rules = rng.sample(RULES, rng.choice([0, 1, 1, 2])) if seed % 4 else ["time"]
    world = World(seed, rules, rng.choice(["each", "each", "merge"]))
    world.max_hops = rng.choice([world.max_hops, 4])
    return Case(world.view, world.max_hops, rng, by_edge=not world.merges, keywords=world.rules)


def without_rules(seed):
    """Dense and short, without cycles, or a chain of small blocks under a long bound."""
    rng = random.Random(seed)
    size, max_hops = rng.randint(3, 7), rng.choice([2, 3, 4, 4, 5, 5, 6, 7, None])
    edges = list(nx.gnp_random_graph(size, rng.uniform(0.3, 0.8), seed, directed=True).edges)
    if seed % 4 == 0:
        edges = [edge for edge in edges if edge[0] < edge[1]]
    if seed % 8 == 1:
        size, max_hops = rng.randint(18, 22), rng.choice([16, 18, None])
        edges = [*itertools.pairwise(range(size))]
        edges += [(v, max(v - rng.choice([1, 2]), 0)) for v in rng.sample(range(size), 5)]
        edges += [(v, v + 2) for v in rng.sample(range(size - 2), 4)]
    edges += [(0, 0)] * (seed % 5 == 0)
    graph = pefp.Graph.from_edges(edges, nodes=range(size), directed=seed % 7 != 0)
    return Case(graph.filter(exclude_nodes=[1]) if seed % 11 == 0 else graph, max_hops, rng)


@functools.cache
def by_the_walker():
    """Each case and question, its answer, and the rows that gave it, with their kinds."""
    found = []
    for case in (*map(under_rules, range(1200)), *map(without_rules, range(300))):
        for question in QUESTIONS:
            with explained("") as explanation:
                answer = getattr(case, question)()
            found.append((case, question, answer, answered(explanation)))
    return found


def answered(explanation):
    return {(row, kind) for kind, row, verdict in explanation.notes if verdict == "answered"}


def assert_is_covered(row, cases):
    assert min(cases[row, kind] for kind in ROWS[row][1]) >= LEAST_CASES, cases


@pytest.mark.parametrize("shortcut", [*SHORTCUTS, None])
def test_a_shortcut_gives_what_the_walker_does(shortcut):
    """With None, the planner chooses."""
    cases = Counter()
    for case, question, expected, keys in by_the_walker():
        # With no other shortcut in play, it can only be asked for what the general rows were.
        if shortcut and not any(kind in ROWS[shortcut][1] for _, kind in keys):
            continue
        with explained(shortcut) as explanation:
            assert getattr(case, question)() == expected, (question, case)
        cases.update(answered(explanation) if expected else ())
    if shortcut is not None:
        assert_is_covered(
            shortcut, Counter({key: n for key, n in cases.items() if shortcut in key})
        )


def test_the_walker_s_answers_come_from_every_general_row_and_no_other():
    cases = Counter(key for *_, answer, keys in by_the_walker() if answer for key in keys)
    assert {row for row, _ in cases} == ROWS.keys() - SHORTCUTS
    for row in ROWS.keys() - SHORTCUTS:
        assert_is_covered(row, cases)


def test_a_rule_that_a_row_does_not_name_passes_it_over():
    graph = pefp.Graph.from_edges([(0, 1), (1, 0)], edge_data={"at": [1, 2], "cost": [1, 1]})
    with explained() as explanation:
        assert graph.constrain(time="at", weight="cost", max_weight=1).count_cycles(2) == 0
    assert explanation.notes[0] == ("count", "rings", "does not obey budget")


def table_for_the_manual():
    lines = ["| row | answers | obeys | when |", "|---|---|---|---|"]
    for name, when, is_general, rules, answers in host.strategies():
        cells = f"**{name}**" if is_general else name, ", ".join(answers), ", ".join(rules), when
        lines.append(f"| {' | '.join(cell or 'no rule' for cell in cells)} |")
    return "\n".join(lines)


def test_the_manual_s_table_is_the_planner_s():
    assert table_for_the_manual() in (ROOT / "docs/architecture.md").read_text(encoding="utf-8")


if __name__ == "__main__":
    print(table_for_the_manual())
