// The weights whose product is a path's term in a sum.
#pragma once

#include "pefp/base/types.hpp"

namespace pefp::detail {

/// Any finite numbers. A column that is null weighs 1 throughout.
struct PathWeights {
  const double* edges = nullptr;  ///< By edge id.
  const double* nodes = nullptr;  ///< By node index.

  bool any() const { return edges != nullptr || nodes != nullptr; }
  double of_edge(EdgeIndex id) const { return edges != nullptr && id != no_node ? edges[id] : 1; }
  double of_node(Node v) const { return nodes != nullptr ? nodes[v] : 1; }
};

}  // namespace pefp::detail
