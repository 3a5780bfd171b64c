// A bound for the search for rings: the earliest that money from a ring's first node can be at each
// other node, and in how few hops. It grows a little at a time, as the search earns it credit.
#pragma once

#include <optional>
#include <vector>

#include "pefp/shortcuts/rings/by_hub.hpp"
#include "pefp/shortcuts/rings/hub_links.hpp"

namespace pefp::detail {

struct HubArrival {
  Node hub;
  Hops hops;
  Time time;  ///< `dawn` where a way can wrap round.
  HopKey last;
};

class EarliestArrivals {
 public:
  explicit EarliestArrivals(const RingRules& rules) : rules_(rules), arrivals_(rules.nodes) {
    known_.fit(rules.nodes);
  }

  /// With `hubs`, money stops at a hub unless it is still to wrap round, and `arrivals` says where.
  void start(const RingScope& scope, const HubLinks* hubs = nullptr) {
    for (const Node v : reached_) known_[v] = {};
    reached_.clear();
    passed_.clear();
    next_round_.clear();
    arrivals_.clear();
    round_.assign(1, scope.first);
    scope_ = scope;
    hubs_ = hubs;
    radius_ = 0;
    done_ = 0;
    spent_ = 0;
    price_ = 0;
  }

  bool is_complete() const { return radius_ >= scope_.most_hops; }
  bool can_grow(std::size_t credit) const { return !is_complete() && spent_ + price_ <= credit; }
  bool knows(Hops hops) const { return hops <= radius_; }
  /// Those from which money can go on.
  Nodes reached() const { return passed_; }
  /// In the order of their hops.
  ByHub<HubArrival>& arrivals() { return arrivals_; }
  std::size_t spent() const { return spent_; }

  /// Whether there may be a way to `v` of at most `hops`, that ends by `time`. If `is_later`, all
  /// of it is in `later`.
  bool may_reach(Node v, Time time, Hops hops, bool is_later) const {
    if (!knows(hops)) return true;
    const Known& known = known_[v];
    return known.hops != 0 && known.hops <= hops && (is_later ? known.later : known.time) <= time;
  }

  /// Bellman-Ford, until it has spent `credit` in all or knows `radius`. `on_path`, if not null,
  /// flags nodes to avoid.
  template <class History>
  [[gnu::noinline]] void grow(History& history, std::size_t credit, const std::uint8_t* on_path,
                              Watchdog& watchdog, Hops radius = unbounded) {
    const Node first = scope_.first;
    const Period period = scope_.period;
    const Period later = scope_.later;
    while (can_grow(credit) && radius_ < radius) {
      const Node u = round_[done_];
      const Known from = known_[u];
      const bool may_be_first = u == first || from.time == dawn;
      std::optional<typename History::Range> hops;
      std::optional<typename History::Range> later_hops;
      if (!stops_at(u)) {
        const Time ready = may_be_first ? period.first : rules_.time.ready_after(from.time);
        hops = history.leaving(u, {ready, period.last});
      }
      if (may_be_first && !later.empty()) {
        const Time soonest = u == first ? later.first : rules_.time.ready_after(from.later);
        later_hops = history.leaving(u, {soonest, later.last});
      }
      price_ = (hops ? hops->cost() : 0) + (later_hops ? later_hops->cost() : 0) + 8;
      if (spent_ + price_ > credit) return;
      known_[u].is_queued = false;
      const auto follow = [&](const auto& range, bool is_later) __attribute__((always_inline)) {
        range.each([&](Node v, HopList parallel) {
          if (v == scope_.first || (on_path != nullptr && on_path[v] != 0 && v != scope_.last))
            return;
          const Hop* const hop = first_in_range(parallel);
          if (hop == nullptr) return;
          const Time time = is_later ? dawn : hop->end;
          if (stops_at(v)) arrivals_.add({v, radius_ + 1, time, History::key_of(*hop)});
          if (is_later || !stops_at(v)) reach(v, time, is_later ? hop->end : dusk);
        });
      };
      if (hops) follow(*hops, false);
      if (later_hops) follow(*later_hops, true);
      watchdog.spend(price_);
      spent_ += std::exchange(price_, 0);
      if (++done_ < round_.size()) continue;
      round_.swap(next_round_);
      next_round_.clear();
      done_ = 0;
      radius_ = round_.empty() ? unbounded : radius_ + 1;
    }
  }

 private:
  struct Known {
    Time time;   ///< `dawn` where a way can wrap round.
    Time later;  ///< By hops in the scope's `later` alone.
    Hops hops;   ///< 0 until the node is reached.
    bool is_queued;
  };

  bool stops_at(Node v) const { return hubs_ != nullptr && hubs_->is_hub(v); }

  const Hop* first_in_range(HopList hops) const {
    for (const Hop& hop : hops) {
      if (!rules_.ratio.active() || scope_.amounts.holds(rules_.ratio.amounts[hop.id])) return &hop;
    }
    return nullptr;
  }

  void reach(Node v, Time time, Time later) {
    Known& known = known_[v];
    if (known.hops == 0) {
      reached_.push_back(v);
      if (v != scope_.last) passed_.push_back(v);
      known = {time, later, radius_ + 1, false};
    } else if (known.time <= time && known.later <= later) {
      return;
    }
    known.time = std::min(known.time, time);
    known.later = std::min(known.later, later);
    if (v != scope_.last && !rules_.visibility.hides(v) && !std::exchange(known.is_queued, true))
      next_round_.push_back(v);
  }

  const RingRules& rules_;
  ZeroedArray<Known> known_;
  std::vector<Node> reached_;
  std::vector<Node> passed_;  ///< The same without the last node.
  std::vector<Node> round_;
  std::vector<Node> next_round_;
  ByHub<HubArrival> arrivals_;
  RingScope scope_;
  const HubLinks* hubs_ = nullptr;
  Hops radius_ = 0;       ///< The rounds that are over.
  std::size_t done_ = 0;  ///< Of this round's nodes.
  std::size_t spent_ = 0;
  std::size_t price_ = 0;  ///< Of the next node, once that is known.
};

}  // namespace pefp::detail
