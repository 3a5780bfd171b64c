// The order in which the frontier method takes the nodes. Its cost is exponential in the width of
// the frontier, so the order decides everything.
#pragma once

#include <optional>

#include "pefp/shortcuts/long_bounds/frontier/annealing.hpp"
#include "pefp/shortcuts/long_bounds/frontier/beam.hpp"

namespace pefp::detail {

/// At most `most` of the `nodes`, far apart in their list.
inline std::vector<Node> spread_among(Nodes nodes, std::size_t most) {
  most = std::min(most, nodes.size());
  std::vector<Node> chosen;
  for (std::size_t i = 1; i <= most; ++i) chosen.push_back(nodes[i * nodes.size() / most - 1]);
  return chosen;
}

/// A beam cannot foresee what the path's ends will cost, so each way to start gets a beam of its
/// own: beside the source, beside the target, and anywhere.
inline std::optional<NodeOrder> order_of_component(Nodes nodes, FrontierSize& size, Beam& beam,
                                                   std::size_t effort, Watchdog& watchdog) {
  std::optional<NodeOrder> best;
  for (const std::size_t end : {0, 1, 2}) {
    std::vector<Node> starts;
    std::ranges::copy_if(nodes, std::back_inserter(starts),
                         [&](Node v) { return end == 2 || size.is_next_to_end(v, end); });
    if (end < 2 && starts.size() == nodes.size()) continue;
    NodeOrder found = size.measured(beam.order_from(spread_among(starts, effort)), watchdog);
    if (!found.nodes.empty() && (!best || found.all_states() < best->all_states()))
      best = std::move(found);
  }
  if (best && effort > 1) Annealing(size, *best, watchdog).run(4 * effort);
  return best;
}

/// Its time follows `effort`, from 1. Nothing if it finds no order that is narrow enough, in about
/// `most_steps`.
inline std::optional<NodeOrder> find_order(const Skeleton& skeleton, std::size_t effort,
                                           double most_steps, Watchdog& watchdog) {
  FrontierSize size(skeleton);
  Beam beam(size, effort, static_cast<double>(watchdog.steps_spent()) + most_steps, watchdog);
  NodeOrder order;
  std::vector<bool> is_seen(skeleton.num_nodes(), false);
  for (Node first = skeleton.source(); --first > 0;) {
    if (is_seen[first] || skeleton.links[first].empty()) continue;
    std::vector<Node> nodes{first};  // Breadth first, so that the last is far out.
    is_seen[first] = true;
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      for (const Node v : size.neighbours[nodes[i]]) {
        if (!is_seen[v]) is_seen[nodes.emplace_back(v)] = true;
      }
    }
    const std::optional<NodeOrder> part = order_of_component(nodes, size, beam, effort, watchdog);
    if (!part) return std::nullopt;
    order.nodes.insert(order.nodes.end(), part->nodes.begin(), part->nodes.end());
    order.states.insert(order.states.end(), part->states.begin(), part->states.end());
  }
  return order;
}

}  // namespace pefp::detail
