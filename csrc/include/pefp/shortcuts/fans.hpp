// The strategy that fills each row or column of a matrix as a group of pairs with an end in common.
#pragma once

#include <cmath>

#include "pefp/planner/planner.hpp"
#include "pefp/shortcuts/algebra/fan_counts.hpp"

namespace pefp::detail {

inline void fill_by_fan(const Query& query, std::size_t fiber, FanCounts& counter,
                        Watchdog& watchdog) {
  const Matrix& matrix = *query.details.matrix;
  const Question& bounds = query.question;
  const StaticGraph& graph = query.view.whole();
  const Node near = matrix.near_nodes()[fiber];
  if (bounds.visibility.hides(near)) return;
  const Csr ahead = matrix.way == forward ? graph.successors : graph.predecessors;
  const Csr behind = matrix.way == forward ? graph.predecessors : graph.successors;
  std::vector<Node> far_ends;
  far_ends.reserve(matrix.far_nodes().size());
  for (const Node far : matrix.far_nodes()) {
    if (far == near && bounds.min_hops == 0) matrix.set(fiber, matrix.slot(far, 0), BigCount{1});
    if (far != near && !bounds.visibility.hides(far) && !behind[far].empty())
      far_ends.push_back(far);
  }
  watchdog.spend(matrix.far_nodes().size());
  counter.start(ahead, behind, near, far_ends, bounds, watchdog);
  for (const Node far : far_ends) {
    const FanCounts::ByHops by_hops = counter.count(far);
    matrix.set_by_hops(fiber, far, std::span(by_hops).first(bounds.max_hops + 1), bounds.min_hops);
  }
}

/// A fan visits every cell, and products only the walks. But they first prepare a graph, which only
/// many fibers repay, and at four hops they walk a hop further than a fan does.
inline bool fans_pay(Query& query) {
  constexpr std::size_t few_fibers = 16;
  const Matrix& matrix = *query.details.matrix;
  const Hops k = query.question.max_hops;
  const Nodes near = matrix.near_nodes();
  if (k > FanCounts::most_hops_for_any_group ||
      (k < FanCounts::most_hops_for_any_group && near.size() > few_fibers))
    return false;
  const Csr ahead =
      matrix.way == forward ? query.view.whole().successors : query.view.whole().predecessors;
  double spare_walks = 0;  // Over a sample of the fibers, by the growth from one hop to two.
  for (std::size_t i = 0; i < near.size(); i += near.size() / few_fibers + 1) {
    const auto one_hop = static_cast<double>(ahead[near[i]].size());
    double two_hops = 1;
    for (const Node v : ahead[near[i]]) two_hops += static_cast<double>(ahead[v].size());
    spare_walks += one_hop * std::pow(two_hops / (one_hop + 1), k - 1.0) -
                   static_cast<double>(matrix.far_nodes().size());
  }
  return spare_walks > 0;
}

PEFP_LINKAGE constexpr Strategy fans{
    .name = "fans",
    .when = "counts of at most 4 hops, where the walks outnumber the cells",
    .applies = [](Query& query) -> bool {
      return !query.details.matrix->are_sums && query.question.max_hops <= FanCounts::most_hops;
    },
    .pays = fans_pay,
    .fill = [](Query& query) -> std::optional<Written> {
      auto& idle = query.view.pool<FanCounts>(query.watchdog);
      share_queries(query.details.matrix->num_fibers(), query.threads, query.watchdog,
                    [&](std::size_t fiber, unsigned, Watchdog& own) {
                      auto counter = idle.take_or_make(query.view.whole().num_nodes);
                      fill_by_fan(query, fiber, *counter, own);
                      idle.give(std::move(counter), query.threads);
                    });
      return Written();
    },
};

}  // namespace pefp::detail
