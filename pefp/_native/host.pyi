import sys
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from typing import Any, NoReturn, TypeAlias, final, overload

import numpy as np
from numpy.typing import NDArray

from pefp.base.any_node import AnyNode
from pefp.base.stats import Stats

_Array: TypeAlias = NDArray[Any]

__test__: dict[str, str]

# runtime.pxi

UNBOUNDED: int
NO_LIMIT: int
MAX_FIXED_WIDTH: int

def call_stoppable(
    check: Callable[[], None], function: Callable[..., Any], *arguments: Any
) -> Any: ...
def check_stop() -> None: ...
def now() -> float: ...
def available_memory(root: str = "") -> int: ...
def allowed_bytes(wanted: int) -> int: ...
def available_cores(root: str = "") -> int: ...

# labels.pxi

@final
class Labels:
    _as_text: Any
    @property
    def _integers(self) -> range | _Array | None: ...
    def __init__(self, labels: range | _Array | list[Any]) -> None: ...
    def index(self, label: Any) -> int: ...
    def _find(self, label: Any) -> int: ...
    def _has_addresses(self) -> bool: ...
    def _all_text(self) -> bool: ...
    def _take(self, indices: _Array) -> Labels: ...
    def __len__(self) -> int: ...
    def __contains__(self, label: object, /) -> bool: ...
    def __iter__(self) -> Iterator[Any]: ...
    @overload
    def __getitem__(self, key: slice, /) -> list[Any]: ...
    @overload
    def __getitem__(self, key: int | np.integer[Any], /) -> Any: ...
    @overload
    def __getitem__(self, key: _Array | list[int], /) -> _Array: ...
    def __array__(self, dtype: Any = None, copy: bool | None = None) -> _Array: ...

def index_integers(pairs: _Array) -> tuple[Labels, _Array, _Array]: ...
def index_objects(
    edges: Iterable[Any], nodes: Iterable[Any] = ()
) -> tuple[Labels, _Array, _Array]: ...

# adjacency.pxi

def build_csr(
    num_nodes: int, from_nodes: _Array, to_nodes: _Array, both_ways: bool
) -> tuple[_Array, ...]: ...

@final
class Searchable:
    arrays: tuple[_Array, ...]
    def __new__(cls, arrays: tuple[_Array, ...]) -> Searchable: ...
    def capsule(self) -> object: ...

# question.pxi

_End: TypeAlias = int | list[int] | AnyNode

@final
class Question:
    source: _End
    target: _End | None
    hidden: _Array | None
    min_hops: int
    max_hops: int
    share: tuple[int, int] | None
    any_start: bool
    def __new__(
        cls,
        source: _End,
        target: _End | None,
        min_hops: int,
        max_hops: int,
        hidden: _Array | None = None,
        share: tuple[int, int] | None = None,
        any_start: bool = False,
    ) -> Question: ...
    @property
    def is_one_pair(self) -> bool: ...
    def between(self, min_hops: int, max_hops: int) -> Question: ...

# path_set.pxi

@final
class Origin:
    labels: Labels
    backend: str
    method: str
    kind: str
    edges: Any
    by_edge: Origin | None
    ranking: Any
    shown: Any
    def __new__(
        cls,
        labels: Labels,
        backend: str,
        method: str,
        kind: str = "paths",
        edges: Any = None,
        by_edge: Origin | None = None,
        ranking: Any = None,
        shown: Any = None,
    ) -> Origin: ...
    @property
    def ranked(self) -> bool: ...

