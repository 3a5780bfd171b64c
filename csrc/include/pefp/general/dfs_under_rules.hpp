// The general strategy where edges are read: the walker on a graph of arcs, with a fold.
#pragma once

#include "pefp/folds/listing.hpp"
#include "pefp/folds/marks.hpp"
#include "pefp/folds/slots.hpp"
#include "pefp/general/parts/arc_walks.hpp"

namespace pefp::detail {

template <class Rules>
Usage usage_of_cycles(const Query& query, const ArcGraph<Rules>& graph, const Tally& tally) {
  const View& view = query.view;
  Usage usage;
  usage.total = in_63_bits(tally.total());
  for (const auto& arc : graph.arcs) {
    const std::uint64_t cycles = tally.by_edge[graph.position_of(&arc)];
    if (cycles == 0 || arc.id == no_node) continue;
    const EdgeColumns ends = view.edges.ends;
    usage.add_edge(view.merges_parallel() ? view.first_edge(ends.from_nodes[arc.id],
                                                            ends.to_nodes[arc.id], query.watchdog)
                                          : arc.id,
                   cycles);
  }
  return usage;
}

template <class Steps, class Fold>
Fold fold_for(const Query& query, const typename Steps::Setting& setting, const Fold& blank) {
  return fold_all<Steps>(setting, blank, query.threads, query.watchdog, query.question.share);
}

PEFP_LINKAGE constexpr Strategy dfs_under_rules{
    .name = "dfs under rules",
    .when = "edges are read",
    .obeys = {any_rule},
    .is_general = true,
    .applies = reads_edges,
    .list = [](Query& query) -> Listed {
      return with_steps(query, [&]<class Steps>(auto& setting) -> Listed {
        return std::make_unique<ListingPlan<Steps>>(std::move(setting), query);
      });
    },
    .count = [](Query& query) -> std::optional<Counts> {
      return with_setting(query, [&](const auto& setting) {
        return count_arcs(query, setting, Tally::blank_for(setting.graph));
      });
    },
    .fill_fiber = [](Query& query) -> std::optional<Written> {
      const Matrix& matrix = *query.details.matrix;
      const Effort effort{query.threads, query.question.share, query.details.most_steps};
      const bool is_filled = with_setting(query, [&]<class Rules>(RuledSetting<Rules>& setting) {
        setting.weights = matrix.weights;
        return fold_fiber(
            matrix, query.details.fiber, [&]<class Number>(const TotalsBySlot<Number>& blank) {
              using Ways =
                  std::conditional_t<std::same_as<Number, BigCount>, CountedWays, WeighedWays>;
              return fold_paths<BundleSteps<Rules, Ways>>(setting, blank, effort, query.watchdog);
            });
      });
      return is_filled ? std::optional(Written()) : std::nullopt;
    },
    .frequencies = [](Query& query) -> std::optional<Usage> {
      return with_steps(query, [&]<class Steps>(const auto& setting) -> std::optional<Usage> {
        const Tally tally = fold_for<Steps>(query, setting, Tally::blank_for(setting.graph, true));
        if (query.is_for_cycles()) return usage_of_cycles(query, setting.graph, tally);
        return usage_of(setting.graph, tally.by_edge, query.watchdog);
      });
    },
    .on_paths = [](Query& query) -> std::optional<Usage> {
      return with_setting(query, [&]<class Rules>(const RuledSetting<Rules>& setting) {
        const auto marks = fold_for<ArcSteps<Rules>>(query, setting, Marks(setting.graph));
        return std::optional(usage_of(setting.graph, marks.by_arc, query.watchdog));
      });
    },
    .closings = [](Query& query) -> std::optional<Closings> {
      const View& view = query.view;
      query.details.takes_each_edge = true;
      const ByLastEdge blank{view.rules, view.merges_parallel(),
                             view.edges.travel != Travel::along};
      return with_setting(query, [&]<class Rules>(const RuledSetting<Rules>& setting) {
        return std::optional(fold_for<ArcSteps<Rules>>(query, setting, blank).finish());
      });
    },
};

}  // namespace pefp::detail
