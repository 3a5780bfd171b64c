"""The graph, and everything that can be asked of it."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import IO, TYPE_CHECKING, Any, Literal, overload

from pefp._native import host
from pefp._native.host import Labels, PathSet, Query
from pefp.backend import Backend, cycle_runner_for, runner_for
from pefp.base.arrays import Array
from pefp.base.wording import counted
from pefp.interop import frames, libraries
from pefp.io import ReadOptions, read_table
from pefp.io.store import write_store
from pefp.model.edge_table import EdgeTable, checked_columns, index_edges
from pefp.model.topology import Topology
from pefp.query.constraints import constraints_of
from pefp.query.counting import Counting, present
from pefp.query.listing import Listing, queries_for
from pefp.results.summaries import CountEstimate, PathFrequencies, Usage
from pefp.values import arguments

if TYPE_CHECKING:
    from typing_extensions import Unpack

    from pefp.query.options import EdgeOptions, ListOptions, RunOptions

Column = str | int
Path = str | os.PathLike[str]


def read_graph(
    path: Path | IO[bytes],
    *,
    source: Column | None = None,
    target: Column | None = None,
    directed: bool | None = None,
    format: str | None = None,
    header: bool | None = None,
    delimiter: str | None = None,
    comments: str | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    dayfirst: bool | None = None,
) -> Graph:
    """Read a graph from a file, which may be compressed.

    Whatever is left out is worked out from the file. Where that is ambiguous, the error names the
    argument that settles it.

    Parameters
    ----------
    path : path or binary file
    source, target : str or int, optional
        The columns of each edge's ends, by name, or by position from 0.
    directed : bool, optional
        By default, what the file declares, or else True.
    format : {"table", "mtx", "parquet", "graphml", "gml", "pajek", "sif", "pefp"}, optional
    header : bool, optional
        Whether the first row names the columns.
    delimiter : str, optional
        One character; ``" "`` stands for any run of spaces and tabs.
    comments : str, optional
        The characters that start a comment line; ``""`` for none.
    encoding : str, optional
    decimal : {".", ","}, optional
    dayfirst : bool, optional
        Whether 01/02/2024 is in February.

    Raises
    ------
    GraphFormatError
        If the file is not a graph. For a missing file it is a `FileNotFoundError` too.
    """
    options = ReadOptions(
        source, target, directed, header, delimiter, comments, encoding, decimal, dayfirst
    )
    return Graph._of(read_table(path, format, options))


class Graph:
    """An immutable graph, which any number of threads may query at once.

    Make one with `read_graph` or a ``from_*`` method. Hops are edges, and no node repeats on a
    path. The arguments that the queries share are described under `paths`.
    """

    _topology: Topology

    def __init__(self) -> None:
        raise TypeError("make a Graph with pefp.read_graph, Graph.from_edges or another from_*")

    @classmethod
    def _viewing(cls, topology: Topology) -> Graph:
        graph = cls.__new__(cls)
        graph._topology = topology
        return graph

    @classmethod
    def _of(cls, table: EdgeTable) -> Graph:
        topology = Topology.of(table)
        _ = topology.adjacency.searchable  # Built now, so that no query pays for it.
        return cls._viewing(topology)

    # Ways in and out

    @classmethod
    def from_edges(
        cls,
        edges: Iterable[Any],
        *,
        directed: bool = True,
        nodes: Iterable[Hashable] = (),
        edge_data: Mapping[str, Any] | None = None,
    ) -> Graph:
        """Make a graph from pairs of hashable labels, or an ``(m, 2)`` array. All is copied.

        `nodes` adds nodes that may have no edge, and `edge_data` columns with a value per edge.
        """
        labels, from_nodes, to_nodes = index_edges(edges, list(nodes))
        columns = checked_columns(edge_data or {}, len(from_nodes))
        return cls._of(
            EdgeTable(labels, from_nodes, to_nodes, directed=directed, edge_data=columns)
        )

    @classmethod
    def from_dataframe(
        cls, df: Any, source: Column, target: Column, *, directed: bool = True
    ) -> Graph:
        """Make a graph from a pandas, Polars or Arrow table. Other columns become `edge_data`."""
        return cls._of(frames.from_frame(df, source, target, directed))

    @classmethod
    def from_networkx(cls, G: Any) -> Graph:
        """Make a graph from any networkx graph, with its node and edge attributes."""
        return cls._of(libraries.from_networkx(G))

    @classmethod
    def from_igraph(cls, G: Any) -> Graph:
        """Make a graph from an igraph one. Labels are its ``name`` attribute, or else indices."""
        return cls._of(libraries.from_igraph(G))

    @classmethod
    def from_scipy(cls, matrix: Any, *, directed: bool = True) -> Graph:
        """Make a graph from a square matrix: an edge, with a ``weight``, for each nonzero entry."""
        return cls._of(libraries.from_scipy(matrix, directed))

    def to_networkx(self) -> Any:
        """A networkx graph with the same attributes; a multigraph if there are parallel edges."""
        return libraries.to_networkx(self._topology.as_table())

    def to_igraph(self) -> Any:
        """An igraph graph with the same attributes, and the labels as ``name``."""
        return libraries.to_igraph(self._topology.as_table())

    def to_scipy(self, weight: str | None = None) -> Any:
        """A CSR array by node index, of the number of edges, or the sum of a column."""
        return libraries.to_scipy(self._topology, weight)

    def to_pandas(self) -> Any:
        """A DataFrame of the edges: ``source``, ``target`` and `edge_data`."""
        return frames.to_pandas(self._topology.as_table())

    def to_arrow(self) -> Any:
        """The same as a pyarrow Table, which ``polars.from_arrow`` takes too."""
        return frames.to_arrow(self._topology.as_table())

    def save(self, path: Path) -> None:
        """Write a ``.pefp`` store, atomically. A view saves what it shows."""
        topology = self._topology
        whole = topology if topology.is_whole else Topology.of(topology.as_table())
        write_store(path, whole.table, whole.adjacency.searchable.arrays)

    # What the graph holds

    @property
    def num_nodes(self) -> int:
        """The number of nodes; for a view, of those that it shows."""
        topology = self._topology
        return len(topology.labels if topology.hidden is None else topology.visible_nodes())

    @property
    def num_edges(self) -> int:
        """The number of input edges, loops and parallel ones too; for a view, of those shown."""
        topology = self._topology
        return topology.table.num_edges if topology.is_whole else len(topology.visible_edges())

    @property
    def directed(self) -> bool:
        return not self._topology.adjacency.both_ways

    @property
    def nodes(self) -> Labels:
        """The label of each node index. A view keeps the indices of its graph."""
        return self._topology.labels

    @property
    def edge_data(self) -> Mapping[str, Array]:
        """The other columns, each with a value for every edge id. A view keeps the ids."""
        return self._topology.table.edge_data

    @property
    def node_data(self) -> Mapping[str, Array]:
        """The nodes' attributes, each with a value for every node index."""
        return self._topology.table.node_data

    def edges(self) -> Iterator[tuple[Hashable, Hashable]]:
        """Yield each edge as a pair of labels, in input order."""
        return self._topology.as_table().pairs()

    def __contains__(self, node: object) -> bool:
        topology = self._topology
        index = topology.labels._find(node)
        return index >= 0 and (topology.hidden is None or not topology.hidden[index])

    def __repr__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        columns = f", columns {list(self.edge_data)}" if self.edge_data else ""
        sizes = f"{counted(self.num_nodes, 'node')}, {counted(self.num_edges, 'edge')}"
        return f"<Graph: {kind}, {sizes}{columns}>"

    def filter(
        self,
        nodes: Any = None,
        exclude_nodes: Any = None,
        edges: Any = None,
        direction: str = "out",
    ) -> Graph:
        """A view, with every method of a graph. A node that it hides has no paths.

        Parameters
        ----------
        nodes, exclude_nodes : node or collection of nodes, optional
            The nodes to keep, and to hide. Neither copies the graph.
        edges : boolean array, optional
            A flag for each edge id, such as ``graph.edge_data["amount"] >= 1000``.
        direction : {"out", "in", "both"}
            Follow edges forwards, backwards, or either way.

        Examples
        --------
        >>> graph = pefp.Graph.from_edges([(0, 1), (1, 3), (0, 2), (2, 3)])
        >>> list(graph.filter(exclude_nodes=[1]).paths(0, 3, 2))
        [[0, 2, 3]]
        """
        return self._viewing(self._topology.filtered(nodes, exclude_nodes, edges, direction))

    # Listing

    def _query(self, source: Any, target: Any, min_hops: Any, max_hops: Any) -> Query:
        return self._topology.query(source, target, *arguments.hop_range(min_hops, max_hops))

    def paths(
        self,
        source: Any,
        target: Any,
        max_hops: int | None,
        *,
        min_hops: int = 0,
        order: str = "any",
        limit: int | None = None,
        timeout: float | None = None,
        backend: str | Backend = "auto",
        method: str = "auto",
        threads: int | None = None,
    ) -> PathSet:
        """Every simple path from `source` to `target` of at most `max_hops` edges.

        Parameters
        ----------
        source, target : node, or list, set or array of nodes
            With several, the answer is the union over all pairs.
        max_hops : int or None
            None means no bound.
        min_hops : int
        order : {"any", "shortest"}
            ``any`` is repeatable with ``threads=1``. ``shortest`` is by hops, and lazy.
        limit, timeout : optional
            Stop after this many paths or seconds. The result is then ``truncated``.
        backend : {"auto", "cpu", "opencl", "fpga", "sim"} or a backend object
        method : {"auto", "pefp", "join", "bcdfs", "tdfs", "tdfs2", "hp-index"}
        threads : int, optional
            The most threads to use; by default, one for each available core.

        Raises
        ------
        NodeNotFound, ResultTooLarge, BackendUnavailable, UnsupportedQuery

        Examples
        --------
        >>> graph = pefp.Graph.from_edges([(0, 1), (1, 2), (0, 2), (2, 0)])
        >>> list(graph.paths(0, 2, 2, order="shortest"))
        [[0, 2], [0, 1, 2]]
        >>> list(graph.paths(1, 1, 5))
        [[1]]
        >>> graph.paths(0, 2, None, limit=1).truncated
        True
        """
        query = self._query(source, target, min_hops, max_hops)
        runner = runner_for(self._topology.adjacency, backend, method)
        return Listing(runner, order, limit, timeout, threads).collect(query)

    def _listing(
        self,
        runner: Any = None,
        *,
        order: str = "any",
        limit: int | None = None,
        timeout: float | None = None,
        backend: str | Backend = "auto",
        method: str = "auto",
        threads: int | None = None,
    ) -> Listing:
        """`runner(adjacency, backend, method)` gives the runner; by default, for paths."""
        chosen = (runner or runner_for)(self._topology.adjacency, backend, method)
        return Listing(chosen, order, limit, timeout, threads)

    def iter_paths(
        self,
        source: Any,
        target: Any,
        max_hops: int | None,
        *,
        min_hops: int = 0,
        **options: Unpack[ListOptions],
    ) -> Iterator[list[Hashable]]:
        """Yield the paths lazily. Takes the arguments of `paths`; a timeout raises.

        Dropping the iterator stops the work.
        """
        return self._listing(**options).paths(self._query(source, target, min_hops, max_hops))

    def iter_batches(
        self,
        source: Any,
        target: Any,
        max_hops: int | None,
        *,
        min_hops: int = 0,
        **options: Unpack[ListOptions],
    ) -> Iterator[PathSet]:
        """Yield the paths lazily in batches, in bounded memory: the fastest way to list them.

        Takes the arguments of `paths`; a timeout raises. If `limit` leaves paths out, the last
        batch is ``truncated``.
        """
        return self._listing(**options).batches(self._query(source, target, min_hops, max_hops))

    def paths_many(
        self,
        pairs: Iterable[Any],
        max_hops: int | None,
        *,
        min_hops: int = 0,
        client: Any = None,
        **options: Unpack[ListOptions],
    ) -> Iterator[PathSet]:
        """Yield one `PathSet` for each pair of a source and a target, in order.

        Takes the arguments of `paths`. `limit` is for each pair, and `timeout` for the whole call.
        With a Dask `client`, its workers do the work.
        """
        queries = queries_for(self._topology, pairs, min_hops, max_hops)
        if client is None:
            return self._listing(**options).collect_many(queries)
        from pefp.cluster.batch import Cluster

        return Cluster(client, self._topology, **options).paths(queries)

    def write_parquet(
        self,
        directory: Path,
        pairs: Iterable[Any],
        max_hops: int | None,
        *,
        min_hops: int = 0,
        client: Any = None,
        **options: Unpack[RunOptions],
    ) -> int:
        """Write the paths of many pairs to a new folder of Parquet files, and return their number.

        The columns are ``pair`` (its position), ``hops`` and ``path``. A file named ``_SUCCESS``
        marks the folder as complete. Takes `timeout`, `backend`, `method` and `threads`. The
        workers of a Dask `client` must all see the folder.
        """
        from pefp.cluster.batch import Cluster

        queries = queries_for(self._topology, pairs, min_hops, max_hops)
        return Cluster(client, self._topology, **options).write_parquet(directory, queries)

    def edge_paths(
        self, source: Any, target: Any, max_hops: int | None, **options: Unpack[EdgeOptions]
    ) -> PathSet:
        """Every simple path as a list of edge ids, so parallel edges give different paths.

        Takes the arguments of `paths`, and these, each of which prunes the search.

        Parameters
        ----------
        time : str, optional
            A column of numbers or dates, which must rise strictly along a path.
        window : number or duration, optional
            The most that the last time may exceed the first by: a number, a timedelta, or text
            such as ``"1d"``. Against a column of numbers, a duration is in seconds.
        weight, max_weight : optional
            A column of non-negative numbers, and the most that they may add up to.
        edge_type, pattern : optional
            A column, and for each hop the type or the set of types that it may have.

        Examples
        --------
        >>> graph = pefp.Graph.from_edges(
        ...     [("a", "b"), ("a", "b"), ("b", "c")], edge_data={"day": [1, 9, 5]}
        ... )
        >>> list(graph.edge_paths("a", "c", 2, time="day"))
        [[0, 2]]
        """
        listing, query = self._edge_listing(source, target, max_hops, **options)
        return listing.collect(query)

    def iter_edge_batches(
        self, source: Any, target: Any, max_hops: int | None, **options: Unpack[EdgeOptions]
    ) -> Iterator[PathSet]:
        """Yield the paths of `edge_paths` as `iter_batches` does."""
        listing, query = self._edge_listing(source, target, max_hops, **options)
        return listing.batches(query)

    def _edge_listing(
        self,
        source: Any,
        target: Any,
        max_hops: int | None,
        *,
        time: Column | None = None,
        window: Any = None,
        weight: Column | None = None,
        max_weight: float | None = None,
        edge_type: Column | None = None,
        pattern: Iterable[Any] | None = None,
        min_hops: int = 0,
        _as_nodes: bool = False,
        **options: Any,
    ) -> tuple[Listing, Query]:
        table = self._topology.table
        rules = constraints_of(table, time, window, weight, max_weight, edge_type, pattern)
        rules.as_nodes = _as_nodes
        hops = rules.narrow(*arguments.hop_range(min_hops, max_hops))
        return self._listing(rules.runner, **options), self._topology.query(source, target, *hops)

    # Cycles

    def cycles(
        self,
        max_hops: int | None,
        *,
        through: Any = None,
        min_hops: int = 1,
        **options: Unpack[ListOptions],
    ) -> PathSet:
        """Every simple cycle of at most `max_hops` edges, once, without repeating its first node.

        With `through`, only the cycles through that node, each starting there. A self-loop is a
        cycle of one hop; in an undirected graph the others have at least three. Takes the
        arguments of `paths`.

        Examples
        --------
        >>> graph = pefp.Graph.from_edges([(0, 1), (1, 2), (2, 0), (2, 2)])
        >>> sorted(graph.cycles(3, through=2))
        [[2], [2, 0, 1]]
        """
        query = self._topology.cycle_query(through, *arguments.hop_range(min_hops, max_hops))
        return self._listing(cycle_runner_for, **options).collect(query)

    def iter_cycle_batches(
        self,
        max_hops: int | None,
        *,
        through: Any = None,
        min_hops: int = 1,
        **options: Unpack[ListOptions],
    ) -> Iterator[PathSet]:
        """Yield the cycles of `cycles` as `iter_batches` does."""
        query = self._topology.cycle_query(through, *arguments.hop_range(min_hops, max_hops))
        return self._listing(cycle_runner_for, **options).batches(query)

    def iter_cycles(
        self,
        max_hops: int | None,
        *,
        through: Any = None,
        min_hops: int = 1,
        **options: Unpack[ListOptions],
    ) -> Iterator[list[Hashable]]:
        """Yield the cycles of `cycles` as `iter_paths` does."""
        query = self._topology.cycle_query(through, *arguments.hop_range(min_hops, max_hops))
        return self._listing(cycle_runner_for, **options).paths(query)

    def count_cycles(
        self,
        max_hops: int | None,
        *,
        through: Any = None,
        min_hops: int = 1,
        by_length: bool = False,
        **options: Unpack[RunOptions],
    ) -> Any:
        """Count the cycles of `cycles` as `count_paths` does."""
        query = self._topology.cycle_query(through, *arguments.hop_range(min_hops, max_hops))
        return present(Counting(self._topology, **options).cycles(query), max_hops, by_length)

    # Answers without listing

    @overload
    def count_paths(
        self,
        source: Any,
        target: Any,
        max_hops: int | None,
        *,
        by_length: Literal[True],
        min_hops: int = 0,
        **options: Unpack[RunOptions],
    ) -> list[int]: ...
    @overload
    def count_paths(
        self,
        source: Any,
        target: Any,
        max_hops: int | None,
        *,
        by_length: Literal[False] = False,
        min_hops: int = 0,
        **options: Unpack[RunOptions],
    ) -> int: ...
    def count_paths(
        self,
        source: Any,
        target: Any,
        max_hops: int | None,
        *,
        by_length: bool = False,
        min_hops: int = 0,
        **options: Unpack[RunOptions],
    ) -> Any:
        """The exact number of paths, at a cost far below listing them.

        With `by_length`, a list whose index is the hops, from 0 to `max_hops`; without a bound,
        it ends at the longest path. Takes `min_hops`, `timeout` (which raises), `threads`,
        `backend` and `method`. A named method or device counts by listing.

        Examples
        --------
        >>> complete = pefp.Graph.from_edges((u, v) for u in range(9) for v in range(9))
        >>> complete.count_paths(0, 1, 4, by_length=True)
        [0, 1, 7, 42, 210]
        """
        pairs = [(source, target)]
        return self.count_many(pairs, max_hops, by_length=by_length, min_hops=min_hops, **options)[
            0
        ]

    def count_many(
        self,
        pairs: Iterable[Any],
        max_hops: int | None,
        *,
        by_length: bool = False,
        min_hops: int = 0,
        client: Any = None,
        **options: Unpack[RunOptions],
    ) -> list[Any]:
        """What `count_paths` gives for each pair, in order; on a Dask `client`, if one is given."""
        queries = queries_for(self._topology, pairs, min_hops, max_hops)
        if client is None:
            counts = Counting(self._topology, **options).paths(queries)
        else:
            from pefp.cluster.batch import Cluster

            counts = Cluster(client, self._topology, **options).counts(queries)
        return [present(by_hops, max_hops, by_length) for by_hops in counts]

    def _prepared(self, source: Any, target: Any, max_hops: Any, timeout: Any) -> host.Subgraph:
        query = self._query(source, target, 0, max_hops)
        graph = self._topology.adjacency.searchable
        return host.Subgraph(graph, query, arguments.deadline_of(timeout))

    def path_frequencies(
        self,
        source: Any,
        target: Any,
        max_hops: int | None,
        *,
        timeout: float | None = None,
        threads: int | None = None,
    ) -> PathFrequencies:
        """The exact number of paths through each node and edge, without listing them.

        Examples
        --------
        >>> graph = pefp.Graph.from_edges([(0, 1), (1, 2), (1, 3), (2, 3)])
        >>> graph.path_frequencies(0, 3, 3).edges[0, 1]
        2
        """
        prepared = self._prepared(source, target, max_hops, timeout)
        return PathFrequencies(
            self.nodes, Usage(**prepared.frequencies(arguments.threads_of(threads)))
        )

    def path_subgraph(
        self, source: Any, target: Any, max_hops: int | None, *, timeout: float | None = None
    ) -> Graph:
        """The graph of exactly the input edges that are on some path, with their columns."""
        nodes, from_nodes, to_nodes = self._prepared(source, target, max_hops, timeout).on_paths()
        return self._viewing(Topology.of(self._topology.behind(nodes, from_nodes, to_nodes)))

    def sample_paths(
        self,
        source: Any,
        target: Any,
        max_hops: int | None,
        n: int,
        *,
        seed: int | None = None,
        timeout: float | None = None,
    ) -> PathSet:
        """Draw `n` paths uniformly, with replacement; none if there is no path.

        Raises `UnsupportedQuery` where nearly every walk repeats a node and the paths are too many
        to list.
        """
        count, start = min(arguments.whole("n", n), 2**48), arguments.seed_of(seed)
        origin = host.Origin(self.nodes, "cpu", "auto")
        return self._prepared(source, target, max_hops, timeout).sample(count, start, origin)

    def estimate_count(
        self,
        source: Any,
        target: Any,
        max_hops: int | None,
        *,
        rel_error: float = 0.01,
        seed: int | None = None,
        timeout: float | None = None,
    ) -> CountEstimate:
        """Estimate the number of paths, aiming at a 95% interval within `rel_error` of the value.

        Raises `UnsupportedQuery` as `sample_paths` does.
        """
        if not 0 < arguments.non_negative("rel_error", rel_error) < 1:
            raise ValueError(f"rel_error must be between 0 and 1, not {rel_error}")
        prepared = self._prepared(source, target, max_hops, timeout)
        return CountEstimate(**prepared.estimate(rel_error, arguments.seed_of(seed)))
