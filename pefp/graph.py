"""The graph, and everything that can be asked of it."""

from __future__ import annotations

import functools
import os
from collections.abc import Hashable, Iterable, Iterator, Mapping
from typing import IO, Any, Literal, overload

from pefp._native.host import Labels, PathSet
from pefp.backend import Backend
from pefp.base.any_node import ANY
from pefp.base.arrays import Array, add_up
from pefp.base.wording import counted
from pefp.interop import frames, libraries
from pefp.io import ReadOptions, read_table
from pefp.io.atomic import replacing
from pefp.io.store import write_store
from pefp.model.addresses import with_one_node_for_each_address
from pefp.model.edge_table import ON_MISSING, EdgeTable, checked_columns, index_edges
from pefp.model.node_table import with_node_table
from pefp.model.topology import Topology
from pefp.query import features, frequencies, matrices, metapaths, summaries
from pefp.query.batches import BatchCounts
from pefp.query.counting import InShares, count_by_hops, count_cycles, total_or_list
from pefp.query.hints import explains_errors
from pefp.query.listing import Listing
from pefp.query.matrices import Matrix
from pefp.query.pairs import Pairs, path_questions
from pefp.query.questions import cycle_question, path_question
from pefp.query.run import run_of
from pefp.results.estimate import CountEstimate
from pefp.results.frequencies import PathFrequencies
from pefp.rules import EACH_UNLESS_SET, KEYWORDS
from pefp.values import arguments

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
    nodes: Path | IO[bytes] | None = None,
    label: str | None = None,
    sheet: str | int | None = None,
    on_missing: str = "raise",
) -> Graph:
    """Read a graph from a file, which may be compressed, or in a zip or tar.

    Whatever is left out is worked out from the file. Where that is ambiguous, the error names the
    argument that settles it.

    Parameters
    ----------
    path : path or binary file
        A path may also be a folder of Parquet files.
    source, target : str or int, optional
        The columns of each edge's ends, by name, or by position from 0. "A+B" joins two.
    directed : bool, optional
        By default, what the file declares, or else True.
    format : str, optional
        One of "table", "xlsx", "parquet", "graphml", "gexf", "gml", "pajek", "json", "jsonl",
        "dot", "rdf", "dimacs", "adjlist", "mtx", "sif" and "pefp".
    header : bool, optional
        Whether the first row names the columns.
    delimiter : str, optional
        One character; ``" "`` stands for any run of spaces and tabs.
    comments : str, optional
        The characters that start a comment line; ``""`` for none.
    encoding : str, optional
        Such as "cp1252". By default UTF-8. A byte-order mark overrules both.
    decimal : {".", ","}, optional
        The decimal mark. By default, whichever fits the whole column.
    dayfirst : bool, optional
        Whether 01/02/2024 is in February.
    nodes : path or binary file, optional
        A table of nodes. Its first column holds the labels, and the others become
        `Graph.node_data`.
    label : str, optional
        The attribute that names the nodes, in a format whose nodes have attributes.
    sheet : str or int, optional
        A workbook's sheet, by name, or by position from 0.
    on_missing : {"raise", "skip", "keep"}
        What to do with a row of text whose end is empty, or is ``NULL``, ``N/A`` or the like.
        "skip" warns with their number. With "keep", those words are names.

    Raises
    ------
    GraphFormatError
        If the file is not a graph. For a missing file it is a `FileNotFoundError` too.

    Examples
    --------
    >>> import io
    >>> pefp.read_graph(io.BytesIO(b"from,to,amount\\nann,ben,50\\nben,cat,40\\n"))
    <Graph: directed, 3 nodes, 2 edges, columns ['amount']>
    """
    options = ReadOptions(
        source,
        target,
        directed,
        header,
        delimiter,
        comments,
        encoding,
        decimal,
        dayfirst,
        label,
        sheet,
        on_missing,
    )
    table = read_table(path, format, options)
    if nodes is not None:
        from pefp.io.node_table import read_node_table

        table = with_node_table(table, read_node_table(nodes, table.labels, options))
    return Graph._of(table)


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
        node_data: Any = None,
    ) -> Graph:
        """Make a graph from pairs of hashable labels, or an ``(m, 2)`` array. All is copied.

        Parameters
        ----------
        edges : iterable of pairs, or array
            An edge's id is its position here.
        directed : bool
            If False, each edge can be followed either way.
        nodes : iterable, optional
            Nodes to add, which may have no edge.
        edge_data : mapping, optional
            Columns by name, each with a value for every edge.
        node_data : dataframe or dict of columns, optional
            A table of nodes, whose first column holds the labels. A lone column may instead have
            a value for each of `nodes`, in order.

        Examples
        --------
        >>> pefp.Graph.from_edges([("a", "b"), ("b", "c")], edge_data={"fare": [120, 80]})
        <Graph: directed, 3 nodes, 2 edges, columns ['fare']>
        """
        nodes = list(nodes)
        labels, from_nodes, to_nodes = index_edges(frames.as_pairs(edges), nodes)
        columns = checked_columns(frames.with_zones(edge_data or {}), len(from_nodes))
        table = EdgeTable(labels, from_nodes, to_nodes, directed=directed, edge_data=columns)
        if not nodes:
            table = with_one_node_for_each_address(table)
        if node_data is not None:
            table = with_node_table(table, frames.columns_of(node_data), nodes)
        return cls._of(table)

    @classmethod
    def from_dataframe(
        cls,
        df: Any,
        source: Column,
        target: Column,
        *,
        directed: bool = True,
        nodes: Any = None,
        on_missing: str = "raise",
    ) -> Graph:
        """Make a graph from a table. Other columns become `edge_data`.

        It takes pandas, Polars (lazy too), Arrow, DuckDB, and any other Arrow stream.
        `source` and `target` are the columns of each edge's ends, by name or by position from 0;
        "A+B" joins two. `nodes` is a table of labels, whose other columns become `node_data`.
        With ``on_missing="skip"``, rows that lack an end are dropped, and a warning counts them.
        """
        arguments.one_of("on_missing", on_missing, ON_MISSING)
        table = frames.from_frame(df, source, target, directed, skips_missing=on_missing == "skip")
        table = with_one_node_for_each_address(table)
        return cls._of(table if nodes is None else with_node_table(table, frames.columns_of(nodes)))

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
        """The table of `to_pandas` as a pyarrow Table, which ``polars.from_arrow`` takes too."""
        return frames.to_arrow(self._topology.as_table())

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """The table of `to_arrow`, for any library that takes an Arrow stream."""
        return self.to_arrow().__arrow_c_stream__(requested_schema)

    def save(self, path: Path) -> None:
        """Write a ``.pefp`` store, atomically. A view saves what it shows, but no rules."""
        topology = self._topology
        whole = topology if topology.is_whole else Topology.of(topology.as_table())
        write_store(path, whole.table, whole.adjacency.searchable.arrays)

    def write_graphml(self, path: Path) -> None:
        """Write what the graph or view shows as GraphML, with typed columns, atomically."""
        from pefp.io.graphml_writer import write_graphml

        with replacing(path) as file:
            write_graphml(file, self._topology.as_table())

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
        """False if every edge can be followed either way."""
        return not self._topology.adjacency.both_ways

    @property
    def nodes(self) -> Labels:
        """The label of each node index, as a read-only sequence.

        A view keeps its graph's indices, so this lists the nodes that it hides too; ``list(view)``
        has only those that it shows. Index it with an integer, a slice, or an array such as
        `PathSet.to_numpy` returns, where the padding -1 gives None. ``nodes.index(label)`` goes the
        other way.
        """
        return self._topology.labels

    @property
    def edge_data(self) -> Mapping[str, Array]:
        """The edges' columns, each with a value for every edge id. A view keeps the ids."""
        return self._topology.table.edge_data

    @property
    def node_data(self) -> Mapping[str, Array]:
        """The nodes' attributes, each with a value for every node index."""
        return self._topology.table.node_data

    def edges(self) -> Iterator[tuple[Hashable, Hashable]]:
        """Yield each edge as a pair of labels, in input order."""
        return self._topology.as_table().pairs()

    def degrees(self, direction: str = "out") -> Array:
        """The number of edges shown at each node index: ``"out"``, ``"in"`` or ``"both"``.

        Parallel edges each count, and a loop both leaves and enters its node. Where edges go both
        ways, all three count every edge at the node.
        """
        return self._topology.degrees(direction)

    def __len__(self) -> int:
        return self.num_nodes

    def __iter__(self) -> Iterator[Hashable]:
        """The labels of the nodes that it shows."""
        topology = self._topology
        return map(topology.labels.__getitem__, topology.visible_nodes().tolist())

    def __contains__(self, node: object) -> bool:
        topology = self._topology
        index = topology.labels._find(node)
        return index >= 0 and (topology.hidden is None or not topology.hidden[index])

    def __repr__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        columns = f", columns {list(self.edge_data)}" if self.edge_data else ""
        sizes = f"{counted(self.num_nodes, 'node')}, {counted(self.num_edges, 'edge')}"
        rules = self._topology.rules
        ruled = "" if rules is None else f", constrain({rules})"
        return f"<Graph: {kind}, {sizes}{columns}{ruled}>"

    def filter(
        self,
        nodes: Any = None,
        exclude_nodes: Any = None,
        edges: Any = None,
        direction: str = "out",
    ) -> Graph:
        """A view that hides nodes or edges, or changes the direction of travel.

        A view has every method of a graph. A node that it hides has no paths.

        Parameters
        ----------
        nodes, exclude_nodes : node, collection of nodes or boolean array, optional
            The nodes to keep, and to hide; a mask is by node index. Neither copies the graph.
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

    def constrain(
        self,
        *,
        time: Any = None,
        arrival: Any = None,
        between: tuple[Any, Any] | None = None,
        window: Any = None,
        gap: tuple[Any, Any] | None = None,
        time_unit: str | None = None,
        amount: Any = None,
        ratio: tuple[float | None, float | None] | None = None,
        weight: Any = None,
        max_weight: float | Mapping[Any, float] | None = None,
        edge_type: Any = None,
        pattern: str | Iterable[Any] | None = None,
        node_type: Any = None,
        node_pattern: str | Iterable[Any] | None = None,
        through: Any = None,
        chordless: bool | None = None,
        parallel: str = EACH_UNLESS_SET,
    ) -> Graph:
        """A view whose every query obeys rules along each path.

        A column is a name in `edge_data` (`node_data` for nodes), or an array of that length. Only
        the edges that the view shows need valid values. `filter` and `constrain` chain in either
        order, and giving one rule twice raises.

        Parameters
        ----------
        time, arrival : column, optional
            When a hop starts, and ends (by default, when it starts): numbers or dates. Each hop
            starts strictly after the one before ends, or on the same day if no date has a time of
            day. Under ``direction="in"``, times and ratios still follow the edges.
        between : (start, end), optional
            Every hop starts and ends within these times, bounds included; None leaves a side open.
            A day without a time, as text or a ``date``, stands for all of that day.
        window : number or duration, optional
            The most time from the first hop's start to the last hop's end. A duration is a
            timedelta or text such as ``"1d"``.
        gap : (least, most), optional
            The wait between two hops, bounds included; None leaves a side open. A least wait
            replaces "strictly after", so ``(0, None)`` allows equal times.
        time_unit : {"ns", "us", "ms", "s", "min", "h", "d"}, optional
            The unit of times that are plain numbers, which a duration needs. Unix times from 1980
            to 2100, in one of the first four, tell it themselves.
        amount, ratio : column and (low, high), optional
            Each amount is from ``low`` to ``high`` times the one before, bounds included.
            ``order="widest"`` ranks by the least amount, with or without `ratio`.
        weight, max_weight : column and number, optional
            Weights, and the most that they may add up to. ``order="lightest"`` ranks by their sum,
            with or without `max_weight`. That may also be a dict, with a budget for each column.
            Weights below 0 need a bound on hops.
        edge_type, pattern : column and pattern, optional
            The hops' types must match whole. A pattern is a list with a type or a set of types for
            each hop, or text: ``a/b``, ``a|b``, ``a?``, ``a*``, ``a+``, ``a{2}``, ``a{1,3}``,
            brackets, ``.`` for any type, ``!a`` and ``!(a|b)`` for any other, ``^a`` against the
            edge, and quotes for an odd name.
        node_type, node_pattern : column and pattern, optional
            The same over the nodes, both ends included.
        through : node or nodes, optional
            The path holds at least one of these, its ends included.
        chordless : bool, optional
            The view has no edge among the path's nodes but its own hops, loops and parallel edges
            aside.
        parallel : {"each", "merge"}
            With ``each``, every choice among parallel edges is a path of its own, and a result's
            ``edges`` tells them apart. With ``merge``, a sequence of nodes comes once, if some
            choice obeys.

        Examples
        --------
        >>> graph = pefp.Graph.from_edges(
        ...     [("a", "b"), ("a", "b"), ("b", "c")], edge_data={"day": [1, 9, 5]}
        ... )
        >>> paths = graph.constrain(time="day").paths("a", "c", 2)
        >>> list(paths), list(paths.edges)
        ([['a', 'b', 'c']], [[0, 2]])
        """
        return self._viewing(self._topology.constrained(_rules_among(locals())))

    # Listing

    @explains_errors
    def paths(
        self,
        source: Any,
        target: Any,
        max_hops: int | None,
        *,
        min_hops: int = 0,
        order: str = "any",
        per_pair: int | None = None,
        limit: int | None = None,
        client: Any = None,
        timeout: float | None = None,
        backend: str | Backend = "auto",
        method: str = "auto",
        threads: int | None = None,
    ) -> PathSet:
        """Every simple path from `source` to `target` of at most `max_hops` edges.

        Parameters
        ----------
        source, target : node, or list, set or array of nodes, or `pefp.ANY`
            With several, the answer is the union over all pairs.
        max_hops : int or None
            The most edges on a path. None means no bound.
        min_hops : int
            The fewest.
        order : {"any", "shortest", "lightest", "earliest", "latest", "quickest", "widest"}
            ``any`` is repeatable with ``threads=1``. ``shortest`` is by hops. The others rank by
            a column given to `constrain`, and the result's ``weights`` holds what they rank by.
            ``lightest`` is by the sum of `weight`, and ``widest`` by the least `amount`, largest
            first. By `time`, ``earliest`` is by the end of the last hop, ``latest`` by the start
            of the first, and ``quickest`` by the time between them. All are lazy.
        per_pair : int, optional
            Keep only the first so many paths, in that order, for each source and target. The cost
            then follows the answer, so `max_hops` may be None.
        limit, timeout : optional
            Stop after this many paths or seconds. The result is then ``truncated``.
        client : optional
            A Dask client, whose workers do the work. The iterators take none.
        backend : {"auto", "cpu", "opencl", "fpga", "sim"} or a backend object
            Where the query runs. ``auto`` is the CPU.
        method : {"auto", "pefp", "join", "bcdfs", "tdfs", "tdfs2", "hp-index"}
            The algorithm. All give the same paths, and only ``auto`` on the CPU takes rules.
        threads : int, optional
            The most threads to use; by default, one for each available core.

        Returns
        -------
        `PathSet`
            Each path is a list of labels, from the source to the target.

        Raises
        ------
        NodeNotFound
            If an end is not in the graph.
        ResultTooLarge
            If the paths do not fit in memory. `iter_batches` streams them instead.
        BackendUnavailable
            If the backend cannot run here.
        UnsupportedQuery
            If the method cannot answer exactly what was asked.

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
        question = path_question(self._topology, source, target, min_hops, max_hops)
        run = run_of(timeout, _threads_on(client, threads), backend, method, limit, order, per_pair)
        if client is None:
            return Listing(self._topology, run).collect(question)
        from pefp.cluster import Pool, batch

        [paths] = batch.collect(Pool(client, self._topology), [question], run)
        return paths

    @explains_errors
    def iter_paths(
        self,
        source: Any,
        target: Any,
        max_hops: int | None,
        *,
        min_hops: int = 0,
        order: str = "any",
        per_pair: int | None = None,
        limit: int | None = None,
        timeout: float | None = None,
        backend: str | Backend = "auto",
        method: str = "auto",
        threads: int | None = None,
    ) -> Iterator[list[Hashable]]:
        """Yield the paths lazily, each as a list of labels.

        Takes the arguments of `paths`, but a timeout raises `QueryTimeout`. Dropping the iterator
        stops the work.
        """
        question = path_question(self._topology, source, target, min_hops, max_hops)
        run = run_of(timeout, threads, backend, method, limit, order, per_pair)
        return Listing(self._topology, run).paths(question)

    @explains_errors
    def iter_batches(
        self,
        source: Any,
        target: Any,
        max_hops: int | None,
        *,
        min_hops: int = 0,
        order: str = "any",
        per_pair: int | None = None,
        limit: int | None = None,
        timeout: float | None = None,
        backend: str | Backend = "auto",
        method: str = "auto",
        threads: int | None = None,
    ) -> Iterator[PathSet]:
        """Yield the paths lazily in batches, in bounded memory: the fastest way to list them.

        Each batch is a `PathSet`. Takes the arguments of `paths`, but a timeout raises
        `QueryTimeout`. If `limit` leaves paths out, the last batch is ``truncated``.
        """
        question = path_question(self._topology, source, target, min_hops, max_hops)
        run = run_of(timeout, threads, backend, method, limit, order, per_pair)
        return Listing(self._topology, run).batches(question)

    @explains_errors
    def paths_many(
        self,
        pairs: Iterable[Any],
        max_hops: int | None,
        *,
        min_hops: int = 0,
        client: Any = None,
        order: str = "any",
        per_pair: int | None = None,
        limit: int | None = None,
        timeout: float | None = None,
        backend: str | Backend = "auto",
        method: str = "auto",
        threads: int | None = None,
    ) -> Iterator[PathSet]:
        """Yield one `PathSet` for each pair of a source and a target, in order.

        Takes the arguments of `paths`. `limit` is for each pair, and `timeout` for the whole call.
        With a Dask `client`, its workers do the work.
        """
        questions = path_questions(self._topology, pairs, min_hops, max_hops)
        run = run_of(timeout, _threads_on(client, threads), backend, method, limit, order, per_pair)
        if client is None:
            return Listing(self._topology, run).collect_many(questions)
        from pefp.cluster import Pool, batch

        return batch.collect(Pool(client, self._topology), questions, run)

    @explains_errors
    def write_parquet(
        self,
        directory: Path,
        pairs: Iterable[Any],
        max_hops: int | None,
        *,
        min_hops: int = 0,
        client: Any = None,
        timeout: float | None = None,
        backend: str | Backend = "auto",
        method: str = "auto",
        threads: int | None = None,
    ) -> int:
        """Write the paths of many pairs to a new folder of Parquet files, and return their number.

        The columns are ``pair`` (its position), ``hops`` and ``path``, and under rules with
        ``parallel="each"`` also ``edges``. A file named ``_SUCCESS`` marks the folder as complete.
        The workers of a Dask `client` must all see the folder.
        """
        from pefp.cluster import Pool, batch

        questions = path_questions(self._topology, pairs, min_hops, max_hops)
        run = run_of(timeout, _threads_on(client, threads), backend, method)
        return batch.write_parquet(Pool(client, self._topology), directory, questions, run)

    def edge_paths(
        self,
        source: Any,
        target: Any,
        max_hops: int | None,
        *,
        time: Any = None,
        arrival: Any = None,
        between: tuple[Any, Any] | None = None,
        window: Any = None,
        gap: tuple[Any, Any] | None = None,
        time_unit: str | None = None,
        amount: Any = None,
        ratio: tuple[float | None, float | None] | None = None,
        weight: Any = None,
        max_weight: float | Mapping[Any, float] | None = None,
        edge_type: Any = None,
        pattern: str | Iterable[Any] | None = None,
        node_type: Any = None,
        node_pattern: str | Iterable[Any] | None = None,
        through: Any = None,
        chordless: bool | None = None,
        parallel: str = EACH_UNLESS_SET,
        min_hops: int = 0,
        order: str = "any",
        per_pair: int | None = None,
        limit: int | None = None,
        timeout: float | None = None,
        backend: str | Backend = "auto",
        method: str = "auto",
        threads: int | None = None,
    ) -> PathSet:
        """Every simple path as a list of edge ids, so parallel edges give different paths.

        This is short for ``constrain(**rules).paths(source, target, max_hops).edges``.

        Examples
        --------
        >>> graph = pefp.Graph.from_edges([("a", "b"), ("a", "b"), ("b", "c")])
        >>> sorted(graph.edge_paths("a", "c", 2))
        [[0, 2], [1, 2]]
        """
        view = self._topology.by_edge(_rules_among(locals()), order)
        question = path_question(view, source, target, min_hops, max_hops)
        run = run_of(timeout, threads, backend, method, limit, order, per_pair)
        return Listing(view, run).collect(question).edges

    @explains_errors
    def iter_edge_batches(
        self,
        source: Any,
        target: Any,
        max_hops: int | None,
        *,
        time: Any = None,
        arrival: Any = None,
        between: tuple[Any, Any] | None = None,
        window: Any = None,
        gap: tuple[Any, Any] | None = None,
        time_unit: str | None = None,
        amount: Any = None,
        ratio: tuple[float | None, float | None] | None = None,
        weight: Any = None,
        max_weight: float | Mapping[Any, float] | None = None,
        edge_type: Any = None,
        pattern: str | Iterable[Any] | None = None,
        node_type: Any = None,
        node_pattern: str | Iterable[Any] | None = None,
        through: Any = None,
        chordless: bool | None = None,
        parallel: str = EACH_UNLESS_SET,
        min_hops: int = 0,
        order: str = "any",
        per_pair: int | None = None,
        limit: int | None = None,
        timeout: float | None = None,
        backend: str | Backend = "auto",
        method: str = "auto",
        threads: int | None = None,
    ) -> Iterator[PathSet]:
        """Yield the paths of `edge_paths` as `iter_batches` does."""
        view = self._topology.by_edge(_rules_among(locals()), order)
        question = path_question(view, source, target, min_hops, max_hops)
        run = run_of(timeout, threads, backend, method, limit, order, per_pair)
        return (batch.edges for batch in Listing(view, run).batches(question))

    # Cycles

    @explains_errors
    def cycles(
        self,
        max_hops: int | None,
        *,
        through: Any = None,
        starting_at: Any = None,
        min_hops: int = 1,
        order: str = "any",
        limit: int | None = None,
        client: Any = None,
        timeout: float | None = None,
        backend: str | Backend = "auto",
        method: str = "auto",
        threads: int | None = None,
    ) -> PathSet:
        """Every simple cycle of at most `max_hops` edges, once, without repeating its first node.

        A self-loop is a cycle of one hop. In an undirected graph the others have at least three,
        but on a view from `constrain` two parallel edges are a cycle too. Under rules, a cycle
        starts at a node from which it obeys them. Takes the arguments of `paths`, and these.

        Parameters
        ----------
        through : node, optional
            Only the cycles that hold it. Each starts there, if it obeys the rules from there.
        starting_at : node, optional
            Only the cycles that obey the rules from that node round to itself.
        client : optional
            A Dask client, whose workers do the work.

        Examples
        --------
        >>> graph = pefp.Graph.from_edges([(0, 1), (1, 2), (2, 0), (2, 2)])
        >>> sorted(graph.cycles(3, through=2))
        [[2], [2, 0, 1]]
        """
        view = self._topology
        question = cycle_question(view, through, starting_at, min_hops, max_hops)
        run = run_of(timeout, _threads_on(client, threads), backend, method, limit, order)
        if client is None:
            return Listing(view, run, "cycles").collect(question)
        from pefp.cluster import cycles

        return cycles.collect(client, view, question, run)

    @explains_errors
    def iter_cycle_batches(
        self,
        max_hops: int | None,
        *,
        through: Any = None,
        starting_at: Any = None,
        min_hops: int = 1,
        order: str = "any",
        limit: int | None = None,
        timeout: float | None = None,
        backend: str | Backend = "auto",
        method: str = "auto",
        threads: int | None = None,
    ) -> Iterator[PathSet]:
        """Yield the cycles of `cycles` as `iter_batches` does."""
        view = self._topology
        question = cycle_question(view, through, starting_at, min_hops, max_hops)
        run = run_of(timeout, threads, backend, method, limit, order)
        return Listing(view, run, "cycles").batches(question)

    @explains_errors
    def iter_cycles(
        self,
        max_hops: int | None,
        *,
        through: Any = None,
        starting_at: Any = None,
        min_hops: int = 1,
        order: str = "any",
        limit: int | None = None,
        timeout: float | None = None,
        backend: str | Backend = "auto",
        method: str = "auto",
        threads: int | None = None,
    ) -> Iterator[list[Hashable]]:
        """Yield the cycles of `cycles` as `iter_paths` does."""
        view = self._topology
        question = cycle_question(view, through, starting_at, min_hops, max_hops)
        run = run_of(timeout, threads, backend, method, limit, order)
        return Listing(view, run, "cycles").paths(question)

    @explains_errors
    def count_cycles(
        self,
        max_hops: int | None,
        *,
        through: Any = None,
        starting_at: Any = None,
        min_hops: int = 1,
        by_length: bool = False,
        client: Any = None,
        timeout: float | None = None,
        backend: str | Backend = "auto",
        method: str = "auto",
        threads: int | None = None,
    ) -> Any:
        """The exact number of the cycles of `cycles`; with `by_length`, a list indexed by hops."""
        view = self._topology
        question = cycle_question(view, through, starting_at, min_hops, max_hops)
        run = run_of(timeout, _threads_on(client, threads), backend, method)
        count = functools.partial(count_cycles, by_length=by_length)
        by_hops = add_up(_sharing_on(client)(count, view, question, run))
        return total_or_list(by_hops, max_hops, by_length)

    @explains_errors
    def cycle_frequencies(
        self,
        max_hops: int | None,
        *,
        through: Any = None,
        starting_at: Any = None,
        min_hops: int = 1,
        by_length: bool = False,
        client: Any = None,
        timeout: float | None = None,
        threads: int | None = None,
    ) -> PathFrequencies:
        """The exact number of the cycles of `cycles` through each node and edge.

        With `by_length`, the result's arrays have a column for each number of hops.

        Examples
        --------
        >>> graph = pefp.Graph.from_edges([(0, 1), (1, 0), (1, 2), (2, 0)])
        >>> graph.cycle_frequencies(3).nodes
        {0: 2, 1: 2, 2: 1}
        >>> graph.cycle_frequencies(3, by_length=True).by_node_index.tolist()
        [[0, 0, 1, 1], [0, 0, 1, 1], [0, 0, 0, 1]]
        """
        view = self._topology
        question = cycle_question(view, through, starting_at, min_hops, max_hops)
        run = run_of(timeout, _threads_on(client, threads))
        if by_length:
            return frequencies.by_length(view, question, run, _sharing_on(client), max_hops)
        return frequencies.in_all(view, question, run, _sharing_on(client))

    @explains_errors
    def cycle_features(
        self,
        max_hops: int | None,
        *,
        client: Any = None,
        timeout: float | None = None,
        threads: int | None = None,
    ) -> Array:
        """For each edge id and number of hops, the cycles whose last hop is that edge.

        In the array that it returns, the cell ``[e, h]`` is for edge ``e`` and ``h`` hops. It needs
        a view with `time`. The last hop is the last by time, and then by id, so a row uses nothing
        that came after its edge, and a model may be trained on it. Under ``parallel="merge"``, it
        counts each sequence of nodes once.

        Examples
        --------
        >>> graph = pefp.Graph.from_edges([(0, 1), (1, 0), (0, 1)])
        >>> graph.constrain(time=[1, 2, 3]).cycle_features(2).tolist()
        [[0, 0, 0], [0, 0, 1], [0, 0, 1]]
        """
        features.require_time(self._topology)
        question = cycle_question(self._topology, None, None, 1, max_hops)
        run = run_of(timeout, _threads_on(client, threads))
        parts = _sharing_on(client)(features.closings, self._topology, question, run)
        return features.of_cycles(self._topology, parts, max_hops)

    @explains_errors
    def path_features(
        self,
        max_hops: int | None,
        *,
        client: Any = None,
        timeout: float | None = None,
        threads: int | None = None,
    ) -> Array:
        """For each edge id and number of hops, the paths from anywhere whose last hop is that edge.

        In the array that it returns, the cell ``[e, h]`` is for edge ``e`` and ``h`` hops. On a
        view with `time`, the last hop is the latest, so a row uses nothing that came after its
        edge. Where parallel edges are merged, each has the count of the sequences of nodes that
        it ends.

        Examples
        --------
        >>> graph = pefp.Graph.from_edges([(0, 2), (1, 2), (2, 3)])
        >>> graph.path_features(2).tolist()
        [[0, 1, 0], [0, 1, 0], [0, 1, 2]]
        >>> graph.constrain(time=[1, 3, 2]).path_features(2).tolist()
        [[0, 1, 0], [0, 1, 0], [0, 1, 1]]
        """
        view = features.latest_last(self._topology)
        question = path_question(view, ANY, ANY, 0, max_hops)
        run = run_of(timeout, _threads_on(client, threads))
        features.check_size(view, max_hops)
        parts = _sharing_on(client)(features.endings, view, question, run)
        return features.of_paths(view, parts, max_hops)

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
        timeout: float | None = None,
        backend: str | Backend = "auto",
        method: str = "auto",
        threads: int | None = None,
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
        timeout: float | None = None,
        backend: str | Backend = "auto",
        method: str = "auto",
        threads: int | None = None,
    ) -> int: ...
    @explains_errors
    def count_paths(
        self,
        source: Any,
        target: Any,
        max_hops: int | None,
        *,
        by_length: bool = False,
        min_hops: int = 0,
        timeout: float | None = None,
        backend: str | Backend = "auto",
        method: str = "auto",
        threads: int | None = None,
    ) -> Any:
        """The exact number of paths, at a cost far below listing them.

        With `by_length`, a list whose index is the hops, from 0 to `max_hops`; without a bound,
        it ends at the longest path. A `timeout` raises `QueryTimeout`. Method ``"pefp"`` and the
        devices visit every path without writing it, and the other named methods count by listing.

        Examples
        --------
        >>> complete = pefp.Graph.from_edges((u, v) for u in range(9) for v in range(9))
        >>> complete.count_paths(0, 1, 4, by_length=True)
        [0, 1, 7, 42, 210]
        """
        question = path_question(self._topology, source, target, min_hops, max_hops)
        run = run_of(timeout, threads, backend, method)
        [by_hops] = count_by_hops(self._topology, [question], run, by_length=by_length)
        return total_or_list(by_hops, max_hops, by_length)

    @overload
    def count_many(
        self,
        pairs: Iterable[Any],
        max_hops: int | None,
        *,
        by_length: bool = False,
        min_hops: int = 0,
        missing: Any = None,
        as_array: Literal[True],
        client: Any = None,
        timeout: float | None = None,
        backend: str | Backend = "auto",
        method: str = "auto",
        threads: int | None = None,
    ) -> Array: ...
    @overload
    def count_many(
        self,
        pairs: Iterable[Any],
        max_hops: int | None,
        *,
        by_length: bool = False,
        min_hops: int = 0,
        missing: Any = None,
        as_array: Literal[False] = False,
        client: Any = None,
        timeout: float | None = None,
        backend: str | Backend = "auto",
        method: str = "auto",
        threads: int | None = None,
    ) -> list[Any]: ...
    @explains_errors
    def count_many(
        self,
        pairs: Iterable[Any],
        max_hops: int | None,
        *,
        by_length: bool = False,
        min_hops: int = 0,
        missing: Any = None,
        as_array: bool = False,
        client: Any = None,
        timeout: float | None = None,
        backend: str | Backend = "auto",
        method: str = "auto",
        threads: int | None = None,
    ) -> Any:
        """What `count_paths` gives for each pair, in order; on a Dask `client`, if one is given.

        Parameters
        ----------
        pairs : iterable of pairs, ``(n, 2)`` array, or dataframe
            A dataframe has columns named ``source`` and ``target``, or just two.
        missing : optional
            The count that stands for a pair with an unknown node, even among others in a set.
            Without it, such a pair raises.
        as_array : bool
            Give an int64 array instead of a list, with a column for each length under `by_length`.
            A count of 2**63 or more then raises `OverflowError`.

        Examples
        --------
        >>> graph = pefp.Graph.from_edges([(0, 1), (1, 2), (0, 2)])
        >>> graph.count_many([(0, 2), (2, 0), (0, 9)], 2, missing=-1, as_array=True)
        array([ 2,  0, -1])
        """
        asked = Pairs(self._topology, pairs, min_hops, max_hops, allows_unknown=missing is not None)
        run = run_of(timeout, _threads_on(client, threads), backend, method)
        counts = BatchCounts(asked, max_hops, by_length, missing, as_array)
        if client is None:
            return counts.here(run)
        from pefp.cluster import Pool, batch

        return counts.of(batch.count(Pool(client, self._topology), asked.questions(), run))

    @explains_errors
    def count_matrix(
        self,
        sources: Any,
        targets: Any,
        max_hops: int | None,
        *,
        min_hops: int = 0,
        by_length: bool = False,
        sparse: bool = False,
        min_value: float | None = None,
        client: Any = None,
        timeout: float | None = None,
        threads: int | None = None,
    ) -> Any:
        """What `count_paths` gives for each source and target, with work shared among the cells.

        Parameters
        ----------
        sources, targets : node, or list or array of nodes, or `pefp.ANY`
            A row for each source and a column for each target, in order; for ANY, by node index.
        by_length : bool
            Add a third axis, whose index is the hops.
        sparse : bool
            Give a SciPy ``csr_array`` of the cells that are not 0. Its memory follows those cells.
        min_value : number, optional
            With `sparse`, keep only the cells that are at least this.
        client : optional
            A Dask client, whose workers do the work.

        Returns
        -------
        int64 array, or csr_array
            Of shape ``(sources, targets)``, or ``(sources, targets, hops)``.

        Raises
        ------
        ResultTooLarge
            If the matrix does not fit in memory; for a dense one, before any work.
        OverflowError
            If a cell has 2**63 paths or more.

        Examples
        --------
        >>> graph = pefp.Graph.from_edges([(0, 1), (1, 2), (0, 2), (2, 3)])
        >>> graph.count_matrix([0, 1], pefp.ANY, 3).tolist()
        [[1, 1, 2, 2], [0, 1, 1, 1]]
        """
        matrix = Matrix(self._topology, sources, targets, min_hops, max_hops, sparse, min_value)
        run = run_of(timeout, _threads_on(client, threads))
        return matrix.counts(by_length, run, _filling_on(client))

    @explains_errors
    def sum_paths(
        self,
        source: Any,
        target: Any,
        max_hops: int | None,
        *,
        edge_weight: Any = None,
        node_weight: Any = None,
        min_hops: int = 0,
        client: Any = None,
        timeout: float | None = None,
        threads: int | None = None,
    ) -> float:
        """The sum, over the paths, of the product of their edges' and their nodes' weights.

        It is exactly 0 if there is no path. Its rounding error is under 1e-10 of the sum of the
        products' absolute values.

        Parameters
        ----------
        edge_weight : column, optional
            A name in `edge_data`, or an array by edge id, of finite numbers of any sign. With it,
            parallel edges each count, except under ``parallel="merge"``, where a sequence of nodes
            adds the least product among its choices.
        node_weight : column, optional
            The same for `node_data`. Both ends of a path count.

        Examples
        --------
        >>> graph = pefp.Graph.from_edges([(0, 1), (1, 2), (0, 2)], edge_data={"w": [2, -3, 0.5]})
        >>> graph.sum_paths(0, 2, 2, edge_weight="w")
        -5.5
        """
        matrix = Matrix(self._topology, source, target, min_hops, max_hops)
        run = run_of(timeout, _threads_on(client, threads))
        return matrix.total(edge_weight, node_weight, run, _filling_on(client))

    @explains_errors
    def sum_matrix(
        self,
        sources: Any,
        targets: Any,
        max_hops: int | None,
        *,
        edge_weight: Any = None,
        node_weight: Any = None,
        min_hops: int = 0,
        sparse: bool = False,
        min_value: float | None = None,
        client: Any = None,
        timeout: float | None = None,
        threads: int | None = None,
    ) -> Any:
        """What `sum_paths` gives for each source and target, laid out as by `count_matrix`.

        A sum that misses `min_value` only by rounding is kept.
        """
        matrix = Matrix(self._topology, sources, targets, min_hops, max_hops, sparse, min_value)
        run = run_of(timeout, _threads_on(client, threads))
        return matrix.sums(edge_weight, node_weight, run, _filling_on(client))

    @explains_errors
    def count_metapaths(
        self,
        pairs: Iterable[Any],
        max_hops: int | None,
        *,
        edge_type: Any,
        min_hops: int = 1,
        edge_weight: Any = None,
        client: Any = None,
        timeout: float | None = None,
        threads: int | None = None,
    ) -> tuple[Any, list[str]]:
        """Each pair's paths, counted by their metapath: the sequence of their edges' types.

        A cell is what ``constrain(edge_type=, pattern=)`` counts for that pair and metapath, so
        parallel edges each count, unless the view merges them. On a view with
        ``direction="both"``, a hop against its edge has a ``^``, and the pattern is for the view
        that goes one way.

        Parameters
        ----------
        pairs : iterable of pairs, ``(n, 2)`` array, or dataframe
            As for `count_many`.
        edge_type : column
            A name in `edge_data`, or an array by edge id.
        edge_weight : column, optional
            Add up the products of these weights, as `sum_paths` does, instead of counting.

        Returns
        -------
        counts : csr_array
            A row for each pair, and a column for each metapath that occurs.
        metapaths : list of str
            The columns as text patterns, the shortest first.

        Examples
        --------
        >>> edges = [("drug", "gene"), ("flu", "gene"), ("drug", "flu")]
        >>> graph = pefp.Graph.from_edges(edges, edge_data={"is": ["binds", "needs", "treats"]})
        >>> both = graph.filter(direction="both")
        >>> counts, metapaths = both.count_metapaths([("drug", "flu")], 2, edge_type="is")
        >>> counts.toarray().tolist(), metapaths
        ([[1, 1]], ['treats', 'binds/^needs'])
        """
        from pefp.cluster import Pool

        view = self._topology
        run = run_of(timeout, _threads_on(client, threads))
        call = [*path_questions(view, pairs, min_hops, max_hops)], run, edge_type, edge_weight
        pool = Pool(client, view)
        return metapaths.table(view, call, pool.size, pool.map)

    @explains_errors
    def path_frequencies(
        self,
        source: Any,
        target: Any,
        max_hops: int | None,
        *,
        min_hops: int = 0,
        by_length: bool = False,
        timeout: float | None = None,
        threads: int | None = None,
    ) -> PathFrequencies:
        """The exact number of paths through each node and edge, without listing them.

        With `by_length`, the result's arrays have a column for each number of hops.

        Examples
        --------
        >>> graph = pefp.Graph.from_edges([(0, 1), (1, 2), (1, 3), (2, 3)])
        >>> graph.path_frequencies(0, 3, 3).edges[0, 1]
        2
        """
        view, run = self._topology, run_of(timeout, threads)
        question = path_question(view, source, target, min_hops, max_hops)
        if by_length:
            return frequencies.by_length(view, question, run, _sharing_on(None), max_hops)
        return frequencies.in_all(view, question, run, _sharing_on(None))

    @explains_errors
    def path_subgraph(
        self,
        source: Any,
        target: Any,
        max_hops: int | None,
        *,
        min_hops: int = 0,
        timeout: float | None = None,
        threads: int | None = None,
    ) -> Graph:
        """The graph of exactly the input edges that are on some path, with their columns.

        It is a graph of its own, with new ids and no rules.

        Examples
        --------
        >>> graph = pefp.Graph.from_edges([(0, 1), (1, 2), (1, 3)])
        >>> list(graph.path_subgraph(0, 2, 2).edges())
        [(0, 1), (1, 2)]
        """
        question = path_question(self._topology, source, target, min_hops, max_hops)
        table = summaries.subgraph(self._topology, question, run_of(timeout, threads))
        return self._viewing(Topology.of(table))

    @explains_errors
    def sample_paths(
        self,
        source: Any,
        target: Any,
        max_hops: int | None,
        n: int,
        *,
        seed: int | None = None,
        min_hops: int = 0,
        timeout: float | None = None,
        threads: int | None = None,
    ) -> PathSet:
        """Draw `n` paths uniformly, with replacement; none if there is no path.

        The same `seed` gives the same paths, within a release. Raises `UnsupportedQuery` where
        nearly every walk repeats a node and the paths are too many to list.
        """
        question = path_question(self._topology, source, target, min_hops, max_hops)
        return summaries.sample(self._topology, question, run_of(timeout, threads), n, seed)

    @explains_errors
    def estimate_count(
        self,
        source: Any,
        target: Any,
        max_hops: int | None,
        *,
        rel_error: float = 0.01,
        seed: int | None = None,
        min_hops: int = 0,
        timeout: float | None = None,
        threads: int | None = None,
    ) -> CountEstimate:
        """Estimate the number of paths, aiming at a 95% interval within `rel_error` of the value.

        It returns a `CountEstimate`, whose interval allows for paths that no random draw came near.
        A count past a float's range comes as integers. Raises `UnsupportedQuery` where the draws
        may have missed most paths, and those are too many to count.
        """
        question = path_question(self._topology, source, target, min_hops, max_hops)
        return summaries.estimate(
            self._topology, question, run_of(timeout, threads), rel_error, seed
        )


def _rules_among(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """Those that the user gave."""
    return {
        name: value
        for name in KEYWORDS
        if (value := arguments[name]) is not None and value is not EACH_UNLESS_SET
    }


def _sharing_on(client: Any) -> InShares:
    if client is None:
        return lambda task, *whole: [task(*whole)]
    from pefp.cluster.cycles import in_shares

    return functools.partial(in_shares, client)


def _filling_on(client: Any) -> matrices.Fill:
    if client is None:
        return matrices.fill
    from pefp.cluster.matrices import fill

    return functools.partial(fill, client)


def _threads_on(client: Any, threads: int | None) -> int | None:
    """Dask already runs a task on each core."""
    return 1 if client is not None and threads is None else threads
