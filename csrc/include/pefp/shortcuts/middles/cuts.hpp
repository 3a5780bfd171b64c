// Counting at the middles: where to cut the paths in two, and the middles shared among threads.
#pragma once

#include "pefp/planner/query.hpp"
#include "pefp/shortcuts/middles/middle_counter.hpp"
#include "pefp/walk/walk_counts.hpp"

namespace pefp::detail {

struct CountingCut {
  Hops cut = 2;
  double nanoseconds = never;  ///< A rough price.
};

inline CountingCut choose_counting_cut(const Subgraph& graph, Watchdog& watchdog) {
  const Hops k = graph.max_hops;
  if (k <= 4) return {2, 2.0 * graph.num_edges()};
  std::vector<Layer> layers = layers_of(graph, WalkCounts(graph, watchdog), k - 1, watchdog);
  // The last layer has the most edges into it and matters least, so it is only bounded.
  const double last_heads = layers.back().steps;
  const double last_nodes = std::min<double>(last_heads, graph.num_nodes());
  layers.push_back({last_heads, last_nodes, last_nodes, last_heads, last_nodes});
  CountingCut best;
  for (Hops cut = 2; cut < k; ++cut) {
    const Hops shared = most_shared(k, cut);
    if (shared > largest_subset) continue;
    // The two hops at each far end are tight loops; every other step is a call.
    const Hops left = k - cut;
    const double per_set = shared < 2 ? 0 : left == 3 ? 1 : 3;
    const double per_head = (cut > 3 ? 6 : 2) + per_set * std::exp2(cut - 1);
    const double per_tail = (left > 3 ? 5.5 : 1.5) + per_set * std::exp2(left - 1) / 8;
    const double calls = (cut > 2 ? layers[cut - 1].edges : 0) +
                         (left > 2 ? layers[cut].edges : 0) + 2 * layers[cut].nodes;
    const double price = per_head * layers[cut].heads + per_tail * layers[cut].tails + 20 * calls;
    if (price < best.nanoseconds) best = {cut, price};
  }
  return best;
}

/// The cut that the user has `given`, if it can be had, and otherwise the cheapest.
inline CountingCut counting_cut(const Subgraph& graph, Hops given, Watchdog& watchdog) {
  const Hops k = graph.max_hops;
  const bool is_given = given >= 2 && given < k && most_shared(k, given) <= largest_subset;
  return is_given ? CountingCut{given, never} : choose_counting_cut(graph, watchdog);
}

inline CountingCut counting_cut_of(Query& query) {
  return query.memo<CountingCut>(
      [&] { return counting_cut(query.subgraph(), query.view.tuning.cut, query.watchdog); });
}

inline constexpr double nanoseconds_worth_a_trial = 5e7;

/// Walks can outnumber paths without limit, and only the walker notices dead ends. So it gets a
/// small part of a high price, to try first.
inline double steps_of_trial(double nanoseconds) {
  return std::min(std::max(nanoseconds, nanoseconds_worth_a_trial) / 200, 1e8);
}

/// `predecessors` has the edges whose tails are less deep than the cut.
template <bool per_edge, class Weights>
typename Weights::Result fold_middles(const Subgraph& graph, const SortedLists& predecessors,
                                      const Weights& weights, CountingCut chosen, unsigned threads,
                                      Watchdog& watchdog) {
  constexpr double worth_sharing = 3e5;
  const Hops cut = chosen.cut;
  Tickets tickets;
  const auto count_share = [&](Watchdog& own) {
    MiddleCounter<Weights, per_edge> counter(graph, predecessors, weights, cut, own);
    constexpr Node stride = 8;
    for (std::size_t ticket = 0; tickets.claim(ticket, (graph.source() + stride - 1) / stride);) {
      const auto first = static_cast<Node>(ticket * stride);
      for (Node v = first; v < std::min(first + stride, graph.source()); ++v) {
        if (v == Subgraph::target) {
          if (graph.barrier[graph.source()] <= cut) counter.count_short_paths();
        } else if (graph.depth[v] <= cut && graph.barrier[v] <= graph.max_hops - cut) {
          counter.count_through(v);
        }
      }
    }
    return counter.finish();
  };
  return fold_together(chosen.nanoseconds > worth_sharing ? threads : 1, watchdog, count_share,
                       &Weights::Result::merge);
}

}  // namespace pefp::detail
