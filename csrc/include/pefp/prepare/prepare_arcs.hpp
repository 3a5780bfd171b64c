// The two ways from a question to an `ArcGraph`: inside the rules, or from a subgraph.
#pragma once

#include "pefp/prepare/arc_layout.hpp"
#include "pefp/prepare/prepare.hpp"
#include "pefp/prepare/ruled_bfs.hpp"

namespace pefp::detail {

template <class Rules>
ArcGraph<Rules> prepare_arcs(const ArcIndex& index, const Rules& rules, const Patterns& patterns,
                             const Question& question, Workspace& workspace, Watchdog& watchdog) {
  const Node n = index.edges.num_nodes;
  const Hops max_hops = question.is_trivial() ? 0 : question.bound(n);
  workspace.local.fit(n);
  workspace.newest_place.fit(n);
  ArcLayout<Rules> layout(rules, question, false, workspace.local.data(), watchdog);
  const std::array ends{EndNodes(question, forward, n), EndNodes(question, backward, n)};

  if (question.ends == Ends::sets && question.min_hops == 0) {
    const Way fewer = ends[forward].size() <= ends[backward].size() ? forward : backward;
    for (std::size_t i = 0; i < ends[fewer].size(); ++i) {
      const Node v = ends[fewer][i];
      if (ends[opposite(fewer)].has(v) && !question.visibility.hides(v) &&
          patterns.accepts(patterns.start(v)))
        layout.add_lone_node(v);
      watchdog.spend(4);
    }
  }
  if (max_hops > 0 && question.min_hops <= max_hops) {
    Candidates<Rules> found(rules);
    RuledBfs<Rules> bfs(index, rules, patterns, question, ends, workspace.newest_place.data(),
                        found, watchdog);
    each_slice(index, rules.clock(), ends, max_hops, watchdog, [&](const Slice& slice) {
      if (!bfs.run(slice, max_hops)) return;
      found.prune(max_hops, watchdog);
      layout.add(found, true);
    });
  }
  return layout.finish(max_hops);
}

/// Puts the parallel edges back into the subgraph of a question about paths. Where no rule narrows
/// the search, plain Pre-BFS is the quicker way. `each_edge(u, v, put)` calls `put(id, value)` for
/// the input edges between two nodes of the whole graph.
template <class Rules, class EachEdge>
ArcGraph<Rules> arcs_behind(const Subgraph& graph, const Rules& rules, const Question& question,
                            bool in_input_order, Node* local, Watchdog& watchdog,
                            const EachEdge& each_edge) {
  ArcLayout<Rules> layout(rules, question, in_input_order, local, watchdog);
  if (graph.empty()) return layout.finish(0);

  // Each node of the subgraph has up to three places, by role.
  Candidates<Rules> found(rules);
  std::vector<std::array<PlaceIndex, 3>> places(graph.num_nodes(), {no_node, no_node, no_node});
  const auto place_of = [&](Node v, Role role) {
    PlaceIndex& place = places[v][static_cast<std::size_t>(role)];
    if (place == no_node) place = found.add_place(graph.original[v], {}, role);
    return place;
  };
  const auto onward = [&](Node u) {
    const Nodes next = graph.successors[u];
    return next.subspan(!next.empty() && graph.is_virtual(next.front()) ? 1 : 0);
  };
  const auto add_arcs = [&](Node u, PlaceIndex from) {
    found.places[from].from[backward].hops = graph.real_barrier(onward(u).front()) + 1;
    for (const Node v : onward(u)) {
      const PlaceIndex end = graph.real_barrier(v) == 0 ? place_of(v, Role::end) : no_node;
      const PlaceIndex inner = !onward(v).empty() ? place_of(v, Role::inner) : no_node;
      if (end != no_node) found.places[end].from[forward].hops = 1;
      each_edge(graph.original[u], graph.original[v], [&](EdgeIndex id, const auto& value) {
        if (end != no_node) found.add_arc({{from, end}, id, value});
        if (inner != no_node) found.add_arc({{from, inner}, id, value});
      });
    }
    watchdog.spend(8 * onward(u).size());
  };
  found.arcs.reserve(graph.num_edges());
  for (Node u = 0; u < graph.num_nodes(); ++u) {
    if (graph.is_virtual(u)) continue;
    const bool is_source = graph.real_depth(u) == 0;
    if (is_source && graph.real_barrier(u) == 0 && question.min_hops == 0)
      layout.add_lone_node(graph.original[u]);
    if (onward(u).empty()) continue;
    if (is_source) add_arcs(u, place_of(u, Role::start));
    if (u != graph.source()) add_arcs(u, place_of(u, Role::inner));
  }
  const Hops max_hops = graph.ends.real_hops(graph.max_hops);
  if (rules.active()) found.prune(max_hops, watchdog);
  layout.add(found, false);
  return layout.finish(max_hops);
}

}  // namespace pefp::detail
