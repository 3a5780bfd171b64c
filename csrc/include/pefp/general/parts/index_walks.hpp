// Walks that grow from one end of a question, straight on the index of the edges.
// There is no prepared graph, so a search pays only for the edges that it reads.
#pragma once

#include "pefp/planner/view.hpp"

namespace pefp::detail {

/// The last hop of a walk, and all that decides how it may go on. Walks form a tree.
template <class Rules>
struct Walk {
  static constexpr std::uint32_t none = no_node;

  [[no_unique_address]] typename Rules::State state;
  Cost cost;
  Progress progress;
  Node node;
  EdgeIndex id = no_node;
  Hops hops = 0;
  std::uint32_t parent = none;
};

template <class Rules>
class Walks {
 public:
  using Walk = detail::Walk<Rules>;

  Walks(const View& view, const ArcIndex& index, const Rules& rules, const Question& question)
      : view(view),
        index(index),
        rules(rules),
        ranking(view.ranking),
        min_hops(question.min_hops),
        max_hops(question.bound(index.edges.num_nodes)),
        visibility(question.visibility),
        // Without a bound, a walk can go round and round only where that gains something.
        hops_matter(max_hops + 1 < index.edges.num_nodes || ranking.may_fall ||
                    rules.gains_by_hops()),
        reads_only_instants_(rules.reads_only_instants()) {}

  template <class Take>
  void each_origin(Way way, Node v, const Take& take) const {
    if (visibility.hides(v)) return;
    view.patterns.each_origin(
        way, v, [&](Progress progress) { take(Walk{{}, ranking.zero(), progress, v}); });
  }

  /// The entries of a group whose times let them follow a walk.
  template <Way way>
  ArcIndex::Entries in_time(const Walk& from, ArcIndex::Entries entries) const {
    if constexpr (Rules::may_be_timed) {
      if (const TimeRule* const clock = rules.clock()) {
        const Period all = clock->period;
        return index.in_time(way, entries, *clock, from.state,
                             way == forward ? all : Period{~all.last, ~all.first});
      }
    }
    return entries;
  }

  /// Calls `take(longer)` for each way to go on by one of `entries` that `is_open`.
  template <Way way, class IsOpen, class Take>
  [[gnu::always_inline]] void each_longer(const Walk& from, std::uint32_t position,
                                          std::uint32_t symbol, ArcIndex::Entries entries,
                                          const IsOpen& is_open, const Take& take) const {
    for (const ArcIndex::Entry& entry : entries) {
      const Node v = entry.neighbour;
      if (!is_open(entry) || v == from.node || visibility.hides(v)) continue;
      const auto value = ArcIndex::value_of<way>(entry, rules, reads_only_instants_);
      auto state = from.state;
      if (!is_in_period(value) || !rules.template extend<way>(state, value)) continue;
      const Cost cost = ranking.join(from.cost, ranking.of(entry.id, value));
      view.patterns.template each_next<way>(from.progress, from.node, symbol, v, [&](Progress at) {
        take(Walk{state, cost, at, v, entry.id, from.hops + 1, position});
      });
    }
  }

  /// For two walks to one node: whether every way on from `other` is open to `own`, and costs no
  /// more from there.
  [[gnu::always_inline]] bool dominates(const Walk& own, const Walk& other) const {
    return own.cost.is_no_worse_than(other.cost) && own.progress == other.progress &&
           own.hops >= std::min(other.hops, min_hops) && (!hops_matter || own.hops <= other.hops) &&
           rules.covers(own.state, other.state);
  }

  /// The same, but only for the hops whose times let them follow both.
  template <Way way>
  bool dominates_later(Walk own, Walk other) const {
    if constexpr (Rules::may_be_timed) {
      own.state.earliest_end = other.state.earliest_end;
      own.state.latest_end = other.state.latest_end;
    }
    // This hides the part of each cost that any further hop would replace.
    for (Walk* each : {&own, &other})
      each->cost = ranking.join(each->cost, ranking.of_instant<way>(dusk));
    return dominates(own, other);
  }

  /// Whether the scores of two walks to one node are all it takes to tell which dominates.
  bool go_by_score_alone(Way way) const {
    if (view.patterns.active() || min_hops > 1) return false;
    if (!rules.active()) return ranking.by == Ranking::By::hops || !hops_matter;
    return rules.is_only_timed() && !rules.clock()->has_horizon() && !hops_matter &&
           ranking.by == (way == forward ? Ranking::By::end : Ranking::By::start);
  }

  bool allows_length(Hops hops) const {
    return hops >= min_hops && (!hops_matter || hops <= max_hops);
  }

  const View& view;
  const ArcIndex& index;
  const Rules rules;
  const Ranking ranking;
  const Hops min_hops;
  const Hops max_hops;
  const Visibility visibility;
  const bool hops_matter;

 private:
  bool is_in_period([[maybe_unused]] const typename Rules::Value& value) const {
    if constexpr (Rules::may_be_timed) return rules.is_in_period(value);
    return true;
  }

  bool reads_only_instants_;
};

}  // namespace pefp::detail
