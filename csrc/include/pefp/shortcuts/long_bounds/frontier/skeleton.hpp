// A subgraph as the frontier method takes it: each chain of nodes with two neighbours is one link.
#pragma once

#include <vector>

#include "pefp/prepare/subgraph.hpp"

namespace pefp::detail {

/// The two ends of a piece of path. In an undirected graph they are alike, and both lead `out`.
enum class Side : std::uint8_t { out, in };

class Skeleton {
 public:
  /// An edge of the subgraph, or after those in number, a chain.
  using Route = std::uint32_t;
  static constexpr Route no_route = no_node;

  /// One way along a link.
  struct Way {
    Hops hops = 0;  ///< 0 if the link cannot be taken this way.
    Route route = no_route;
  };
  struct Link {
    Node neighbour;
    Way out;
    Way in;

    const Way& way(Side side) const { return side == Side::out ? out : in; }
  };

  /// An undirected link has one route for both ways, whose edges may point in any direction.
  Skeleton(const Subgraph& graph, bool may_be_undirected, Watchdog& watchdog)
      : links(graph.num_nodes()), num_edges_(graph.num_edges()) {
    graph.each_edge(watchdog, [&](EdgeIndex e, Node u, Node v) {
      links[u].push_back({v, {1, e}, {}});
      links[v].push_back({u, {}, {1, e}});
    });
    for (std::vector<Link>& own : links) join_ways(own, watchdog);
    is_undirected = may_be_undirected && is_symmetric(graph);
    for (Node v = 0; v < num_nodes() && is_undirected; ++v) {
      for (auto& [_, out, in] : links[v]) out = in = {1, std::min(out.route, in.route)};
    }
    for (Node v = 1; v < source(); ++v) contract(v, watchdog);
  }

  Node num_nodes() const { return static_cast<Node>(links.size()); }
  Node source() const { return num_nodes() - 1; }
  bool is_inner(Node v) const { return v != Subgraph::target && v != source(); }

  /// As `LayeredAutomaton::parts_by_label` numbers them.
  std::uint32_t part_for(Node v) const { return num_edges_ + v; }

  /// Visits a route's edges, and the nodes between them.
  template <class Visit>
  void each_part(Route whole, const Visit& visit) const {
    for (std::vector<Route> waiting{whole}; !waiting.empty();) {
      const Route route = waiting.back();
      waiting.pop_back();
      if (route < num_edges_) visit(route);
      if (route < num_edges_ || route == no_route) continue;
      const auto [before, node, after] = chains_[route - num_edges_];
      visit(part_for(node));
      waiting.insert(waiting.end(), {before, after});
    }
  }

  std::vector<std::vector<Link>> links;  ///< None for a node inside a chain.
  bool is_undirected = false;

 private:
  struct Chain {
    Route before;
    Node node;
    Route after;
  };

  static void join_ways(std::vector<Link>& own, Watchdog& watchdog) {
    std::ranges::sort(own, {}, &Link::neighbour);
    watchdog.spend(8 * own.size());
    std::size_t size = 0;
    for (const Link link : own) {
      if (size == 0 || own[size - 1].neighbour != link.neighbour) own[size++] = link;
      link.out.hops != 0 ? own[size - 1].out = link.out : own[size - 1].in = link.in;
    }
    own.resize(size);
  }

  /// Pre-BFS drops an edge that is too far out of the way, and may keep its reverse. Putting such
  /// an edge back adds no path, as long as it brings no node nearer to an end.
  bool is_symmetric(const Subgraph& graph) const {
    for (Node u = 1; u < source(); ++u) {
      for (const auto& [v, out, _] : links[u]) {
        if (!is_inner(v) || out.hops != 0) continue;
        if (graph.depth[u] + 1 + graph.barrier[v] <= graph.max_hops ||
            graph.depth[v] > graph.depth[u] + 1 || graph.barrier[u] > graph.barrier[v] + 1)
          return false;
      }
    }
    return true;
  }

  Way joined(const Way& before, Node v, const Way& after) {
    if (before.hops == 0 || after.hops == 0) return {};
    chains_.push_back({before.route, v, after.route});
    return {before.hops + after.hops, num_edges_ + static_cast<Route>(chains_.size() - 1)};
  }

  /// The node stays if its neighbours have a link already, or are the two ends.
  void contract(Node v, Watchdog& watchdog) {
    constexpr std::size_t most_links = 64;
    if (links[v].size() != 2) return;
    const auto [a, to_a, from_a] = links[v][0];
    const auto [b, to_b, from_b] = links[v][1];
    const auto link = [&](Node from, Node to) {
      return std::ranges::find(links[from], to, &Link::neighbour);
    };
    if (links[a].size() + links[b].size() > most_links || !(is_inner(a) || is_inner(b)) ||
        link(a, b) != links[a].end())
      return;
    watchdog.spend(links[a].size() + links[b].size());
    const Way there = joined(from_a, v, to_b);
    const Way back = is_undirected ? there : joined(from_b, v, to_a);
    *link(a, v) = {b, there, back};
    *link(b, v) = {a, back, there};
    links[v].clear();
  }

  EdgeIndex num_edges_;
  std::vector<Chain> chains_;
};

}  // namespace pefp::detail
