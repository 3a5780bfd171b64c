"""Random views with rules, and their answers by brute force. It shares no code with the package."""

import itertools
import random
import re
from fractions import Fraction
from typing import NamedTuple

import numpy as np

import pefp

RULES = ("time", "ratio", "weight", "pattern", "node_pattern", "through", "chordless")


class Walk(NamedTuple):
    nodes: tuple
    edges: tuple
    against: tuple


def random_pattern(rng, names, depth, *, may_invert, inverted=False):
    """A pattern as text, and as a regular expression in which capitals go against the edge."""

    def part():
        return random_pattern(rng, names, depth - 1, may_invert=may_invert, inverted=inverted)

    kind = rng.choice("//||**^s") if depth else "s"
    if kind == "^" and may_invert:
        text, regex = random_pattern(rng, names, depth - 1, may_invert=True, inverted=not inverted)
        return f"(^({text}))", regex
    if kind in "/|":
        texts, regexes = zip(*(part() for _ in range(rng.randint(2, 3))), strict=True)
        regex = "|".join(regexes) if kind == "|" else "".join(regexes[:: -1 if inverted else 1])
        return f"({kind.join(texts)})", f"(?:{regex})"
    if kind == "*":
        text, regex = part()
        repeat = rng.choice(["*", "*", "+", "+", "?", "{2}", "{1,3}", "{0,2}", "{2,}", "{0}"])
        return f"({text}{repeat})", f"(?:{regex}{repeat})"
    if rng.random() < 0.2:
        listed = rng.sample(names + names.upper() * may_invert, rng.randint(1, 2))
        others = {each for name in listed for each in (names.upper() if name.isupper() else names)}
        letters = "".join(others - set(listed))
        text = "|".join("^" * name.isupper() + name.lower() for name in listed)
        text = f"!({text})" if len(listed) > 1 or rng.random() < 0.3 else f"!{text}"
        return text, f"[{letters.swapcase() if inverted else letters}_]"
    name = rng.choice([*names, "."])
    letters = names if name == "." else name
    return name, f"[{letters.upper() if inverted else letters}]"


