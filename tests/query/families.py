"""Graphs that the reductions of a sweep act on, questions about them, and a brute-force oracle."""

import itertools
import random
from collections import Counter

import networkx as nx

import pefp


def both_ways(edges):
    return [edge for u, v in edges for edge in ((u, v), (v, u))]


def some_of(edges, share, rng):
    return [edge for edge in edges if rng.random() < share]


def grid_edges(rows, columns):
    """The nodes are numbered row by row."""
    size = rows * columns
    across = [(v, v + 1) for v in range(size) if (v + 1) % columns]
    return across + [(v, v + columns) for v in range(size - columns)]


def scattered(rng, size=None):
    size = size or rng.randint(4, 10)
    return some_of(itertools.product(range(size), repeat=2), rng.uniform(2, 3.5) / size, rng)


def clique(rng):
    """Up to two edges are missing, one way or both."""
    edges = list(itertools.permutations(range(rng.randint(4, 7)), 2))
    missing = rng.sample(edges, rng.randrange(3))
    missing = rng.choice([missing, both_ways(missing)])
    return [edge for edge in edges if edge not in missing]


def biclique(rng):
    left, right = rng.randint(2, 4), rng.randint(2, 5)
    edges = both_ways(itertools.product(range(left), range(left, left + right)))
    return edges + rng.choice([[], [(0, 1)], [(left, left + 1), (left + 1, left)]])


def blown_up(rng):
    """Each node of a small graph becomes up to three twins, with edges among them or without."""
    size, ids = rng.randint(3, 5), itertools.count()
    twins = [list(itertools.islice(ids, rng.randint(1, 3))) for _ in range(size)]
    pattern = some_of(itertools.product(range(size), repeat=2), 0.45, rng)
    pattern += itertools.pairwise(range(size))
    pairs = (pair for a, b in pattern for pair in itertools.product(twins[a], twins[b]))
    return [(u, v) for u, v in pairs if u != v]


def subdivided(rng):
    """Edges become chains, some side by side, that go one way, both ways, or part of the way."""
    size, edges = rng.randint(3, 6), []
    ids, two_way = itertools.count(size), rng.choice([0.5, 1])
    for _ in range(rng.randint(size, 2 * size + 2)):
        u, v = rng.randrange(size), rng.randrange(size)
        chain = list(itertools.pairwise([u, *itertools.islice(ids, rng.randrange(4)), v]))
        back = 1 if rng.random() < two_way else rng.choice([0, 0, 0.7])
        edges += chain + some_of([edge[::-1] for edge in chain], back, rng)
    return edges


def grid(rng):
    """It is bipartite, unless it has the one diagonal."""
    rows, columns = rng.randint(2, 4), rng.randint(3, 5)
    edges = some_of(both_ways(grid_edges(rows, columns)), rng.choice([1, 1, 0.85]), rng)
    return edges + rng.choice([[], [], [(0, columns + 1)]])


def blocks(rng):
    """Each hangs on one node of an earlier one, mostly the last, or is joined to it one way."""
    edges, size = [], 1
    for _ in range(rng.randint(2, 6)):
        joint = rng.choice([size - 1, size - 1, rng.randrange(size)])
        nodes = list(range(size, size + rng.randint(2, 3)))
        size += len(nodes)
        if rng.random() < 0.3:
            edges += [(joint, nodes[0]), (rng.randrange(nodes[0]), nodes[-1])]
        else:
            nodes.insert(0, joint)
        edges += [*itertools.pairwise(nodes), *some_of(itertools.permutations(nodes, 2), 0.8, rng)]
    return edges


def nearly_acyclic(rng):
    size = rng.randint(8, 16)
    ahead = [(u, v) for u in range(size) for v in range(u + 1, min(u + 4, size))]
    back = [sorted(rng.sample(range(size), 2), reverse=True) for _ in range(rng.randint(1, 3))]
    return some_of(ahead, 0.7, rng) + list(map(tuple, back))


def symmetric(rng):
    """A tight bound leaves some of its edges only one direction. A few may have had only one."""
    size = rng.randint(8, 18)
    chords = [tuple(rng.sample(range(size), 2)) for _ in range(rng.randint(2, 8))]
    one_way = rng.choice([0, 0, 1, 2])
    return both_ways([*itertools.pairwise(range(size)), *chords[one_way:]]) + chords[:one_way]


