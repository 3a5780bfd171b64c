// Grows a ball from each end of a question, the cheaper first, until one hop lies between them.
#pragma once

#include "pefp/base/parallel.hpp"
#include "pefp/prepare/ball.hpp"

namespace pefp::detail {

template <class Mark>
struct TwoBalls {
  Ball<Mark> forward;
  Ball<Mark> backward;

  template <class Graph>
  void start(const Graph& graph, const Question& question, Hops max_hops) {
    const bool pair = question.ends == Ends::pair;
    forward.start(graph.successors, graph.num_nodes, question.all_sources(),
                  pair ? question.target : no_node, max_hops + 1, question.visibility);
    backward.start(graph.predecessors, graph.num_nodes, question.all_targets(),
                   pair ? question.source : no_node, max_hops + 1, question.visibility);
  }

  /// Returns the forward radius; with the backward one, it makes `max_hops - 1`.
  template <class Graph>
  Hops meet(const Graph& graph, Hops max_hops, unsigned threads, Watchdog& watchdog) {
    constexpr std::size_t large = 4096;
    const auto grow = [&](bool is_forward, Watchdog& own) {
      is_forward ? forward.grow(graph.successors, own) : backward.grow(graph.predecessors, own);
    };
    while (forward.radius() + backward.radius() + 1 < max_hops) {
      const std::size_t ahead = forward.frontier_edges();
      const std::size_t behind = backward.frontier_edges();
      const auto [fewer, more] = std::minmax(ahead, behind);
      if (fewer == 0) break;
      // Two large frontiers of like size would be grown one after the other anyway.
      if (forward.radius() + backward.radius() + 2 < max_hops && fewer > large &&
          more < 3 * fewer) {
        share_tasks(2, threads, watchdog, [&](std::size_t i, Watchdog& own) { grow(i == 0, own); });
      } else {
        grow(ahead <= behind, watchdog);
      }
    }
    // A ball that ran dry is complete, so it can stand for whatever radius is missing.
    return forward.frontier_edges() == 0 ? max_hops - 1 - backward.radius() : forward.radius();
  }
};

}  // namespace pefp::detail