class World:
    """A small multigraph, a filtered view of it under some rules, and a bound on hops.

    With no rules, and None for `parallel`, the view is bare: it never meets `constrain`.
    """

    def __init__(self, seed, rules, parallel, size=None):
        self.rng = rng = random.Random(f"{seed} {rules}")
        self.size = size = size or rng.randint(2, 7)
        self.max_hops = rng.choice([None, 2, 3, 4, 5]) if size < 6 else rng.randint(0, 4)
        self.min_hops = rng.choice([0, 0, 0, 1, 2, 3])
        self.merges, self.is_bare = parallel != "each", parallel is None
        self.edges = [
            (rng.randrange(size), rng.randrange(size)) for _ in range(rng.randint(0, 4 * size))
        ]
        self._draw_columns()
        self.rules = {"parallel": parallel}
        self.regexes = {}
        for rule in rules:
            self.rules |= getattr(self, f"_{rule}")()
        self._draw_view()

    def __repr__(self):
        return repr({name: value for name, value in vars(self).items() if name != "rng"})

    def _draw_columns(self):
        rng = self.rng
        self.tick = rng.choice([1, 1, 0.25])
        self.unit = rng.choice([1, Fraction(1, 10)])
        at = [rng.randint(-5, 9) * self.tick for _ in self.edges]
        self.data = {
            "at": at,
            "until": [start + rng.randint(0, 2) * self.tick for start in at],
            "paid": [rng.choice([0, 4, 5, 8, 8, 9, 10, 10]) * self.unit for _ in at],
            "cost": [rng.randint(0, 4) * self.unit for _ in at],
            "kind": [rng.choice("aabc") for _ in at],
        }
        if self.max_hops is not None and rng.random() < 0.3:
            self.data["cost"] = [cost - 2 * self.unit for cost in self.data["cost"]]
        self.roles = [rng.choice("xy") for _ in range(self.size)]

    def _time(self):
        def span(low, high):
            return self.rng.choice([None, self.rng.randint(low, high) * self.tick])

        return {
            "time": "at",
            "arrival": self.rng.choice([None, "until"]),
            "between": self.rng.choice([None, None, (span(-6, 0), span(3, 10))]),
            "window": span(0, 14),
            "gap": self.rng.choice([None, (0, None), (span(0, 2), span(2, 7))]),
        }

    def _ratio(self):
        low = self.rng.choice([None, 0, Fraction(1, 2), Fraction(4, 5), Fraction(9, 10), 1])
        return {"amount": "paid", "ratio": (low, self.rng.choice([None, 1, Fraction(5, 4), 2]))}

    def _weight(self):
        most = self.rng.randint(*(-2, 3) if min(self.data["cost"], default=0) < 0 else (0, 12))
        most *= self.unit
        several = {"cost": most, "paid": self.rng.randint(8, 30) * self.unit}
        return {"weight": "cost", "max_weight": self.rng.choice([most, most, several])}

    def _pattern(self):
        return {"edge_type": "kind", "pattern": self._some_pattern("pattern", "abc")}

    def _node_pattern(self):
        return {"node_type": "role", "node_pattern": self._some_pattern("node_pattern", "xy")}

    def _through(self):
        nodes = self.rng.sample(range(self.size), 2)
        return {"through": self.rng.choice([nodes, nodes[0]])}

    def _chordless(self):
        return {"chordless": True}

    def _some_pattern(self, keyword, names):
        rng = self.rng
        if rng.random() < 0.15:
            letters = names + names.upper() * (keyword == "pattern" and rng.random() < 0.3)
            steps = [rng.sample(letters, rng.randint(1, 2)) for _ in range(rng.randrange(5))]
            self.regexes[keyword] = "".join(f"[{''.join(step)}]" for step in steps)
            return [["^" * name.isupper() + name.lower() for name in step] for step in steps]
        may_invert = keyword == "pattern" and rng.random() < 0.6
        text, regex = random_pattern(rng, names, rng.randint(1, 3), may_invert=may_invert)
        loop = rng.choice(["", "+"])
        self.regexes[keyword] = f"(?:{regex}){loop}"
        return f"({text}){loop}"

    def _draw_view(self):
        rng = self.rng
        directed, direction = rng.random() < 0.85, rng.choice(["out"] * 5 + ["in", "both"])
        self.hidden = {v for v in range(self.size) if rng.random() < 0.06}
        mask = np.array([rng.random() < 0.9 for _ in self.edges], bool)
        mask = mask if rng.random() < 0.3 else None
        self.both_ways = not directed or direction == "both"
        self.is_directed = directed
        self.goes_back = direction == "in" and directed
        self.has_inverse = any(map(str.isupper, self.regexes.get("pattern", "")))
        self.arcs = []
        for i, (u, v) in enumerate(self.edges):
            u, v = (v, u) if direction == "in" else (u, v)
            if (mask is None or mask[i]) and not self.hidden & {u, v}:
                self.arcs.append((u, v, i, False))
                if self.both_ways or self.has_inverse:
                    self.arcs.append((v, u, i, True))

        def rounded(value):  # The package gets floats, where the oracle has exact fractions.
            if isinstance(value, dict):
                return {name: rounded(most) for name, most in value.items()}
            if isinstance(value, list | tuple):
                return type(value)(map(rounded, value))
            return float(value) if isinstance(value, Fraction) else value

        graph = pefp.Graph.from_edges(
            self.edges,
            nodes=range(self.size),
            directed=directed,
            edge_data={name: rounded(column) for name, column in self.data.items()},
            node_data={"node": range(self.size), "role": self.roles},
        )
        rules = {name: rounded(value) for name, value in self.rules.items()}
        shown = {"exclude_nodes": self.hidden or None, "edges": mask, "direction": direction}
        if self.is_bare:
            self.view = graph.filter(**shown)
        elif rng.random() < 0.5:
            self.view = graph.filter(**shown).constrain(**rules)
        else:
            self.view = graph.constrain(**rules).filter(**shown)

    def random_ends(self):
        def end():
            nodes = self.rng.sample(range(self.size), 2)
            return self.rng.choice([nodes[0], nodes[0], nodes[0], nodes, pefp.ANY])

        return end(), end()

    def obeys(self, walk):
        rules, as_paid = self.rules, walk.edges[:: -1 if self.goes_back else 1]
        column = {name: [values[i] for i in as_paid] for name, values in self.data.items()}
        column["kind"] = [self.data["kind"][i] for i in walk.edges]
        if "time" in rules and walk.edges:
            starts, ends = column["at"], column[rules["arrival"] or "at"]
            least, most = rules["gap"] or (None, None)
            for wait in (start - end for end, start in zip(ends, starts[1:], strict=False)):
                if (wait <= 0 if least is None else wait < least) or not _within(wait, most):
                    return False
            first, last = rules["between"] or (None, None)
            if not _within(max(ends), last) or (first is not None and min(starts) < first):
                return False
            if not _within(ends[-1] - starts[0], rules["window"]):
                return False
        low, high = rules.get("ratio", (None, None))
        for before, after in itertools.pairwise(column["paid"]):
            if after < (low or 0) * before or (high is not None and after > high * before):
                return False
        if "through" in rules and not self._members(rules["through"]) & set(walk.nodes):
            return False
        if "chordless" in rules and self._has_chord(walk):
            return False
        words = {
            "pattern": "".join(
                kind.upper() if against else kind
                for kind, against in zip(column["kind"], walk.against, strict=True)
            ),
            "node_pattern": "".join(self.roles[v] for v in walk.nodes),
        }
        flags = re.IGNORECASE if self.both_ways else 0
        budgets = rules.get("max_weight")
        budgets = budgets if isinstance(budgets, dict) else {"cost": budgets}
        return all(_within(sum(column[name]), most) for name, most in budgets.items()) and all(
            re.fullmatch(regex, words[keyword], flags) for keyword, regex in self.regexes.items()
        )

    def _has_chord(self, walk):
        def ends(i):
            return frozenset(self.edges[i]) if self.both_ways else self.edges[i]

        if len(walk.edges) == 2 and walk.nodes[0] == walk.nodes[-1]:
            return False
        among = {ends(i) for u, v, i, _ in self.arcs if u != v and {u, v} <= set(walk.nodes)}
        return not among <= set(map(ends, walk.edges))

    def _walks_from(self, walk):
        """Every simple path that starts so, and every way to close one."""
        yield walk
        is_closed = walk.edges and walk.nodes[0] == walk.nodes[-1]
        if is_closed or len(walk.edges) == self.max_hops:
            return
        for u, v, i, against in self.arcs:
            if u == walk.nodes[-1] and v not in walk.nodes[1:] and i not in walk.edges:
                longer = Walk((*walk.nodes, v), (*walk.edges, i), (*walk.against, against))
                yield from self._walks_from(longer)

    def _members(self, end):
        nodes = range(self.size) if end is pefp.ANY else [end] if isinstance(end, int) else end
        return set(nodes) - self.hidden

    def _walks(self, sources):
        for source in self._members(sources):
            for walk in self._walks_from(Walk((source,), (), ())):
                if len(walk.edges) >= self.min_hops:
                    yield walk

    def walks(self, source, target):
        """The paths that obey, with every choice among parallel edges."""
        targets = self._members(target)
        return [
            walk
            for walk in self._walks(source)
            if walk.nodes[-1] in targets and len(set(walk.nodes)) == len(walk.nodes)
            if self.obeys(walk)
        ]

    def keys(self, walks):
        """The answer, in the form that `keys_of` gives."""
        keys = list(map(self.key_of, walks))
        return sorted(set(keys) if self.merges else keys)

    def key_of(self, walk):
        return walk.nodes, None if self.merges else walk.edges

    def keys_in_order(self, paths):
        edges = [None] * len(paths) if self.merges else map(tuple, paths.edges)
        return list(zip(map(tuple, paths), edges, strict=True))

    def keys_of(self, paths):
        return sorted(self.keys_in_order(paths))

    def score(self, order, walk):
        """The lowest comes first. None if the order leaves the walk out."""
        at, until, paid, cost = (
            [self.data[name][i] for i in walk.edges]
            for name in ("at", self.rules.get("arrival") or "at", "paid", "cost")
        )
        if order in ("any", "shortest", "lightest"):
            return sum(cost) if order == "lightest" else len(at)
        if not at:
            return None
        first, last = (-1, 0) if self.goes_back else (0, -1)
        start, end = at[first], until[last]
        return {"earliest": end, "latest": -start, "quickest": end - start, "widest": -min(paid)}[
            order
        ]

    def closed_walks(self, starting_at=None):
        """Each reading that obeys, and which cycle it is a reading of."""
        for walk in self._walks(pefp.ANY if starting_at is None else starting_at):
            nodes, hops = walk.nodes[:-1], len(walk.edges)
            is_cycle = hops and walk.nodes[0] == walk.nodes[-1]
            if not is_cycle or not self.obeys(walk):
                continue
            if self.is_bare and self.both_ways and hops == 2:  # Its parallel edges are one edge.
                continue
            turns = [nodes[i:] + nodes[:i] for i in range(hops)]
            turns += [turn[::-1] for turn in turns if self.both_ways or self.has_inverse]
            yield walk, min(turns) if self.merges else tuple(sorted(walk.edges))

    def random_holding(self):
        """Keywords that ask for all cycles, or for some of those that hold one node."""
        keyword = self.rng.choice([None, None, "through", "through", "starting_at"])
        return {keyword: self.rng.randrange(self.size)} if keyword else {}

    def cycles(self, through=None, starting_at=None):
        """The same, by the key of each reading that may be listed."""
        found = [
            each for each in self.closed_walks(starting_at) if through in (None, *each[0].nodes)
        ]
        from_there = {cycle for walk, cycle in found if walk.nodes[0] == through}
        return {
            (walk.nodes[:-1], None if self.merges else walk.edges): cycle
            for walk, cycle in found
            if walk.nodes[0] == through or cycle not in from_there
        }


def in_worlds(check, worlds, rules, parallel, size=None):
    """What `check` returns in each of so many worlds. A failure names its seed."""
    results = []
    for seed in range(worlds):
        world = World(seed, rules, parallel, size)
        try:
            results.append(check(world))
        except AssertionError as error:
            raise AssertionError(f"seed {seed}: {world}") from error
    return results


def least_by(items):
    """For each key, its least value that is not None."""
    least = {}
    for key, value in items:
        if value is not None:
            least[key] = min(value, least.get(key, value))
    return least


def _within(value, most):
    return most is None or value <= most
