// The path subgraph: exactly the edges that lie on some simple path.
//
// An edge (u, v) needs one witness: a head from the source to u and a tail from v to the target
// that share no node and fit the bound. The shortest two nearly always do. If they share a node,
// any witness leaves it out of the head or out of the tail, so the search tries both. A witness
// settles every edge on it.
#pragma once

#include <algorithm>
#include <tuple>
#include <vector>

#include "pefp/base/parallel.hpp"
#include "pefp/prepare/subgraph.hpp"

namespace pefp::detail {

/// Shortest routes to the goal of some lists, around banned nodes. It is A*, guided by the lists'
/// own distances, and opens one edge of a node at a time, since they are already in order.
class Router {
 public:
  Router(const SortedLists& lists, Node num_nodes)
      : banned(num_nodes, 0), lists_(lists), visit_(num_nodes, 0), parent_(num_nodes) {}

  /// Sets `route` to the nodes after `start`. False if there is none within `most` hops.
  bool find(Node start, Hops most, Watchdog& watchdog) {
    route.clear();
    if (lists_.distance(start) > most) return false;
    for (Node v = start; banned[v] == 0; route.push_back(v)) {
      if (lists_.distance(v) == 0) return true;
      v = lists_[v].front();
    }
    return search(start, most, watchdog);
  }

  std::vector<std::uint8_t> banned;
  std::vector<Node> route;

 private:
  struct Opening {
    Hops total;  ///< The least length of a route that takes the edge.
    Hops hops;
    Node node;
    EdgeIndex edge;

    bool operator<(const Opening& other) const {
      return std::tie(other.total, hops) < std::tie(total, other.hops);
    }
  };

  void open(Node node, Hops hops, EdgeIndex edge, Hops most) {
    if (edge == lists_.edges(node).last) return;
    const Hops total = hops + 1 + lists_.distance(lists_.targets()[edge]);
    if (total > most) return;
    heap_.push_back({total, hops, node, edge});
    std::push_heap(heap_.begin(), heap_.end());
  }

  bool search(Node start, Hops most, Watchdog& watchdog) {
    route.clear();
    heap_.clear();
    visit_[start] = ++visits_;
    open(start, 0, lists_.edges(start).first, most);
    while (!heap_.empty()) {
      watchdog.spend(4);
      std::pop_heap(heap_.begin(), heap_.end());
      const Opening step = heap_.back();
      heap_.pop_back();
      open(step.node, step.hops, step.edge + 1, most);
      const Node v = lists_.targets()[step.edge];
      if (banned[v] != 0 || visit_[v] == visits_) continue;
      visit_[v] = visits_;
      parent_[v] = step.node;
      if (lists_.distance(v) == 0) {
        for (Node back = v; back != start; back = parent_[back]) route.push_back(back);
        std::ranges::reverse(route);
        return true;
      }
      open(v, step.hops + 1, lists_.edges(v).first, most);
    }
    return false;
  }

  const SortedLists& lists_;
  std::vector<std::uint64_t> visit_;
  std::vector<Node> parent_;
  std::vector<Opening> heap_;
  std::uint64_t visits_ = 0;
};

class WitnessSearch {
 public:
  WitnessSearch(const Subgraph& graph, const SortedLists& predecessors, Watchdog& watchdog)
      : graph_(graph),
        watchdog_(watchdog),
        head_(predecessors, graph.num_nodes()),
        tail_(graph.successors, graph.num_nodes()),
        in_head_(graph.num_nodes(), 0) {}

  /// Sets a flag for each edge that leaves these nodes and is on a path, and maybe for others.
  void mark_from(Node first, Node end, std::vector<std::uint64_t>& on_path) {
    for (Node u = first; u < end; ++u) {
      for (auto [e, last] = graph_.successors.edges(u); e < last; ++e) {
        if (on_path[e] != 0 || !has_witness(u, graph_.successors.targets()[e])) continue;
        on_path[e] = 1;
        // Under a long bound this saves most searches; under a short one they are cheaper.
        if (!is_short_bound(graph_.max_hops)) mark_tail(graph_.successors.targets()[e], on_path);
      }
    }
  }

 private:
  struct Choice {
    Node node;
    bool banned_from_tail;
  };

  void mark_tail(Node u, std::vector<std::uint64_t>& on_path) const {
    for (const Node v : tail_.route) {
      const Nodes next = graph_.successors[u];
      on_path[graph_.successors.edges(u).first + (std::ranges::find(next, v) - next.begin())] = 1;
      u = v;
    }
  }

  bool has_witness(Node u, Node v) {
    head_.banned[v] = tail_.banned[u] = 1;
    bool found = false;
    while (true) {
      if (find_routes(u, v)) {
        const Node shared = shared_node();
        found = shared == no_node;
        if (found) break;
        choices_.push_back({shared, false});
        head_.banned[shared] = 1;
        continue;
      }
      for (; !choices_.empty() && choices_.back().banned_from_tail; choices_.pop_back())
        tail_.banned[choices_.back().node] = 0;
      if (choices_.empty()) break;
      choices_.back().banned_from_tail = true;
      head_.banned[choices_.back().node] = 0;
      tail_.banned[choices_.back().node] = 1;
    }
    for (; !choices_.empty(); choices_.pop_back())
      head_.banned[choices_.back().node] = tail_.banned[choices_.back().node] = 0;
    head_.banned[v] = tail_.banned[u] = 0;
    return found;
  }

  bool find_routes(Node u, Node v) {
    watchdog_.spend(head_.route.size() + tail_.route.size() + 2);
    const Hops most = graph_.max_hops - 1;
    return graph_.barrier[v] <= most && head_.find(u, most - graph_.barrier[v], watchdog_) &&
           tail_.find(v, most - static_cast<Hops>(head_.route.size()), watchdog_);
  }

  Node shared_node() {
    for (const Node w : head_.route) in_head_[w] = 1;
    const auto shared = std::ranges::find_if(tail_.route, [&](Node w) { return in_head_[w] != 0; });
    for (const Node w : head_.route) in_head_[w] = 0;
    return shared == tail_.route.end() ? no_node : *shared;
  }

  const Subgraph& graph_;
  Watchdog& watchdog_;
  Router head_;
  Router tail_;
  std::vector<std::uint8_t> in_head_;
  std::vector<Choice> choices_;
};

/// 1 for each edge of the subgraph that is on a path, and 0 for the others.
inline std::vector<std::uint64_t> edges_with_witness(const Subgraph& graph, unsigned threads,
                                                     Watchdog& watchdog) {
  constexpr EdgeIndex worth_sharing = 4096;
  constexpr Node stride = 16;
  if (graph.empty()) return {};
  const SortedLists predecessors = graph.predecessors(watchdog);
  std::vector<std::uint64_t> all;
  Tickets tickets;
  std::mutex mutex;
  run_together(graph.num_edges() < worth_sharing ? 1 : threads, watchdog, [&](Watchdog& own) {
    WitnessSearch search(graph, predecessors, own);
    std::vector<std::uint64_t> on_path(graph.num_edges(), 0);
    for (std::size_t ticket = 0; tickets.claim(ticket, graph.num_nodes() / stride + 1);) {
      const auto first = static_cast<Node>(ticket * stride);
      search.mark_from(first, std::min(first + stride, graph.num_nodes()), on_path);
    }
    const std::lock_guard lock(mutex);
    for (std::size_t e = 0; e < all.size(); ++e) on_path[e] |= all[e];
    all = std::move(on_path);
  });
  return all;
}

}  // namespace pefp::detail
