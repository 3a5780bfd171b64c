// The strategy for directed cycles in time. Each is found once: from its last hop, or from its
// hop into the node that it must hold.
#pragma once

#include "pefp/folds/tally.hpp"
#include "pefp/planner/planner.hpp"
#include "pefp/shortcuts/rings/ring_folds.hpp"
#include "pefp/shortcuts/rings/ring_walk.hpp"

namespace pefp::detail {

/// Only features need each ring from its newest hop, which costs more among equal times.
enum class RingsFrom : std::uint8_t { any_hop, newest_hop };

inline RootPosition root_position(const Query& query, RingsFrom from) {
  if (!query.question.has_every_root())
    return query.question.through != no_node ? RootPosition::any : RootPosition::closing;
  if (from == RingsFrom::newest_hop) return RootPosition::newest;
  return query.view.merges_parallel() ? RootPosition::closing : RootPosition::closing_once;
}

inline RingWork ring_work(const Query& query, RingsFrom from = RingsFrom::any_hop) {
  const View& view = query.view;
  const Question& question = query.question;
  const TimeRule& time = view.rules;
  const RatioRule& ratio = view.rules;
  const Node n = view.edges.num_nodes;
  const RootPosition position = root_position(query, from);
  RingRules rules{time,    ratio, n, question.min_hops, question.bound(n), question.visibility,
                  position};
  const bool is_patient = !query.planner.is_forced();
  if (!is_patient) rules.hub_size = 3;
  const auto& timeline =
      View::index_on<Timeline>(view.by_columns, query.watchdog, view.edges, time);
  const bool by_nodes = view.merges_parallel() && from == RingsFrom::any_hop;
  const ParallelHops* const parallel =
      by_nodes ? &View::index_on<ParallelHops>(view.by_columns, query.watchdog, timeline) : nullptr;
  return {timeline, rules, question, parallel, is_patient, query.watchdog};
}

class RingsPlan : public Plan {
 public:
  explicit RingsPlan(const Query& query) : work_(ring_work(query)) {
    shareable = true;
    kept_nodes = work_.timeline.num_nodes;
    kept_edges = work_.timeline.edges.size();
  }

  Search search(Output& out) override {
    const Grouping grouping = work_.parallel != nullptr ? Grouping::merged : Grouping::single;
    for (RingWalk rings(work_, grouping, out.watchdog); !rings.is_over();) {
      if (rings.advance()) rings.write(out.rows);
      // A thread without work may be the one that must take the others' batches.
      if (out.wants_pause() || rings.is_idle()) co_await std::suspend_always{};
    }
  }

 private:
  RingWork work_;
};

template <class Fold>
Fold fold_rings(const Query& query, const Fold& blank, RingsFrom from = RingsFrom::any_hop) {
  constexpr std::size_t quicker_than_a_thread = 16;
  RingWork work = ring_work(query, from);
  const Grouping grouping = query.view.merges_parallel() ? Grouping::merged : Grouping::counted;
  const auto fold_share = [&](Watchdog& own) {
    Fold fold = blank;
    for (RingWalk rings(work, grouping, own); !rings.is_over();) {
      if (rings.advance()) fold.add(rings.walker);
    }
    return fold;
  };
  const bool is_small = query.view.edges.size < quicker_than_a_thread;
  return fold_together(is_small ? 1 : query.threads, query.watchdog, fold_share, &Fold::merge);
}

template <class Fold>
Usage ring_usage(const Query& query, const Fold& blank) {
  const Fold found = fold_rings(query, blank);
  return Usage::of_cycles(found.total, found.by_id);
}

PEFP_LINKAGE constexpr Strategy rings{
    .name = "rings",
    .when = "directed cycles in time",
    .obeys = {parallel_edges, "time", "ratio"},
    .applies = [](Query& query) -> bool {
      return query.is_for_cycles() && query.view.rules.clock() != nullptr &&
             !query.view.is_undirected();
    },
    .list = [](Query& query) -> Listed { return std::make_unique<RingsPlan>(query); },
    .count = [](Query& query) -> std::optional<Counts> {
      const Hops most_hops = query.question.bound(query.view.edges.num_nodes);
      const Tally blank{std::vector<BigCount>(most_hops + 1), {}};
      return to_counts(fold_rings(query, blank).by_hops);
    },
    .frequencies = [](Query& query) -> std::optional<Usage> {
      const std::size_t ids = query.view.edges.ends.size;
      if (!query.view.merges_parallel()) return ring_usage(query, RingsByEdge::blank_for(ids));
      return ring_usage(query, MergedRingsByEdge{&query.view.incidence(query.watchdog),
                                                 std::vector<std::uint64_t>(ids)});
    },
    .closings = [](Query& query) -> std::optional<Closings> {
      if (query.view.rules.is_mirrored) return std::nullopt;  // The root is then the oldest hop.
      return fold_rings(query, RingsByLastHop{}, RingsFrom::newest_hop);
    },
};

}  // namespace pefp::detail
