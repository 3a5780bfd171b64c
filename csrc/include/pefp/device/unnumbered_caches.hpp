// What the card's caches would hold if the nodes were not numbered by barrier, for the cycle model:
// as much as fits from the start of the graph's own order, as in the paper.
#pragma once

#include <algorithm>
#include <numeric>
#include <vector>

#include "pefp/prepare/subgraph.hpp"

namespace pefp::detail {

class UnnumberedCaches {
 public:
  UnnumberedCaches(const Subgraph& graph, std::size_t cached_nodes, std::size_t cached_edges)
      : has_node_(graph.num_nodes()), has_edges_(graph.num_nodes()) {
    std::vector<Node> order(graph.num_nodes());
    std::iota(order.begin(), order.end(), Node{0});
    std::ranges::stable_sort(order, {}, [&](Node v) { return graph.original[v]; });
    std::size_t nodes = 0;
    std::size_t edges = 0;
    for (const Node v : order) {
      edges += graph.successors[v].size();
      has_node_[v] = ++nodes <= cached_nodes;
      has_edges_[v] = edges <= cached_edges;
    }
  }

  /// Its barrier, and where its list is.
  bool has_node(Node v) const { return has_node_[v]; }
  bool has_edges_of(Node v) const { return has_edges_[v]; }

 private:
  std::vector<bool> has_node_;
  std::vector<bool> has_edges_;
};

}  // namespace pefp::detail
