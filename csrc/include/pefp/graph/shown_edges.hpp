// The input edges that a view shows, and the way back to them from a pair of nodes.
#pragma once

#include <vector>

#include "pefp/graph/csr.hpp"

namespace pefp::detail {

/// Which ways a path may take an edge.
enum class Travel : std::uint8_t {
  along,
  both_ways,   ///< Either way, alike.
  or_against,  ///< Either way, and a pattern tells them apart.
};

/// A view's edges. The columns are by edge id, with the ends the way round that the view has them.
struct ShownEdges {
  Node num_nodes = 0;
  EdgeColumns ends;
  const EdgeIndex* ids = nullptr;  ///< Null for all of them.
  std::size_t size = 0;
  const std::uint32_t* types = nullptr;
  Travel travel = Travel::along;

  EdgeIndex id_at(std::size_t i) const {
    return ids != nullptr ? ids[i] : static_cast<EdgeIndex>(i);
  }
  std::uint32_t symbol(EdgeIndex id, bool against) const {
    return 2 * (types != nullptr ? types[id] : 0) + (against && travel == Travel::or_against);
  }
};

/// From an edge of the simple digraph back to the input edges that it stands for.
class Incidence {
 public:
  Incidence(const StaticGraph& graph, const ShownEdges& edges, Watchdog& watchdog)
      : lists_(graph.successors),
        first_loop_(lists_.offsets[graph.num_nodes]),
        offsets_(first_loop_ + graph.num_nodes + 1),
        ids_(edges.size * (edges.travel == Travel::both_ways ? 2 : 1)) {
    group_by_key(offsets_.size() - 1, offsets_.data(), ids_.data(), [&](auto put) {
      for (std::size_t i = 0; i < edges.size; ++i, watchdog.spend(4)) {
        const EdgeIndex id = edges.id_at(i);
        const Node u = edges.ends.from_nodes[id];
        const Node v = edges.ends.to_nodes[id];
        put(slot(u, v), id);
        if (edges.travel == Travel::both_ways && u != v) put(slot(v, u), id);
      }
    });
  }

  /// The input edges from `u` to `v`, in input order.
  std::span<const EdgeIndex> between(Node u, Node v) const {
    const std::size_t at = slot(u, v);
    return at == missing ? std::span<const EdgeIndex>() : of_link(at);
  }

  /// The same, by the position of the edge among the successors of the simple digraph.
  std::span<const EdgeIndex> of_link(std::size_t link) const {
    return {ids_.data() + offsets_[link], ids_.data() + offsets_[link + 1]};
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
    if (u == v) return first_loop_ + u;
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
  std::size_t first_loop_;  ///< The simple digraph has no loops, so their slots follow its own.
  std::vector<EdgeIndex> offsets_;
  std::vector<EdgeIndex> ids_;
};

}  // namespace pefp::detail
