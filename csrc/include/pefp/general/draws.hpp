// The general strategies for samples and estimates: random walks, with the walker's steps.
#pragma once

#include "pefp/general/parts/arc_walks.hpp"
#include "pefp/sampling/estimate.hpp"

namespace pefp::detail {

/// `setting` has been prepared since `start`.
template <class Steps>
std::optional<Sample> sample_from(Query& query, const typename Steps::Setting& setting,
                                  double start) {
  const double prepared = seconds_now();
  const auto& graph = Steps::graph_of(setting);
  const auto by_sweep = [&](double steps) -> std::optional<Rows> {
    std::optional<Sample> sample = ask_within(kinds::sample, query, steps);
    return sample ? std::optional(std::move(sample->rows)) : std::nullopt;
  };
  Rows rows = Sampler<Steps>(setting, query.view.row_width(query.question), query.details.seed,
                             query.watchdog, by_sweep)
                  .sample(query.details.sample_size, query.threads);
  return Sample{std::move(rows),
                {"draws",
                 prepared - start,
                 seconds_now() - prepared,
                 graph.num_nodes(),
                 graph.num_edges(),
                 {}}};
}

template <class Steps>
std::optional<Estimate> estimate_from(Query& query, const typename Steps::Setting& setting,
                                      Exactly<double> quick_count = {}) {
  const auto by_sweep = [&](double steps) { return ask_within(kinds::estimate, query, steps); };
  return Estimator<Steps>(setting, query.details.seed, query.threads, query.watchdog, by_sweep,
                          std::move(quick_count))
      .estimate(query.details.relative_error);
}

/// A shortcut below is otherwise asked only once draws have failed.
template <class Answer>
std::optional<Answer> if_forced(Kind<Answer> kind, Query& query) {
  return query.planner.is_forced() ? query.planner.attempt(kind, query) : std::nullopt;
}

PEFP_LINKAGE constexpr Strategy draws{
    .name = "draws",
    .when = "always",
    .is_general = true,
    .sample = [](Query& query) -> std::optional<Sample> {
      if (auto forced = if_forced(kinds::sample, query)) return forced;
      const double start = seconds_now();
      return sample_from<EdgeSteps>(query, query.subgraph(), start);
    },
    .estimate = [](Query& query) -> std::optional<Estimate> {
      if (auto forced = if_forced(kinds::estimate, query)) return forced;
      return estimate_from<EdgeSteps>(query, query.subgraph());
    },
};

PEFP_LINKAGE constexpr Strategy draws_under_rules{
    .name = "draws under rules",
    .when = "edges are read",
    .obeys = {any_rule},
    .is_general = true,
    .applies = reads_edges,
    .sample = [](Query& query) -> std::optional<Sample> {
      const double start = seconds_now();
      return with_steps(query, [&]<class Steps>(const auto& setting) {
        return sample_from<Steps>(query, setting, start);
      });
    },
    .estimate = [](Query& query) -> std::optional<Estimate> {
      const auto quick_count = [&](double steps) {
        // One thread, so that a seed fixes the answer.
        Query count = query.part({query.question, 1, query.watchdog});
        count.share_memos_of(query);
        count.next_row = 0;
        count.details.most_steps = steps;
        const std::optional<Counts> by_hops = query.planner.attempt(kinds::count, count);
        return by_hops ? std::optional(to_double(total_of(*by_hops))) : std::nullopt;
      };
      return with_steps(query, [&]<class Steps>(const auto& setting) {
        return estimate_from<Steps>(query, setting, quick_count);
      });
    },
};

}  // namespace pefp::detail
