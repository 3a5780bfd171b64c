// The general strategy for answers that always go by the input edges: their ids, or their types.
#pragma once

#include "pefp/general/parts/arc_walks.hpp"

namespace pefp::detail {

template <class Rules>
PathsByLastEdge fold_last_edges(const Query& query, RuledSetting<Rules>& setting) {
  const std::size_t num_ids = query.view.edges.ends.size;
  if (setting.graph.empty()) return PathsByLastEdge(num_ids);
  setting.merges_parallel = query.view.parallel != Parallel::each;
  const unsigned threads = threads_for(16 * std::size_t{setting.graph.num_edges()}, query.threads);
  Tickets tickets;
  const auto fold_share = [&](Watchdog& own) {
    LastEdges fold(num_ids, setting.merges_parallel, threads);
    Walker<BundleSteps<Rules>> walker(setting, own);
    walker.start(Portion(1, query.question.share, &tickets));
    fold_portion(walker, fold, never, own);
    return fold;
  };
  return fold_together(threads, query.watchdog, fold_share, &LastEdges::merge).found;
}

PEFP_LINKAGE constexpr Strategy dfs_by_edges{
    .name = "dfs by edges",
    .when = "always",
    .obeys = {any_rule},
    .is_general = true,
    .by_last_edge = [](Query& query) -> std::optional<PathsByLastEdge> {
      return with_setting(query, [&](auto& setting) { return fold_last_edges(query, setting); });
    },
    .metapaths = [](Query& query) -> std::optional<MetapathTotals> {
      const View& view = query.view;
      query.details.takes_each_edge = true;
      const ByMetapath blank(*query.details.metapaths, view.edges.ends, view.merges_parallel());
      return with_setting(query, [&]<class Rules>(const RuledSetting<Rules>& setting) {
        return fold_all<ArcSteps<Rules>>(setting, blank, query.threads, query.watchdog).finish();
      });
    },
};

}  // namespace pefp::detail
