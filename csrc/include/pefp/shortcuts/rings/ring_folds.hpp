// Folds over rings, whose steps are bundles.
#pragma once

#include <numeric>

#include "pefp/arcs/arc_index.hpp"
#include "pefp/folds/closings.hpp"
#include "pefp/shortcuts/rings/ring_steps.hpp"

namespace pefp::detail {

/// A ring's last hop is the root of its search.
struct RingsByLastHop : Closings {
  template <class Walker>
  void add(const Walker& walker) {
    Closings::add(walker.steps.last_hop().id, walker.hops(), walker.path().back().ways());
  }
};

/// The merged cycles through each hop, under the edge that stands for its parallel ones.
struct MergedRingsByEdge {
  const Incidence* incidence;
  std::vector<std::uint64_t> by_id;
  std::uint64_t total = 0;

  template <class Walker>
  void add(const Walker& walker) {
    const std::span path = walker.path();
    ++total;
    for (std::size_t i = 1; i < path.size(); ++i)
      ++by_id[incidence->between(path[i].node, path[i - 1].node).front()];
  }

  void merge(const MergedRingsByEdge& other) {
    total += other.total;
    for (std::size_t id = 0; id < by_id.size(); ++id) by_id[id] += other.by_id[id];
  }
};

/// The rings through each edge: its ways to go on, times the ways to have come to it.
class RingsByEdge {
 public:
  static RingsByEdge blank_for(std::size_t num_ids) {
    RingsByEdge blank;
    blank.by_id.resize(num_ids);
    return blank;
  }

  template <class Walker>
  void add(const Walker& walker) {
    const std::span path = walker.path();
    total = in_63_bits(checked_sum(total, path.back().ways()));
    before_.assign(path.back().entries.size(), 1);
    for (std::size_t i = path.size() - 1; i > 0; --i) {
      const std::span entries = path[i].entries;
      for (std::size_t e = 0; e < entries.size(); ++e)
        by_id[entries[e].hop->id] += before_[e] * static_cast<std::uint64_t>(entries[e].ways);
      if (i > 1) step_on(entries, path[i - 1].entries, walker.graph);
      walker.steps.spend(entries.size());
    }
  }

  void merge(const RingsByEdge& other) {
    total = in_63_bits(BigCount{total} + other.total);
    for (std::size_t id = 0; id < by_id.size(); ++id) by_id[id] += other.by_id[id];
  }

  std::uint64_t total = 0;
  std::vector<std::uint64_t> by_id;

 private:
  /// Sums may wrap round on the way, but the products are no more than the total.
  void step_on(RingEntries earlier, RingEntries later, const RingRules& rules) {
    const SplitBundle bundle(later);
    after_.assign(later.size() + 1, 0);
    const auto credit = [&](RingEntries entries, std::uint64_t ways) {
      const auto first = static_cast<std::size_t>(entries.data() - later.data());
      after_[first] += ways;
      after_[first + entries.size()] -= ways;
    };
    const auto credit_followers = [&](const Hop& hop, RingEntries among, std::uint64_t ways) {
      const RingEntries next = entries_after(hop, among);
      if (!rules.ratio.active()) return credit(next, ways);
      for (const RingEntry& entry : next) {
        if (rules.ratio_allows(hop, *entry.hop)) credit({&entry, 1}, ways);
      }
    };
    for (std::size_t e = 0; e < earlier.size(); ++e) {
      const Hop& hop = *earlier[e].hop;
      credit_followers(hop, earlier[e].has_wrapped ? bundle.wrapped : bundle.unwrapped, before_[e]);
      if (!earlier[e].has_wrapped) continue;
      const RingEntries firsts = bundle.first_hops_for(hop, rules.time);
      credit(firsts, before_[e]);
      credit_followers(hop, firsts, -before_[e]);
    }
    std::partial_sum(after_.begin(), after_.end(), after_.begin());
    before_.swap(after_);
  }

  std::vector<std::uint64_t> before_;  ///< For each entry of a step, the ways to have come to it.
  std::vector<std::uint64_t> after_;
};

}  // namespace pefp::detail
