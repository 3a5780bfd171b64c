// What short counts are worked out over: 1 for each link, or a weight.
//
// A link is an edge of the simple digraph, and stands for all the input edges between two nodes.
#pragma once

#include <bit>

#include "pefp/base/compensated_sum.hpp"
#include "pefp/graph/csr.hpp"

namespace pefp::detail {

/// Sums wrap round, and are exact because their totals are never negative.
struct Unweighted {
  using Lists = Csr;
  using List = Nodes;
  using Weight = std::uint8_t;  ///< Of one link.
  using Level = std::uint32_t;  ///< Of the walks from an end to one node.
  using Sum = std::uint64_t;    ///< Of those to the nodes of one list.
  using Product = BigCount;     ///< Of a few sums.
  using Total = BigCount;       ///< Of products, added and taken off.

  static bool is_unreached(Level walks) { return walks == 0; }
  static Level reached(Level walks) { return walks; }
  static constexpr bool may_cancel(const Lists& /*lists*/) { return false; }
};

constexpr std::uint8_t weight_at(Nodes /*list*/, std::size_t /*i*/) { return 1; }

struct WeightedList : Nodes {
  const double* weights = nullptr;
};

inline double weight_at(const WeightedList& list, std::size_t i) { return list.weights[i]; }

struct WeightedLists {
  Csr csr;
  const double* weights = nullptr;  ///< In the order of its targets.
  bool is_signed = false;           ///< Whether some are below 0.

  WeightedList operator[](Node u) const { return {csr[u], weights + csr.offsets[u]}; }
};

struct RoundedTotal {
  CompensatedSum sum;
  double gross = 0;  ///< With what was taken off added instead.

  void operator+=(const RoundedTotal& other) {
    sum.add(other.sum);
    gross += other.gross;
  }
  void operator+=(double term) { *this += {{term}, term}; }
  void operator-=(double term) { *this += {{-term}, term}; }
};

struct Weighted {
  using Lists = WeightedLists;
  using List = WeightedList;
  using Weight = double;
  using Level = double;
  using Sum = double;
  using Product = double;
  using Total = RoundedTotal;

  /// Walks may weigh 0 in all. That is stored as -0, so +0 means that there are none.
  static bool is_unreached(Level walks) { return std::bit_cast<std::uint64_t>(walks) == 0; }
  static Level reached(Level walks) { return -(0 - walks); }
  static bool may_cancel(const Lists& lists) { return lists.is_signed; }
};

}  // namespace pefp::detail
