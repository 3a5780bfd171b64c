// The links between a timeline's hubs, for all the threads of one question.
//
// They are built once hubs look set to cost the searches more than that takes. One thread builds
// them, while the others go on without.
#pragma once

#include <atomic>
#include <memory>

#include "pefp/shortcuts/rings/hub_links.hpp"
#include "pefp/shortcuts/rings/timeline_reader.hpp"

namespace pefp::detail {

class SharedLinks {
 public:
  /// Unless it `is_patient`, it builds them at once, so that small tests reach them.
  SharedLinks(const Timeline& timeline, const RingRules& rules, bool is_patient)
      : timeline_(timeline),
        rules_(rules),
        is_patient_(is_patient),
        price_(HubLinks::price(timeline.edges.size(), 0)) {}

  /// For the search from `root`; null while there are none. Hubs have just cost `rent` more.
  const HubLinks* get(const Hop& root, std::size_t rent, Watchdog& watchdog) {
    if (is_built_.load(std::memory_order_acquire)) return links_.get();
    if (rent == 0) return nullptr;
    rent_ += rent;
    if (!would_pay(rent_, root) || is_claimed_.exchange(true)) return nullptr;
    if (hubs_.empty()) find_hubs(watchdog);
    if (!would_pay(rent_, root)) {  // Only now is the price known.
      is_claimed_ = false;
      return nullptr;
    }
    build(watchdog);
    return links_.get();
  }

 private:
  /// The roots that are left may cost as those so far did. We neither trust a very small sample,
  /// nor go on paying for ever because few are left.
  bool would_pay(std::size_t rent, const Hop& root) const {
    const std::size_t left = timeline_.edges.size() - root.rank;
    const std::size_t price = is_patient_ ? price_.load() : 0;
    return rent >= 2 * price ||
           (rent >= price / 32 && BigCount{rent} * left >= BigCount{price} * root.rank);
  }

  /// Whether one ring's span of time may hold many of these hops.
  bool is_crowded(HopList hops) const {
    const std::size_t many = rules_.hub_size;
    for (std::size_t i = many - 1; i < hops.size(); ++i) {
      if (hops[i + 1 - many].end >= rules_.opens(hops[i])) return true;
    }
    return false;
  }

  [[gnu::noinline]] void find_hubs(Watchdog& watchdog) {
    hubs_.resize(timeline_.num_nodes);
    std::size_t into_hubs = 0;
    for (Node v = 0; v < timeline_.num_nodes; ++v) {
      const HopList in = timeline_.hops(backward, v);
      const HopList out = timeline_.hops(forward, v);
      hubs_[v] = is_crowded(in) || is_crowded(out);
      if (hubs_[v]) into_hubs += in.size();
      watchdog.spend(in.size() + out.size() + 1);
    }
    price_ = HubLinks::price(timeline_.edges.size(), into_hubs);
  }

  [[gnu::noinline]] void build(Watchdog& watchdog) {
    std::vector<EdgeIndex> ranks;
    for (EdgeIndex rank = 0; rank < timeline_.edges.size(); ++rank, watchdog.spend(1)) {
      if (hubs_[timeline_.edges[rank].to] && rules_.time.period.holds(timeline_.starts[rank]))
        ranks.push_back(rank);
    }
    if (rules_.time.has_durations()) {
      std::ranges::sort(ranks, {}, [&](EdgeIndex rank) {
        watchdog.spend(4);
        return timeline_.at(rank).end;
      });
    }
    links_ = std::make_unique<HubLinks>(rules_, std::move(hubs_), timeline_.edges.size());
    const TimelineReader reader(timeline_, rules_, nullptr);
    for (const EdgeIndex rank : ranks)
      links_->add(reader, timeline_.edges[rank].to, timeline_.at(rank), watchdog);
    is_built_.store(true, std::memory_order_release);
  }

  const Timeline& timeline_;
  const RingRules& rules_;
  const bool is_patient_;
  std::atomic<std::size_t> price_;
  std::atomic<std::size_t> rent_ = 0;
  std::atomic<bool> is_claimed_ = false;
  std::atomic<bool> is_built_ = false;
  std::vector<bool> hubs_;  ///< Only for the thread that has the claim.
  std::unique_ptr<HubLinks> links_;
};

}  // namespace pefp::detail
