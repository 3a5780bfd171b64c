// The graph with its nodes renumbered hubs first, and each list holding the neighbours in either
// direction, in that order. A search that looks only one way along this order reads a hub's long
// list far less often (Chiba and Nishizeki, 1985).
#pragma once

#include "pefp/base/array.hpp"
#include "pefp/graph/csr.hpp"
#include "pefp/graph/question.hpp"

namespace pefp::detail {

/// An entry is one neighbour in one node's list.
struct RankedGraph {
  static constexpr std::uint8_t out = 1;  ///< A link leads from the list's node to the neighbour.
  static constexpr std::uint8_t in = 2;

  /// Hidden nodes get no neighbours.
  RankedGraph(const StaticGraph& graph, Visibility visibility, Watchdog& watchdog)
      : offsets(std::size_t{graph.num_nodes} + 1), first_later(graph.num_nodes) {
    const std::vector<Node> order = by_falling_degree(graph, watchdog);
    std::vector<Node> rank(graph.num_nodes);
    for (Node r = 0; r < graph.num_nodes; ++r) rank[order[r]] = r;
    for (Node r = 0; r < graph.num_nodes; ++r) {
      offsets[r + 1] = offsets[r];
      each_neighbour(graph, order[r], visibility, watchdog,
                     [&](Node, std::uint8_t, EdgeIndex) { ++offsets[r + 1]; });
    }
    neighbours = Array<Node>(offsets.back());
    ways = Array<std::uint8_t>(offsets.back());
    link_in = Array<EdgeIndex>(offsets.back());
    twins = Array<EdgeIndex>(offsets.back());

    // Each node is added to its neighbours' lists in turn, which leaves those sorted.
    std::vector<EdgeIndex> ends(offsets.begin(), offsets.end() - 1);
    for (Node r = 0; r < graph.num_nodes; ++r) {
      first_later[r] = ends[r];
      each_neighbour(graph, order[r], visibility, watchdog,
                     [&](Node v, std::uint8_t their_ways, EdgeIndex link) {
                       const EdgeIndex entry = ends[rank[v]]++;
                       neighbours[entry] = r;
                       ways[entry] = their_ways;
                       link_in[entry] = link;
                     });
    }
    std::copy(offsets.begin(), offsets.end() - 1, ends.begin());
    for (EdgeIndex entry = 0; entry < size(); ++entry) twins[entry] = ends[neighbours[entry]]++;
  }

  Node num_nodes() const { return static_cast<Node>(first_later.size()); }
  EdgeIndex size() const { return offsets.back(); }

  std::vector<EdgeIndex> offsets;
  std::vector<EdgeIndex> first_later;  ///< In each list, after the neighbours that come earlier.
  Array<Node> neighbours;
  Array<std::uint8_t> ways;
  Array<EdgeIndex> link_in;  ///< Of the link from the neighbour, among the graph's successors.
  Array<EdgeIndex> twins;    ///< The list's node, in the neighbour's list.

 private:
  /// Calls `visit(v, ways, link)`, with the ways as `v` sees them, and the link from `u` to it.
  template <class Visit>
  static void each_neighbour(const StaticGraph& graph, Node u, Visibility visibility,
                             Watchdog& watchdog, const Visit& visit) {
    if (visibility.hides(u)) return;
    const Nodes after = graph.successors[u];
    const Nodes before = graph.predecessors[u];
    for (std::size_t i = 0, j = 0; i < after.size() || j < before.size();) {
      const Node next = i < after.size() ? after[i] : no_node;
      const Node previous = j < before.size() ? before[j] : no_node;
      const Node v = std::min(next, previous);
      if (!visibility.hides(v))
        visit(v, static_cast<std::uint8_t>((v == next ? in : 0) | (v == previous ? out : 0)),
              static_cast<EdgeIndex>(graph.successors.offsets[u] + i));
      i += v == next ? 1 : 0;
      j += v == previous ? 1 : 0;
    }
    watchdog.spend(after.size() + before.size() + 1);
  }
};

}  // namespace pefp::detail
