// From an edge of the simple digraph back to the input edges that it stands for.
#pragma once

#include <vector>

#include "pefp/graph/csr.hpp"

namespace pefp::detail {

class Incidence {
 public:
  /// `ids`, if not null, names the input edges; otherwise each is named by its position.
  Incidence(const StaticGraph& graph, EdgeColumns edges, const EdgeIndex* ids, bool both_ways,
            Watchdog& watchdog)
      : lists_(graph.successors),
        offsets_(std::size_t{lists_.offsets[graph.num_nodes]} + 2),
        ids_(edges.size * (both_ways ? 2 : 1)) {
    // Loops have no slot, and go under one key past the last.
    const auto slot_or_last = [&](Node u, Node v) {
      return std::min<std::size_t>(slot(u, v), offsets_.size() - 2);
    };
    group_by_key(offsets_.size() - 1, offsets_.data(), ids_.data(), [&](auto put) {
      for (std::size_t e = 0; e < edges.size; ++e) {
        const EdgeIndex id = ids != nullptr ? ids[e] : static_cast<EdgeIndex>(e);
        put(slot_or_last(edges.from_nodes[e], edges.to_nodes[e]), id);
        if (both_ways) put(slot_or_last(edges.to_nodes[e], edges.from_nodes[e]), id);
        watchdog.spend(4);
      }
    });
  }

  /// The input edges from `u` to `v`, in input order.
  std::span<const EdgeIndex> between(Node u, Node v) const {
    const std::size_t at = slot(u, v);
    if (at == missing) return {};
    return {ids_.data() + offsets_[at], ids_.data() + offsets_[at + 1]};
  }

  /// The input edges between the two ends of each of `edges`, in no order.
  std::vector<EdgeIndex> input_edges(EdgeColumns edges, Watchdog& watchdog) const {
    std::vector<EdgeIndex> ids;
    ids.reserve(edges.size);
    for (std::size_t e = 0; e < edges.size; ++e) {
      for (const EdgeIndex id : between(edges.from_nodes[e], edges.to_nodes[e])) ids.push_back(id);
      watchdog.spend(2);
    }
    return ids;
  }

 private:
  static constexpr std::size_t missing = SIZE_MAX;

  std::size_t slot(Node u, Node v) const {
    const Nodes list = lists_[u];
    if (list.empty()) return missing;
    const Node* low = list.data();
    for (std::size_t size = list.size(); size > 1;
         size -= size / 2) {  // Compiles without branches.
      low += low[size / 2] <= v ? size / 2 : 0;
    }
    return *low == v ? static_cast<std::size_t>(low - lists_.targets) : missing;
  }

  Csr lists_;
  std::vector<EdgeIndex> offsets_;
  std::vector<EdgeIndex> ids_;
};

}  // namespace pefp::detail
