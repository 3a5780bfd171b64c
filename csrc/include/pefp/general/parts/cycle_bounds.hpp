// A quick bound on the best cycle through a root, so that most roots are never prepared.
//
// It is Dijkstra's search for the cheapest way back to the root, an edge at a time. It may stop at
// any point, since no cycle is cheaper than what it has got to. It ignores `max_hops`, and every
// rule but that times rise, which it heeds under an order by time.
#pragma once

#include <vector>

#include "pefp/planner/view.hpp"

namespace pefp::detail {

class CycleBounds {
 public:
  struct Bound {
    Score score;  ///< `no_score` if there is no cycle.
    bool is_final;
  };

  /// A path's score must follow from the costs of its hops, and never fall.
  static bool suit(const Ranking& ranking) {
    return !ranking.may_fall && ranking.by != Ranking::By::span;
  }

  CycleBounds(const View& view, Watchdog& watchdog)
      : ranking_(view.ranking), visits_(view.edges.num_nodes) {
    const ShownEdges& edges = view.edges;
    const bool is_either_way = edges.travel != Travel::along;
    const bool goes_back = ranking_.by == Ranking::By::start;  // So that costs rise along the way.
    OwnedLists ids(edges.num_nodes, [&](auto put) {
      for (std::size_t i = 0; i < edges.size; ++i, watchdog.spend(4)) {
        const EdgeIndex id = edges.id_at(i);
        if (is_either_way || !goes_back) put(edges.ends.from_nodes[id], id);
        if (is_either_way || goes_back) put(edges.ends.to_nodes[id], id);
      }
    });
    arcs_.reserve(ids.items.size());
    for (Node v = 0; v < edges.num_nodes; ++v) {
      for (const EdgeIndex id : ids[v]) {
        const auto times = ranking_.is_by_time() ? ranking_.clock.value(id) : TimeRule::Value();
        const Node from = edges.ends.from_nodes[id];
        arcs_.push_back(
            {ranking_.of(id, times).main, from == v ? edges.ends.to_nodes[id] : from, id});
      }
      std::ranges::sort(std::span(arcs_).last(ids[v].size()), {}, &Arc::cost);
      watchdog.spend(16 * ids[v].size() + 1);
    }
    offsets_ = std::move(ids.offsets);
  }

  /// For the cycles of a `question` with one root, after at most `steps`.
  Bound of(const Question& question, std::size_t steps, Watchdog& watchdog) {
    const Node root = question.source;
    // A route may not come back as it left: by the same edge, or if two hops are too few, node.
    const bool by_node = question.min_hops > 2;
    ++searches_;
    queue_.clear();
    queue_arc({0, ranking_.zero().main, root, no_node, offsets_[root]});
    for (; !queue_.empty() && steps > 0; --steps, watchdog.spend(16)) {
      std::ranges::pop_heap(queue_, std::greater(), &Route::score);
      Route route = queue_.back();
      queue_.pop_back();
      const Arc& arc = arcs_[route.arc++];
      queue_arc(route);
      if (arc.to == root) {
        if (route.from == root ? question.min_hops <= 1
                               : route.exit != (by_node ? route.from : arc.id))
          return {route.score, true};
      } else if (!question.visibility.hides(arc.to)) {
        if (route.from == root) route.exit = by_node ? arc.to : arc.id;
        if (settles(arc.to, route.exit))
          queue_arc({0, route.score, arc.to, route.exit, first_arc(arc.to, route.score)});
      }
    }
    return queue_.empty() ? Bound{no_score, true} : Bound{queue_.front().score, false};
  }

 private:
  struct Arc {
    Score cost;
    Node to;
    EdgeIndex id;
  };

  /// A route from the root to `from`, and on by the cheapest arc that it has not tried.
  struct Route {
    Score score;
    Score to_from;  ///< The score without that arc.
    Node from;
    std::uint32_t exit;  ///< How it left the root.
    EdgeIndex arc;
  };

  struct Visit {
    std::uint64_t search = 0;
    std::uint32_t exit = 0;
    bool has_two = false;
  };

  /// Where costs are times, no hop costs less than the one before it.
  EdgeIndex first_arc(Node v, Score score) const {
    if (!ranking_.is_by_time()) return offsets_[v];
    const std::span arcs(arcs_.data() + offsets_[v], arcs_.data() + offsets_[v + 1]);
    return offsets_[v] + static_cast<EdgeIndex>(
                             count_leading(arcs, [&](const Arc& arc) { return arc.cost < score; }));
  }

  void queue_arc(Route route) {
    if (route.arc == offsets_[route.from + 1]) return;
    route.score = std::min(ranking_.join(route.to_from, arcs_[route.arc].cost), no_score - 1);
    queue_.push_back(route);
    std::ranges::push_heap(queue_, std::greater(), &Route::score);
  }

  /// A node keeps its two best routes with different exits, so one is left whichever is barred.
  bool settles(Node v, std::uint32_t exit) {
    Visit& visit = visits_[v];
    if (visit.search != searches_) {
      visit = {searches_, exit, false};
      return true;
    }
    return visit.exit != exit && !std::exchange(visit.has_two, true);
  }

  const Ranking& ranking_;
  std::vector<EdgeIndex> offsets_;
  std::vector<Arc> arcs_;  ///< Each node's, cheapest first.
  std::vector<Visit> visits_;
  std::uint64_t searches_ = 0;
  std::vector<Route> queue_;
};

}  // namespace pefp::detail