@final
class PathSet:
    _origin: Origin
    def __init__(self, *args: object, **kwargs: object) -> NoReturn: ...
    @property
    def _threads(self) -> int: ...
    @property
    def truncated(self) -> bool: ...
    @property
    def stats(self) -> Stats: ...
    @property
    def edges(self) -> PathSet: ...
    @property
    def weights(self) -> _Array: ...
    @property
    def sources(self) -> _Array: ...
    @property
    def targets(self) -> _Array: ...
    def __len__(self) -> int: ...
    def __iter__(self) -> Iterator[list[Any]]: ...
    @overload
    def __getitem__(self, key: int, /) -> list[Any]: ...
    @overload
    def __getitem__(self, key: slice, /) -> list[list[Any]]: ...
    def to_numpy(self) -> NDArray[np.int32]: ...
    def draw(
        self,
        max_nodes: int = 30,
        *,
        node_label: Any = None,
        edge_label: Any = None,
        edge_color: Any = None,
    ) -> Any: ...
    def hop_values(self, column: Any) -> np.ma.MaskedArray[Any, Any]: ...
    def to_arrow(self, *, by_hop: bool = False) -> Any: ...
    def __arrow_c_stream__(self, requested_schema: object = None) -> object: ...
    def to_pandas(self, *, by_hop: bool = False) -> Any: ...
    def _contents(self) -> tuple[_Array, bool, Stats, _Array | None, _Array | None]: ...
    def cases(self, link: str = "node") -> list[PathSet]: ...
    def write_report(self, path: Any, *, columns: Any = None) -> None: ...
    def _nodes_passed(self) -> _Array: ...
    def _preparation_steps(self) -> int: ...
    def _count_by_hops(self) -> list[int]: ...
    def _cut_to(self, size: int, truncated: bool = True) -> None: ...
    def _extend(self, other: PathSet) -> None: ...
    def _repr_html_(self) -> str: ...

@final
class PathIterator:
    def __iter__(self) -> PathIterator: ...
    def __next__(self) -> list[Any]: ...

def make_path_set(
    rows: _Array,
    origin: Origin,
    truncated: bool,
    stats: Stats | None,
    starts: _Array | None = None,
    scores: _Array | None = None,
) -> PathSet: ...

# row_tables.pxi

_Text: TypeAlias = tuple[_Array, _Array]

TEXT_SLACK: int

@final
class Buffer:
    def __new__(cls, size: int) -> Buffer: ...
    if sys.version_info >= (3, 12):
        def __buffer__(self, flags: int, /) -> memoryview: ...

@final
class RowTables:
    def __new__(cls, rows: _Array, threads: int) -> RowTables: ...
    def lists(self, labels: range | _Array) -> tuple[_Array, _Array]: ...
    def text_lists(
        self, labels: _Text, most_bytes: int
    ) -> tuple[_Array, _Array, _Array] | None: ...
    def list_sizes(self, offsets: _Array, uncounted: int) -> _Array: ...
    def sizes(self, uncounted: int) -> _Array: ...
    def columns(self, labels: range | _Array, uncounted: int) -> tuple[_Array, _Array, _Array]: ...
    def text_columns(self, labels: _Text) -> list[tuple[_Array, _Array, _Array]]: ...
    def hops(self, nodes: _Array) -> list[_Array]: ...

# pairs.pxi

_Otherwise: TypeAlias = Callable[[int, Any], Any]

def find_integers(labels: Labels, column: _Array) -> _Array: ...
def find_pairs(
    labels: Labels, pairs: Iterable[Any], otherwise: _Otherwise, deadline: float
) -> tuple[_Array, _Array]: ...
def pair_questions(
    labels: Labels, pairs: Iterable[Any], bounds: Question, otherwise: _Otherwise
) -> Iterator[Question]: ...

# methods.pxi

@final
class Method:
    def __new__(cls, given: object, graph: Searchable) -> Method: ...

def instruction_sets() -> list[str]: ...

# engines.pxi

@final
class Job:
    def __iter__(self) -> Job: ...
    def __next__(self) -> PathSet: ...

@final
class Engine:
    origin: Origin
    def __new__(
        cls,
        given: Any,
        origin: Origin,
        explanation: Explanation | None = None,
        method: Method | None = None,
        instruction_set: int = 0,
        cache_bytes: int | None = None,
        cut: int = 0,
    ) -> Engine: ...
    def collect(self, question: Question, limit: int, threads: int, deadline: float) -> PathSet: ...
    def batches(
        self, question: Question, most: int, threads: int, deadline: float
    ) -> Iterator[PathSet]: ...
    def collect_many(
        self, questions: list[Question], limit: int, threads: int, deadline: float
    ) -> Iterator[PathSet]: ...
    def count_many(
        self, questions: list[Question], threads: int, deadline: float, by_length: bool
    ) -> list[list[int]]: ...
    def count_pairs(
        self,
        ends: tuple[_Array, _Array],
        bounds: Question,
        cells: _Array,
        threads: int,
        deadline: float,
    ) -> dict[int, list[int]]: ...
    def frequencies(
        self, question: Question, threads: int, deadline: float
    ) -> tuple[dict[str, Any], _Array, _Array]: ...
    def on_paths(
        self, question: Question, threads: int, deadline: float
    ) -> tuple[_Array, _Array]: ...
    def closings(
        self, question: Question, threads: int, deadline: float
    ) -> tuple[_Array, _Array, _Array]: ...
    def sample(
        self, question: Question, count: int, seed: int, threads: int, deadline: float
    ) -> PathSet: ...
    def estimate(
        self, question: Question, error: float, seed: int, threads: int, deadline: float
    ) -> dict[str, Any]: ...
    def by_last_edge(self, question: Question, threads: int, deadline: float) -> list[_Array]: ...
    def metapaths(
        self, questions: list[Question], types: Any, shelf: Shelf, threads: int, deadline: float
    ) -> tuple[tuple[_Array, _Array, _Array], _Array, _Array]: ...
    def fill(self, cells: Any, dense: _Array | None, threads: int, deadline: float) -> Any: ...

