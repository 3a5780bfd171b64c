// The graph with its nodes renumbered hubs first, and each list holding the neighbours in either
// direction, in that order. A search that looks only one way along this order reads a hub's long
// list far less often (Chiba and Nishizeki, 1985).
#pragma once

#include "pefp/base/array.hpp"
#include "pefp/base/bisect.hpp"
#include "pefp/graph/csr.hpp"
#include "pefp/graph/question.hpp"
#include "pefp/graph/shown_edges.hpp"

namespace pefp::detail {

/// The ways between two neighbours, as the other one sees them.
constexpr std::uint8_t reversed(std::uint8_t ways) { return (ways >> 1 | ways << 1) & 3; }

/// Two neighbours are a *pair*, which is numbered by its position in the later one's list. Its link
/// from the later node is the *arc* `2 * pair`, and its link to that node is the next.
struct RankedGraph {
  static constexpr std::uint8_t out = 1;  ///< A link leads from the list's node to the neighbour.
  static constexpr std::uint8_t in = 2;

  struct Lists {
    std::vector<EdgeIndex> offsets;
    Array<Node> neighbours;
    Array<std::uint8_t> ways;
  };

  /// Hidden nodes get no neighbours.
  RankedGraph(const StaticGraph& graph, const ShownEdges& edges, Visibility visibility,
              Watchdog& watchdog)
      : arc_of_edge(edges.ends.size, no_node), is_first(edges.ends.size, 0) {
    const std::vector<Node> order = by_falling_degree(graph, watchdog);
    std::vector<Node> rank(graph.num_nodes);
    for (Node r = 0; r < graph.num_nodes; ++r) rank[order[r]] = r;
    // Each node is added to its later neighbours' lists in turn, which leaves those sorted.
    const auto each_pair = [&](const auto& visit) {
      for (Node r = 0; r < graph.num_nodes; ++r) {
        each_neighbour(graph, order[r], visibility, watchdog, [&](Node v, std::uint8_t ways) {
          if (rank[v] > r) visit(r, rank[v], ways);
        });
      }
    };
    earlier.offsets.resize(std::size_t{graph.num_nodes} + 1);
    each_pair([&](Node, Node later, std::uint8_t) { ++earlier.offsets[later + 1]; });
    std::partial_sum(earlier.offsets.begin(), earlier.offsets.end(), earlier.offsets.begin());
    earlier.neighbours = Array<Node>(num_pairs());
    earlier.ways = Array<std::uint8_t>(num_pairs());
    std::vector<EdgeIndex> ends = earlier.offsets;
    each_pair([&](Node r, Node later, std::uint8_t ways) {
      const EdgeIndex pair = ends[later]++;
      earlier.neighbours[pair] = r;
      earlier.ways[pair] = ways;
    });
    place_edges(edges, rank, visibility, watchdog);
  }

  Node num_nodes() const { return static_cast<Node>(earlier.offsets.size() - 1); }
  EdgeIndex num_pairs() const { return earlier.offsets.back(); }

  /// Calls `visit(arc, from, to)` for each arc that is a link.
  template <class Visit>
  void each_arc(Watchdog& watchdog, const Visit& visit) const {
    for (Node x = 0; x < num_nodes(); ++x) {
      for (EdgeIndex pair = earlier.offsets[x]; pair < earlier.offsets[x + 1]; ++pair) {
        if ((earlier.ways[pair] & out) != 0) visit(2 * pair, x, earlier.neighbours[pair]);
        if ((earlier.ways[pair] & in) != 0) visit(2 * pair + 1, earlier.neighbours[pair], x);
      }
      watchdog.spend(earlier.offsets[x + 1] - earlier.offsets[x] + 1);
    }
  }

  Lists earlier;
  Array<EdgeIndex> arc_of_edge;  ///< By edge id. `no_node` for a loop, and one that is not shown.
  /// By edge id: whether it is the first of its parallel edges. A hidden edge is not.
  Array<std::uint8_t> is_first;

 private:
  /// Calls `visit(v, ways)`, with the ways as `v` sees them.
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
        visit(v, static_cast<std::uint8_t>((v == next ? in : 0) | (v == previous ? out : 0)));
      i += v == next ? 1 : 0;
      j += v == previous ? 1 : 0;
    }
    watchdog.spend(after.size() + before.size() + 1);
  }

  void place_edges(const ShownEdges& edges, Nodes rank, Visibility visibility, Watchdog& watchdog) {
    const Csr lists{earlier.offsets.data(), earlier.neighbours.data()};
    for (std::size_t i = 0; i < edges.size; ++i, watchdog.spend(8)) {
      const EdgeIndex id = edges.id_at(i);
      const Node u = edges.ends.from_nodes[id];
      const Node v = edges.ends.to_nodes[id];
      if (visibility.hides(u) || visibility.hides(v)) continue;
      is_first[id] = 1;
      if (u == v) continue;
      const Node first = std::min(rank[u], rank[v]);
      const Node later = std::max(rank[u], rank[v]);
      const auto pair = static_cast<EdgeIndex>(
          earlier.offsets[later] + count_leading(lists[later], [&](Node r) { return r < first; }));
      arc_of_edge[id] = 2 * pair + (later == rank[v] ? 1 : 0);
    }
    // By arc, or for undirected edges by pair, and then by the node of a loop.
    const std::size_t num_arcs = 2 * std::size_t{num_pairs()};
    Array<std::uint8_t> is_taken(num_arcs + num_nodes(), 0);
    const EdgeIndex either_way = edges.travel == Travel::both_ways ? 1 : 0;
    for (EdgeIndex id = 0; id < is_first.size(); ++id) {
      if (is_first[id] == 0) continue;
      const EdgeIndex arc = arc_of_edge[id];
      const std::size_t slot =
          arc != no_node ? arc | either_way : num_arcs + edges.ends.from_nodes[id];
      is_first[id] = 1 - std::exchange(is_taken[slot], 1);
    }
  }
};

/// The same with all the neighbours in each list. An *entry* is a position among them.
struct FullLists : RankedGraph::Lists {
  FullLists(const RankedGraph& graph, Watchdog& watchdog)
      : Lists{graph.earlier.offsets, Array<Node>(2 * std::size_t{graph.num_pairs()}),
              Array<std::uint8_t>(2 * std::size_t{graph.num_pairs()})},
        first_later(graph.num_nodes()),
        twins(neighbours.size()) {
    const Lists& earlier = graph.earlier;
    for (const Node y : earlier.neighbours) ++first_later[y];
    for (Node x = 0, later = 0; x < graph.num_nodes(); ++x) {
      offsets[x + 1] += later += first_later[x];
      first_later[x] = offsets[x + 1] - first_later[x];
    }
    std::vector<EdgeIndex> ends = first_later;
    for (Node x = 0; x < graph.num_nodes(); ++x) {
      for (EdgeIndex pair = earlier.offsets[x], own = offsets[x]; own < first_later[x];
           ++pair, ++own) {
        const EdgeIndex twin = twins[own] = ends[earlier.neighbours[pair]]++;
        twins[twin] = own;
        neighbours[own] = earlier.neighbours[pair];
        neighbours[twin] = x;
        ways[own] = earlier.ways[pair];
        ways[twin] = reversed(ways[own]);
      }
      watchdog.spend(4 * std::size_t{first_later[x] - offsets[x]} + 1);
    }
  }

  std::vector<EdgeIndex> first_later;  ///< In each list, after the neighbours that come earlier.
  Array<EdgeIndex> twins;              ///< The list's node, in the neighbour's list.
};

}  // namespace pefp::detail
