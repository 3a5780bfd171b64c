// Strongly connected components, by Tarjan's algorithm. A path that leaves one never returns to it.
#pragma once

#include <vector>

#include "pefp/base/watchdog.hpp"

namespace pefp::detail {

/// Calls `take(nodes)` for each component that `roots` reach, after those that it leads to.
/// `list_of(u)` is a list whose items `node_of` turns into successors, or into `no_node` to skip
/// one. If `undirected`, no edge leads back the way it came, so bridges part the components.
template <class ListOf, class NodeOf, class Take>
void each_strong_component(Node num_nodes, Nodes roots, const ListOf& list_of,
                           const NodeOf& node_of, Watchdog& watchdog, const Take& take,
                           bool undirected = false) {
  struct Visit {
    Node node;
    Node low;
    EdgeIndex next;
  };
  constexpr Node taken = no_node - 1;
  std::vector<Node> open;
  std::vector<Node> position(num_nodes, no_node);  // In `open`.
  std::vector<Visit> visits;
  const auto enter = [&](Node v) {
    position[v] = static_cast<Node>(open.size());
    open.push_back(v);
    visits.push_back({v, position[v], 0});
  };
  for (const Node root : roots) {
    if (position[root] == no_node) enter(root);
    while (!visits.empty()) {
      watchdog.spend(2);
      Visit& visit = visits.back();
      if (const auto& list = list_of(visit.node); visit.next < list.size()) {
        const Node v = node_of(list[visit.next++]);
        if (v == no_node || (undirected && visits.size() > 1 && v == visits.end()[-2].node))
          continue;
        if (position[v] == no_node) {
          enter(v);
        } else {
          visit.low = std::min(visit.low, position[v]);
        }
        continue;
      }
      const Visit done = visit;
      visits.pop_back();
      if (done.low != position[done.node]) {
        visits.back().low = std::min(visits.back().low, done.low);
        continue;
      }
      const Nodes component = Nodes(open).subspan(done.low);
      for (const Node v : component) position[v] = taken;
      take(component);
      open.resize(done.low);
    }
  }
}

}  // namespace pefp::detail
