// The vocabulary that every other header shares.
#pragma once

#include <cstdint>
#include <limits>
#include <span>
#include <stdexcept>

namespace pefp {

/// A node's index: in the whole graph, or in a query's subgraph, as the context says.
using Node = std::uint32_t;
using EdgeIndex = std::uint32_t;
using Hops = std::uint32_t;
using Nodes = std::span<const Node>;
using BigCount = unsigned __int128;
/// Where a path stands in a ranking: the lowest comes first.
using Score = std::int64_t;

/// Pads a row; it reads as -1 in a signed array.
inline constexpr Node no_node = std::numeric_limits<Node>::max();
inline constexpr Hops unbounded = std::numeric_limits<std::int32_t>::max();
inline constexpr std::uint64_t no_limit = std::numeric_limits<std::uint64_t>::max();

/// Rows up to this wide all get one fixed width; longer ones are as wide as their paths.
inline constexpr Hops max_fixed_width = 16;

/// Under a short bound, tables by node and by hops left pay off: counts of walks, cached tails,
/// and counts at the middles. Their fixed arrays have this many entries.
inline constexpr Hops short_bounds = 16;
/// Under a bound below this, they may still.
inline constexpr Hops tabled_bounds = 64;
constexpr bool is_short_bound(Hops max_hops) { return max_hops < short_bounds; }

// Errors cross from one shared library to another, so their types must be visible.
#pragma GCC visibility push(default)

/// The deadline passed.
struct Timeout : std::runtime_error {
  Timeout() : std::runtime_error("the query ran past its timeout") {}
};

/// The caller, or a signal, asked for the work to stop.
struct Cancelled : std::runtime_error {
  Cancelled() : std::runtime_error("the query was cancelled") {}
};

/// A result or an index needs more memory than it may take.
struct TooLarge : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// A count does not fit the 64 bits of an array's cell.
struct CountOverflow : std::overflow_error {
  using std::overflow_error::overflow_error;
  CountOverflow()
      : std::overflow_error(
            "a cell has 2^63 paths or more; count_paths gives exact counts of any size, and "
            "sum_matrix rounded ones") {}
};

/// The chosen method cannot answer this query exactly as it was asked.
struct Unsupported : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// Text that is not the table it should be.
struct BadInput : std::runtime_error {
  using std::runtime_error::runtime_error;
};

#pragma GCC visibility pop

namespace detail {

/// The base of a class that is neither copied nor moved.
struct Immovable {
  Immovable() = default;
  Immovable(const Immovable&) = delete;
  Immovable& operator=(const Immovable&) = delete;
};

}  // namespace detail

}  // namespace pefp
