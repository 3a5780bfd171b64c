// The way to an `ArcGraph` where no rule narrows the search: from the subgraph that Pre-BFS leaves.
#pragma once

#include "pefp/arcs/arc_layout.hpp"
#include "pefp/graph/shown_edges.hpp"

namespace pefp::detail {

/// Puts the parallel edges back into the subgraph of a question about paths.
inline ArcGraph<NoRules> with_input_edges(const Subgraph& graph, const Incidence& incidence,
                                          const Question& question, bool in_input_order,
                                          Node* local, unsigned threads, Watchdog& watchdog) {
  const NoRules rules;
  ArcLayout<NoRules> layout(rules, question, in_input_order, local);
  if (graph.empty()) return layout.join({}, 0, threads, watchdog);

  const auto onward = [&](Node u) {
    const Nodes next = graph.successors[u];
    return next.subspan(!next.empty() && graph.is_virtual(next.front()) ? 1 : 0);
  };
  // Each node has a place for ending a path there, and one for passing through, if it can be so.
  Candidates<NoRules> found(rules, threads, watchdog);
  SortedArcs<NoRules> sorted;
  constexpr std::size_t end = 0;
  constexpr std::size_t inner = 1;
  std::vector<std::array<PlaceIndex, 2>> places(graph.num_nodes(), {no_node, no_node});
  found.places.reserve(std::size_t{graph.num_nodes()} + 2);
  for (Node v = 0; v < graph.num_nodes(); ++v) {
    if (graph.is_virtual(v) || v == graph.source()) continue;
    if (!onward(v).empty()) places[v][inner] = found.add_place(graph.original[v], {}, Role::inner);
    if (graph.real_barrier(v) != 0) continue;
    places[v][end] = found.add_place(graph.original[v], {}, Role::end);
    found.places.back().from[forward].hops = 1;
  }
  struct Departure {
    Node node;
    PlaceIndex place;
    Nodes onward;
  };
  std::vector<Departure> departures;
  departures.reserve(graph.num_nodes());
  const auto depart = [&](Node u, PlaceIndex from) {
    found.places[from].from[backward].hops = graph.real_barrier(onward(u).front()) + 1;
    departures.push_back({graph.original[u], from, onward(u)});
  };
  for (Node u = 0; u < graph.num_nodes(); ++u) {
    if (graph.is_virtual(u)) continue;
    const bool is_source = graph.real_depth(u) == 0;
    if (is_source && graph.real_barrier(u) == 0 && question.min_hops == 0)
      sorted.add_lone_node(graph.original[u]);
    if (onward(u).empty()) continue;
    if (is_source) depart(u, found.add_place(graph.original[u], {}, Role::start));
    if (places[u][inner] != no_node) depart(u, places[u][inner]);
  }

  using Notes = Candidates<NoRules>::NotedArcs;
  const auto add_arcs = [&](const ListRange& range, Notes* notes, Watchdog& own) {
    std::vector<std::span<const EdgeIndex>> ids;
    for (std::size_t each = range.first_list; each < range.end_list; ++each) {
      const Departure from = departures[each];
      const Nodes next = range.part_of(each, from.onward);
      // The look-ups have a loop of their own, so that their cache misses overlap.
      ids.resize(next.size());
      for (std::size_t i = 0; i < next.size(); ++i) {
        ids[i] = incidence.between(from.node, graph.original[next[i]]);
        __builtin_prefetch(ids[i].data());
      }
      for (std::size_t i = 0; i < next.size(); ++i) {
        for (const EdgeIndex id : ids[i]) {
          for (const PlaceIndex to : places[next[i]]) {
            if (to != no_node) found.add_arc({{from.place, to}, id, {}}, notes);
          }
        }
      }
      own.spend(8 * next.size());
    }
  };
  found.arcs.make_room(std::size_t{graph.num_edges()} + graph.num_nodes());
  read_in_waves<Notes>(
      departures.size(), graph.num_edges(),
      [&](std::size_t i) { return departures[i].onward.size(); }, threads, watchdog, add_arcs,
      [&](std::span<Notes> wave) { found.add_noted_arcs(wave); });
  sorted.add(found, in_input_order);
  return layout.join({&sorted, 1}, graph.ends.real_hops(graph.max_hops), threads, watchdog);
}

}  // namespace pefp::detail