FAMILIES = [
    scattered,
    clique,
    biclique,
    blown_up,
    subdivided,
    grid,
    blocks,
    nearly_acyclic,
    symmetric,
]


class TooManyWalks(Exception):
    pass


def simple_paths(graph, sources, targets, max_hops, most_steps):
    """Every path, as a tuple of nodes. The only pruning is by distance to the targets."""
    back = graph.reverse(copy=False) if graph.is_directed() else graph
    distance = {v: hops for hops, layer in enumerate(nx.bfs_layers(back, targets)) for v in layer}
    successors = {u: [v for v in graph[u] if v in distance] for u in graph}
    bound = len(graph) if max_hops is None else max_hops
    found, waiting = [], [(source,) for source in sources if source in distance]
    for _ in range(most_steps):
        if not waiting:
            return found
        path = waiting.pop()
        if distance[path[-1]] == 0:
            found.append(path)
        waiting += [
            (*path, v)
            for v in successors[path[-1]]
            if v not in path and len(path) + distance[v] <= bound
        ]
    raise TooManyWalks


def simple_cycles(graph, through, max_hops, most_steps):
    """Every cycle once, with its first node again at the end."""
    cycles = list(itertools.islice(nx.simple_cycles(graph, max_hops), most_steps // 4))
    if len(cycles) == most_steps // 4:
        raise TooManyWalks
    return [(*cycle, cycle[0]) for cycle in cycles if through is None or through in cycle]


class Trial:
    """A seeded graph of a family, a question about its paths or its cycles, and all of those.

    Where brute force would take more than `most_steps`, the bound is lowered.
    """

    def __init__(self, family, seed, *, of_cycles=False, most_steps=2000):
        self.name = f"{family.__name__} {seed}"
        self.rng = rng = random.Random(self.name)
        self.directed = rng.random() < 0.6
        edges = [(0, 1), *family(rng)]
        self.nodes = list(range(1 + max(map(max, edges))))
        self.oracle = nx.empty_graph(self.nodes, nx.DiGraph if self.directed else nx.Graph)
        self.oracle.add_edges_from(edges)
        self.edges = rng.sample(list(self.oracle.edges), self.oracle.number_of_edges())

        self.through = rng.choice([None, rng.choice(self.nodes)])
        self.ends = [self._end(0), self._end(self.nodes[-1])]
        self.sources, self.targets = map(self._listed, self.ends)
        tight = (3 if of_cycles else self._distance()) + rng.randrange(5)
        size = len(self.nodes)
        self.max_hops = rng.choice([None, None, tight, tight, size - rng.randrange(3), size + 16])
        rng.shuffle(self.nodes)

        while (found := self._search(of_cycles, most_steps)) is None:
            self.max_hops = min(self.max_hops or size, size) * 3 // 4
        longest = max(map(len, found), default=1) - 1
        self.min_hops = rng.choice([0, 0, 1, rng.randint(0, longest + 1), longest])
        self.min_hops = max(self.min_hops, int(of_cycles))
        self.expected = [path for path in found if len(path) > self.min_hops]
        self.graph = self.graph_of(self.edges)

    def __repr__(self):
        shown = "name directed nodes edges ends through min_hops max_hops"
        return str({name: getattr(self, name) for name in shown.split()})

    def graph_of(self, edges):
        return pefp.Graph.from_edges(edges, nodes=self.nodes, directed=self.directed)

    @property
    def question(self):
        return *self.ends, self.max_hops

    def _end(self, usual):
        several = self.rng.sample(self.nodes, self.rng.randint(2, min(3, len(self.nodes))))
        return self.rng.choice([usual, usual, usual, several[0], several, pefp.ANY])

    def _listed(self, end):
        return self.nodes if end is pefp.ANY else end if isinstance(end, list) else [end]

    def _distance(self):
        layers = enumerate(nx.bfs_layers(self.oracle, self.sources))
        return next((hops for hops, layer in layers if set(layer) & set(self.targets)), 0)

    def _search(self, of_cycles, most_steps):
        try:
            if of_cycles:
                return simple_cycles(self.oracle, self.through, self.max_hops, most_steps)
            return simple_paths(self.oracle, self.sources, self.targets, self.max_hops, most_steps)
        except TooManyWalks:
            return None


def by_hops(paths):
    return Counter(len(path) - 1 for path in paths)
