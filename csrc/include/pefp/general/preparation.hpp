// Prepares a query that reads the input edges, for each set of rules that is compiled.
#pragma once

#include "pefp/arcs/input_edges.hpp"
#include "pefp/arcs/prepare_arcs.hpp"
#include "pefp/general/parts/arc_walks.hpp"

namespace pefp::detail {

template <class Rules>
CycleCheck<Rules> cycle_check_for(const Query& query, const Rules& rules, bool merges) {
  using enum OtherReadings;
  const View& view = query.view;
  const Question& question = query.question;
  const bool is_along = view.edges.travel == Travel::along;
  CycleReadings readings{&view.edges, &view.patterns, nullptr, question.through};
  readings.other_starts = query.details.is_one_of_many_roots &&
                          view.rooting() == Rooting::every_root &&
                          question.source != question.through;
  readings.other_way = !is_along;
  // Times that rise strictly leave a cycle of edges one first hop. Without a pattern, that hop
  // says where the cycle starts, unless there are just two, which lead round from either node.
  const bool has_one_first_hop =
      !merges && rules.clock() != nullptr && rules.clock()->least_wait > 0;
  if (is_along && (has_one_first_hop || !readings.other_starts)) return {};
  if (has_one_first_hop && view.is_undirected() && !view.patterns.nodes.active())
    readings.which = of_two_hops;
  // A merged cycle's best reading may be any of them, so a ranking drops repeats by itself.
  if (merges && view.ranking.active()) readings.which = from_preferred;
  if (merges) readings.incidence = &view.incidence(query.watchdog);
  return CycleCheck<Rules>(readings);
}

inline ArcGraph<NoRules> put_back_edges(const Query& query, Workspace& workspace) {
  const View& view = query.view;
  const Incidence& incidence = view.incidence(query.watchdog);
  const Subgraph graph =
      prepare(view.whole(), query.question, workspace, query.watchdog, query.threads);
  return with_input_edges(graph, incidence, query.question, view.in_input_order,
                          workspace.local.data(), query.threads, query.watchdog);
}

template <class Rules>
RuledSetting<Rules> setting_around(ArcGraph<Rules> arcs, const Query& query, const Rules& rules) {
  const View& view = query.view;
  const bool merges = view.merges_parallel() && !query.details.takes_each_edge;
  RuledSetting<Rules> setting{std::move(arcs), merges};
  if (query.is_for_cycles()) setting.cycles = cycle_check_for(query, rules, merges);
  ArcGraph<Rules>& graph = setting.graph;
  const Node root = query.is_for_cycles() ? query.question.source : no_node;
  if (!graph.empty())
    graph.rules.fit({view.whole(), view.is_undirected(), graph.original, graph.goals(), root},
                    query.watchdog);
  if constexpr (Rules::may_gain_by_hops) {
    constexpr std::size_t most_cells = std::size_t{1} << 20;
    const auto rows =
        static_cast<Hops>(std::min<std::size_t>(graph.max_hops, most_cells / graph.places.size()));
    if (rules.gains_by_hops()) graph.rest_within = graph.rests_by_hops(rows, query.watchdog);
  }
  return setting;
}

template <class Rules>
RuledSetting<Rules> prepare_setting(Query& query, const Rules& rules,
                                    const TrialsOf<Rules>& trials) {
  const View& view = query.view;
  if constexpr (!Rules::has_state) {
    const auto put_back = [&](Workspace& workspace) { return put_back_edges(query, workspace); };
    if (!searches_the_index(query))
      return setting_around(view.graph->with_workspace(put_back), query, rules);
  }
  const auto is_enough = [&](ArcGraph<Rules>& graph, std::size_t arcs) {
    RuledSetting<Rules> setting = setting_around(std::move(graph), query, rules);
    return trials.is_enough(setting, arcs);
  };
  SlicedPreparation<Rules> preparation(view.arc_index(query.watchdog, query.threads), rules,
                                       view.patterns, query.question, view.graph->workspaces(),
                                       {trials.first_due, std::cref(is_enough)});
  return setting_around(preparation.run(query.threads, query.watchdog), query, rules);
}

template RuledSetting<NoRules> prepare_setting(Query&, const NoRules&, const TrialsOf<NoRules>&);
template RuledSetting<CommonRules> prepare_setting(Query&, const CommonRules&,
                                                   const TrialsOf<CommonRules>&);
template RuledSetting<AllRules> prepare_setting(Query&, const AllRules&, const TrialsOf<AllRules>&);

}  // namespace pefp::detail
