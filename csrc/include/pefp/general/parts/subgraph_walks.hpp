// What the strategies that search a subgraph have in common.
#pragma once

#include <memory>
#include <optional>

#include "pefp/folds/fold.hpp"
#include "pefp/folds/listing.hpp"
#include "pefp/folds/tally.hpp"
#include "pefp/listing/stream.hpp"
#include "pefp/planner/planner.hpp"
#include "pefp/walk/edge_steps.hpp"

namespace pefp::detail {

/// With so few, no table and no thread can save anything.
inline bool has_few_branches(const Subgraph& graph) {
  return graph.num_edges() < graph.num_nodes() + 8;
}

/// A table by node and by hops left helps only where paths use most of a long bound.
inline bool suits_tables(const Subgraph& graph, bool even_if_loose = false) {
  constexpr std::size_t most_cells = std::size_t{1} << 24;
  const std::size_t k = graph.max_hops;
  if (is_short_bound(static_cast<Hops>(k))) return true;
  return k < tabled_bounds && k * graph.num_nodes() < most_cells &&
         (2 * k < graph.num_nodes() || even_if_loose);
}

/// A subgraph to list, with a bound on its paths.
struct SizedSubgraph {
  Subgraph graph;
  std::optional<WalkCounts> walks{};
  double most_paths = never;

  /// It takes over the query's subgraph.
  static SizedSubgraph& of(Query& query) {
    return query.memo<SizedSubgraph>([&] {
      SizedSubgraph sized{std::move(query.subgraph())};
      const Subgraph& graph = sized.graph;
      const bool insists = query.view.tuning.cut != 0 || query.planner.is_forced();
      if (graph.empty() || graph.min_hops > graph.max_hops) {
        sized.most_paths = 0;
      } else if (has_few_branches(graph) && !insists) {
        sized.most_paths = std::exp2(graph.num_edges() + 2 - graph.num_nodes());
      } else if (suits_tables(graph, insists)) {
        sized.most_paths = sized.walks.emplace(graph, query.watchdog, 0, query.threads).total();
      }
      return sized;
    });
  }
};

/// Lists by the walker alone. Threads claim parts of the walk.
class WalkPlan : public Plan {
 public:
  explicit WalkPlan(Query& query, bool in_parts = true)
      : sized_(std::move(SizedSubgraph::of(query))), graph(sized_.graph) {
    take_size_from(graph);
    most_paths = sized_.most_paths;
    if (most_paths == 0 || !in_parts) return;
    parts_ =
        parts_for(query.threads, graph, sized_.walks ? &*sized_.walks : nullptr, query.watchdog);
    shareable = parts_.size() > 1;
  }

  Search search(Output& out) override {
    if (parts_.empty()) co_return;
    Walker<EdgeSteps> walker(graph, out.watchdog);
    for (std::size_t part = 0; tickets_.claim(part, parts_.size());) {
      walker.start(parts_[part]);
      while (write_paths(walker, out, [] { return false; })) co_await std::suspend_always{};
    }
  }

  Counters counters() const override { return {{"cut", 0}}; }

 protected:
  const SizedSubgraph sized_;
  const Subgraph& graph;
  std::vector<Prefix> parts_;
  Tickets tickets_;
};

/// From the hops of a subgraph's paths to the user's. Those that are too short are left out.
inline Counts as_asked(const Subgraph& graph, Counts by_hops) {
  for (Hops hops = 0; hops < std::min(graph.min_hops, graph.max_hops + 1); ++hops)
    by_hops[hops].clear();
  return graph.ends.by_real_hops(std::move(by_hops));
}

inline void require_countable(const Counts& by_hops) {
  const Words total = total_of(by_hops);
  if (total.size() > 1 || total[0] >> 63 != 0) too_many_for_an_edge();
}

inline Counts counts_from(const Subgraph& graph, const Tally& tally) {
  return as_asked(graph, to_words(tally.by_hops));
}

inline ByEdge by_edge_from(Tally tally) {
  require_countable(to_words(tally.by_hops));
  return std::move(tally.by_edge);
}

/// Both kinds of count, from `tally_of(query, per_edge)`, which may give up.
template <auto tally_of>
struct FromTally {
  static std::optional<Counts> count(Query& query) {
    if (query.subgraph().empty()) return Counts();
    const std::optional<Tally> tally = tally_of(query, false);
    return tally ? std::optional(counts_from(query.subgraph(), *tally)) : std::nullopt;
  }

  static std::optional<ByEdge> by_edge(Query& query) {
    std::optional<Tally> tally = tally_of(query, true);
    return tally ? std::optional(by_edge_from(std::move(*tally))) : std::nullopt;
  }
};

/// Whether some paths are too short. A shortcut that counts by edge cannot tell which.
inline bool has_short_paths(const Subgraph& graph) {
  return !graph.empty() && graph.min_hops > graph.barrier[graph.source()];
}

/// Counts the rows that a plan writes.
inline Counts count_rows(std::unique_ptr<Plan> plan, const Query& query) {
  Stream stream(std::move(plan), query.view.row_width(query.question), query.threads,
                query.watchdog);
  std::vector<BigCount> by_hops;
  const Hops nodes_over_hops = query.is_for_cycles() ? 0 : 1;
  for (Rows batch; stream.next(batch); query.watchdog.spend(batch.size())) {
    const std::vector<std::uint64_t> by_size = batch.count_by_size();
    by_hops.resize(std::max(by_hops.size(), by_size.size() - nodes_over_hops));
    for (Hops size = 1; size < by_size.size(); ++size)
      by_hops[size - nodes_over_hops] += by_size[size];
  }
  return to_words(by_hops);
}

}  // namespace pefp::detail
