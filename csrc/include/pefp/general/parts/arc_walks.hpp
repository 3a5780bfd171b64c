// What the strategies that search the input edges have in common.
#pragma once

#include <memory>

#include "pefp/arcs/trials.hpp"
#include "pefp/folds/fold.hpp"
#include "pefp/folds/tally.hpp"
#include "pefp/planner/planner.hpp"
#include "pefp/walk/bundle_steps.hpp"

namespace pefp::detail {

/// Where no rule narrows the search for paths, plain Pre-BFS is the quicker way to prepare.
inline bool searches_the_index(const Query& query) {
  return !query.view.rule_names.empty() || query.is_for_cycles();
}

template <class Rules>
using TrialsOf = Trials<RuledSetting<Rules>>;

/// The query's graph of arcs, unless a trial was enough. It is defined in
/// `general/preparation.hpp`.
template <class Rules>
RuledSetting<Rules> prepare_setting(Query& query, const Rules& rules,
                                    const TrialsOf<Rules>& trials = {});

template <class Rules>
RuledSetting<Rules>& setting_of(Query& query, const Rules& rules) {
  return query.memo<RuledSetting<Rules>>([&] { return prepare_setting(query, rules); });
}

/// Calls `use(setting)`, which may take the setting over.
template <class Use>
auto with_setting(Query& query, const Use& use) {
  return query.view.with_rules([&](const auto& rules) { return use(setting_of(query, rules)); });
}

/// Calls `use<Steps>(setting)` with the steps that make one path of each path of the answer.
template <class Use>
auto with_steps(Query& query, const Use& use) {
  return with_setting(query, [&]<class Rules>(RuledSetting<Rules>& setting) {
    return setting.merges_parallel ? use.template operator()<BundleSteps<Rules>>(setting)
                                   : use.template operator()<ArcSteps<Rules>>(setting);
  });
}

inline bool reads_edges(Query& query) { return query.reads_edges; }

/// Counts with a kind of `Tally`. Parallel arcs go in bundles, unless each must be checked.
template <class Rules, class Fold>
std::optional<Counts> count_arcs(const Query& query, const RuledSetting<Rules>& setting,
                                 const Fold& blank) {
  if (setting.graph.empty()) return Counts();
  const Effort effort{query.threads, query.question.share, query.details.most_steps};
  const bool in_bundles =
      setting.merges_parallel || (!setting.cycles.replays() && setting.graph.has_parallel_arcs());
  const auto tally = in_bundles
                         ? fold_paths<BundleSteps<Rules>>(setting, blank, effort, query.watchdog)
                         : fold_paths<ArcSteps<Rules>>(setting, blank, effort, query.watchdog);
  if (!tally) return std::nullopt;
  return setting.graph.ends.by_real_hops(to_words(tally->by_hops));
}

}  // namespace pefp::detail
