// What a bundle keeps of the choices among parallel edges that lead to each of its states.
#pragma once

#include "pefp/base/big_count.hpp"
#include "pefp/base/compensated_sum.hpp"
#include "pefp/graph/path_weights.hpp"

namespace pefp::detail {

/// Their number.
struct CountedWays {
  using Value = BigCount;

  static constexpr Value one(bool /*merges*/) { return 1; }
  static Value along(Value ways, PathWeights /*weights*/, EdgeIndex /*id*/) { return ways; }
  static void add(Value& ways, Value more) { ways = checked_sum(ways, more); }
  /// Where parallel edges are merged: whether `other` has nothing to add.
  static constexpr bool includes(Value /*ways*/, Value /*other*/) { return true; }
};

/// The products of their edges' weights.
struct WeighedWays {
  struct Value {
    CompensatedSum sum;
    double least;  ///< A negative weight makes the greatest the least, so both are kept.
    double greatest;
    bool merges;

    Value times(double weight) const {
      const auto [low, high] = std::minmax({least * weight, greatest * weight});
      return {sum.times(weight), low, high, merges};
    }
    /// Merged choices are one path, which weighs what the lightest does.
    CompensatedSum weight() const { return merges ? CompensatedSum{least} : sum; }
  };

  static Value one(bool merges) { return {{1}, 1, 1, merges}; }
  static Value along(const Value& ways, PathWeights weights, EdgeIndex id) {
    return ways.times(weights.of_edge(id));
  }
  static void add(Value& ways, const Value& more) {
    ways.sum.add(more.sum);
    ways.least = std::min(ways.least, more.least);
    ways.greatest = std::max(ways.greatest, more.greatest);
  }
  static bool includes(const Value& ways, const Value& other) {
    return ways.least <= other.least && ways.greatest >= other.greatest;
  }
};

}  // namespace pefp::detail