# view.pxi

RANKED_BY: tuple[str | None, ...]
TRAVEL: tuple[str, ...]

@final
class Shelf: ...

@final
class Explanation:
    def __new__(cls, only: str | None = None) -> Explanation: ...
    @property
    def notes(self) -> list[tuple[str, str, str]]: ...

def strategies() -> list[tuple[str, str, bool, list[str], list[str]]]: ...

# device.pxi

LAYOUT_VERSION: int
BEAT_WORDS: int
LANES: int
RECORD_HEADER_WORDS: int
SHARED_REFUSAL: int
SHARED_WRITTEN: int
SHARED_VERSION: int
SHARED_RECORD_WORDS: int
STATE_STATUS: int
STATE_FLUSHES: int
STATE_EXPANSIONS: int
RUNNING: int
DONE: int
OUTPUT_FULL: int
SPILL_FULL: int
CARD_BUFFER_PATHS: int
CARD_PROCESSING_PATHS: int
CARD_CACHED_NODES: int
CARD_CACHED_EDGES: int

def record_words_for(max_hops: int) -> int: ...
def consistent_sizes(buffer_paths: int, processing_paths: int, lanes: int) -> tuple[int, int]: ...

@final
class DeviceQuery:
    seconds: float
    most_paths: float
    timed_out: bool
    has_sequel: bool
    max_hops: int
    words: int
    kept_nodes: int
    kept_edges: int
    def __new__(
        cls,
        graph: Searchable,
        question: Question,
        loops: _Array | None,
        undirected: bool,
        previous: DeviceQuery | None,
        most_words: int,
        deadline: float,
    ) -> DeviceQuery: ...
    @property
    def num_rows(self) -> int: ...
    def take_rows(self, origin: Origin, stats: Stats) -> PathSet: ...
    def by_hops(self) -> list[int]: ...

@final
class DeviceJob:
    def __new__(
        cls, queries: list[DeviceQuery], layout: Sequence[int], counts: bool
    ) -> DeviceJob: ...
    @property
    def words(self) -> _Array: ...
    @property
    def output_words(self) -> int: ...
    @property
    def seeds(self) -> int: ...
    def unpack(self, records: _Array) -> int: ...

# monitor.pxi

@final
class Monitor:
    num_events: int
    def __new__(
        cls,
        settings: Any,
        nothing: Origin,
        origin_of: Callable[..., Origin] | None,
    ) -> Monitor: ...
    @property
    def num_nodes(self) -> int: ...
    @property
    def num_edges(self) -> int: ...
    def set_rule(self, name: str, values: dict[str, Any]) -> None: ...
    def add_permanent(self, edges: Iterable[tuple[Hashable, Hashable]]) -> None: ...
    def add(self, u: Hashable, v: Hashable, time: int, name: Any, amount: float) -> PathSet: ...
    def add_until_cycle(
        self, events: Any, may_close: _Array, first: int
    ) -> tuple[int, PathSet | None]: ...
    def count(self, events: Any) -> tuple[_Array, _Array, _Array, _Array]: ...
    def contents(self) -> tuple[tuple[Any, ...], list[tuple[Hashable, Hashable]]]: ...
    def restore(self, events: Any, positions: _Array) -> None: ...
    def remove(self, u: Hashable, v: Hashable, name: Any) -> bool: ...

def folded_address(label: Any) -> Any: ...
