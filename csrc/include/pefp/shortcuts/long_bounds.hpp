// The strategies that sweep a subgraph, and merge the partial paths that have the same completions.
// They do not visit each path, so they suit long bounds.
#pragma once

#include "pefp/shortcuts/long_bounds/cell_sweeps.hpp"
#include "pefp/shortcuts/long_bounds/drawn_paths.hpp"
#include "pefp/shortcuts/middles/cuts.hpp"

namespace pefp::detail {

/// Beside the rows below, of which only the walker can be tried. It leaves its tally in `walked`.
inline Patience patience_for(Query& query, bool per_edge, std::optional<Tally>& walked) {
  const Subgraph& graph = query.subgraph();
  if (query.planner.is_forced()) return {};
  const WalkSize walk(graph, query.watchdog);
  const bool may_list = !per_edge && walk.is_trusted && suits_tables(graph);
  // A step of a sweep takes about 4 ns, and listing is about three times as quick as walking.
  const double price = is_short_bound(graph.max_hops) ? counting_cut_of(query).nanoseconds / 4
                       : may_list                     ? walk.work() / 3
                                                      : never;
  return {walk, price, [&, per_edge](double steps) {
            const Effort effort{query.threads, {}, steps};
            walked = fold_paths<EdgeSteps>(graph, Tally::blank_for(graph, per_edge), effort,
                                           query.watchdog);
            return walked.has_value();
          }};
}

/// A plain count is far quicker than one by edge, and may show that the latter would overflow.
inline void refuse_too_many(Query& query) {
  constexpr double suspect = 0x1p56;
  const Subgraph& graph = query.subgraph();
  if (is_short_bound(graph.max_hops) || WalkSize(graph, query.watchdog).steps < suspect) return;
  Race<WireCounts> race(graph, {}, query.watchdog);
  const auto always = [](double) { return true; };
  if (const WireCounts* const counts = race.run(always, query.threads, query.watchdog))
    require_countable(counts->ended);
}

/// The rows of the two methods share one race. The first to be asked runs it.
template <SweepMethod method>
struct BySweep {
  static std::optional<Counts> count(Query& query) {
    const Subgraph& graph = query.subgraph();
    std::optional<Tally> walked;
    WireCounts* const counts = if_winner<WireCounts>(query, query.question.by_length, walked);
    if (walked) return counts_from(graph, *walked);
    if (counts == nullptr) return std::nullopt;
    return counts_of(graph, std::move(counts->ended), query.question.by_length);
  }

  static std::optional<ByEdge> by_edge(Query& query) {
    if (method == SweepMethod::frontier) refuse_too_many(query);
    std::optional<Tally> walked;
    const Diagram* const diagram = if_winner<Diagram>(query, false, walked);
    if (walked) return by_edge_from(std::move(*walked));
    if (diagram == nullptr) return std::nullopt;
    return diagram->by_edge(query.subgraph().num_edges(), query.watchdog);
  }

  /// Null unless this method has won. If the walker got through first, its tally is in `walked`,
  /// for the row that ran the race to answer with.
  template <class Fold>
  static Fold* if_winner(Query& query, bool by_length, std::optional<Tally>& walked) {
    Race<Fold>& race = query.memo<Race<Fold>>([&] {
      const auto only = query.planner.is_forced() ? std::optional(method) : std::nullopt;
      Race<Fold> made(query.subgraph(), {by_length, Fold::names_moves, only}, query.watchdog);
      Patience patience = patience_for(query, Fold::names_moves, walked);
      run_with(made, patience, query);
      return made;
    });
    return race.winner == method ? race.result() : nullptr;
  }
};

inline bool has_paths_to_sweep(Query& query) { return may_have_paths(query.subgraph()); }

inline bool is_worth_a_sweep(Query& query) {
  const Subgraph& graph = query.subgraph();
  // So that setting up the tables is a small part of the middles' price.
  const double least_nanoseconds = 4e6 + 4000.0 * graph.num_edges();
  if (graph.max_hops <= 6 || has_few_branches(graph)) return false;
  return !is_short_bound(graph.max_hops) ||
         (query.view.tuning.cut == 0 && counting_cut_of(query).nanoseconds > least_nanoseconds);
}

inline std::optional<Tally> tally_in_short_walk(Query& query, bool per_edge) {
  const Subgraph& graph = query.subgraph();
  // Where tables suit, the rows below are quicker than the walker, and should not be kept waiting.
  const Effort effort{.most_steps = steps_before_a_sweep / (suits_tables(graph) ? 16 : 1)};
  return fold_paths<EdgeSteps>(graph, Tally::blank_for(graph, per_edge), effort, query.watchdog);
}

PEFP_LINKAGE constexpr Strategy short_walk{
    .name = "short walk",
    .when = "a sweep might pay; it gives up in the time that the quickest would take",
    .applies = has_paths_to_sweep,
    .pays = is_worth_a_sweep,
    .count = FromTally<tally_in_short_walk>::count,
    .by_edge = FromTally<tally_in_short_walk>::by_edge,
};

PEFP_LINKAGE constexpr Strategy frontier{
    .name = "frontier",
    .when = "the bound is above 6 and the rows below look costly; it races the cached search",
    .applies = has_paths_to_sweep,
    .pays = is_worth_a_sweep,
    .count = BySweep<SweepMethod::frontier>::count,
    .by_edge = BySweep<SweepMethod::frontier>::by_edge,
};

PEFP_LINKAGE constexpr Strategy cached_search{
    .name = "cached search",
    .when = "it has won that race",
    .applies = has_paths_to_sweep,
    .pays = is_worth_a_sweep,
    .count = BySweep<SweepMethod::cached_search>::count,
    .by_edge = BySweep<SweepMethod::cached_search>::by_edge,
};

PEFP_LINKAGE constexpr Strategy weighted_sweep{
    .name = "weighted sweep",
    .when = "the bound is above 15, and a sweep for each cell outruns the rows below",
    .obeys = {parallel_edges},
    .applies = CellSweeps::can_weigh,
    .pays = [](Query& query) -> bool {
      const Hops bound = query.question.bound(query.view.whole().num_nodes);
      return !is_short_bound(bound) && query.details.most_steps == never;
    },
    .count = [](Query& query) { return CellSweeps(query).answer(kinds::count); },
    .fill_fiber = [](Query& query) { return CellSweeps(query).answer(kinds::fill_fiber); },
};

PEFP_LINKAGE constexpr Strategy draws_from_a_sweep{
    .name = "draws from a sweep",
    .when = "random walks fail too often; it gets as many steps as they have had",
    .applies = has_paths_to_sweep,
    .sample = sample_by_sweep,
    .estimate = estimate_by_sweep,
};

}  // namespace pefp::detail
