// Picks the few hops into a hub that money from a ring's first node may have taken.
//
// A search forward from the first node stops at hubs, and so stays small. From there the money goes
// by links. Each length of link into the hub is then matched with the hubs that the money reaches,
// from whichever side has fewer.
#pragma once

#include "pefp/shortcuts/rings/earliest.hpp"

namespace pefp::detail {

class HubRoutes {
 public:
  HubRoutes(const RingRules& rules, Watchdog& watchdog)
      : rules_(rules), watchdog_(watchdog), near_(rules), stays_(rules.nodes) {}

  void start(const RingScope& scope, const HubLinks& links) {
    scope_ = scope;
    links_ = &links;
    near_.start(scope, &links);
    stays_.clear();
    if (links.is_hub(scope.first)) stays_.add({scope.first, 0, scope.period.first});
    radius_ = 0;
    arrivals_taken_ = near_credit_ = credit_ = spent_ = price_ = 0;
  }

  /// The hops into `hub` that end in `ends`, and may end a way of at most `left` hops, with some
  /// more. Their keys fall. There is no answer if reading the hub's list, at `cost`, is cheaper.
  template <class History>
  [[gnu::noinline]] std::optional<std::span<const HopKey>> into(History& history, Node hub,
                                                                Period ends, Hops left,
                                                                std::size_t cost,
                                                                const std::uint8_t* on_path) {
    // Hubs do not stop a way that is still to wrap round, so then this is less likely to pay.
    near_credit_ += scope_.later.empty() ? 4 * cost : cost;
    near_.grow(history, near_credit_, nullptr, watchdog_, left);
    if (!near_.knows(left)) return std::nullopt;
    const Hops for_links = left - std::min(left, hops_to_a_hub(on_path));
    if (!links_->knows(for_links)) return std::nullopt;
    keys_.clear();
    ByHub<HubArrival>& arrivals = near_.arrivals();
    for (const HubArrival* each = arrivals.newest(hub); each != nullptr;
         each = arrivals.older(each)) {
      if (each->hops <= left) keys_.push_back(each->last);
      watchdog_.spend(1);
    }
    for (Hops hops = std::min(for_links, links_->longest()); hops > 0; --hops)
      take_links(hub, hops, ends, left - hops, on_path);
    std::ranges::sort(keys_, std::greater());
    keys_.erase(std::unique(keys_.begin(), keys_.end()), keys_.end());
    return keys_;
  }

 private:
  /// Looking a list up, or trying a hop, costs as much as reading so many links.
  static constexpr std::size_t look_up = 16;

  /// After `hops`, money may leave `hub` from the time `ready` on. A hub's newer stays
  /// take more hops, and are ready sooner.
  struct Stay {
    Node hub;
    Hops hops;
    Time ready;
  };

  /// The fewest that take money to a hub from which it may go on.
  Hops hops_to_a_hub(const std::uint8_t* on_path) {
    if (links_->is_hub(scope_.first)) return 0;
    for (const HubArrival& arrival : near_.arrivals().all()) {
      if (on_path[arrival.hub] == 0) return arrival.hops;
      watchdog_.spend(1);
    }
    return unbounded;
  }

  /// Takes the links of `hops` into `hub`, from the hubs that money reaches in `before` hops.
  void take_links(Node hub, Hops hops, Period ends, Hops before, const std::uint8_t* on_path) {
    const HubLinks::List all = links_->between(HubLinks::any_hub, hub, hops, ends);
    if (all.empty()) return;
    const auto take = [&](HubLinks::List links, const auto& is_reached) {
      for (const HubLink& link : links) {
        if (is_reached(link) && (on_path[link.hub] == 0 || link.hub == scope_.first) &&
            scope_.amounts.holds(link.amount))
          keys_.push_back(link.last);
      }
      watchdog_.spend(links.size() + look_up);
    };
    while (radius_ < before && grow(credit_ + look_up * all.size())) {
    }
    if (radius_ < before) {  // The search back is the cheaper side, so it tries them all.
      credit_ += look_up * all.size();
      return take(all, [&](const HubLink& link) { return link.start >= scope_.period.first; });
    }
    const std::span stays = stays_.all().first(
        count_leading(stays_.all(), [&](const Stay& stay) { return stay.hops <= before; }));
    if (look_up * stays.size() >= all.size())
      return take(all, [&](const HubLink& link) { return may_take(link, before); });
    for (const Stay& stay : stays) {
      take(links_->between(stay.hub, hub, hops, {stay.ready, ends.last}),
           [&](const HubLink& link) { return link.start >= stay.ready; });
    }
  }

  /// Whether money is at the link's first hub in time, after at most `hops`.
  bool may_take(const HubLink& link, Hops hops) {
    const Stay* stay = stays_.newest(link.hub);
    while (stay != nullptr && stay->hops > hops) stay = stays_.older(stay);
    return stay != nullptr && stay->ready <= link.start;
  }

  /// Finds the stays after one more hop, unless that would take it past `credit`.
  bool grow(std::size_t credit) {
    const Hops hops = radius_ + 1;
    if (price_ == 0) {
      if (spent_ + look_up * stays_.all().size() > credit + 4 * look_up) return false;
      onward_.clear();
      price_ = 1;
      for (const Stay& stay : stays_.all()) {
        if (hops - stay.hops > links_->longest()) continue;
        const Period ends{stay.ready, scope_.period.last};
        onward_.emplace_back(stay.ready,
                             links_->between(stay.hub, HubLinks::any_hub, hops - stay.hops, ends));
        price_ += onward_.back().second.size();
        spent_ += look_up;
      }
      watchdog_.spend(look_up * stays_.all().size());
    }
    if (price_ > 1 && spent_ + price_ > credit) return false;
    const std::span arrivals = near_.arrivals().all();
    for (; arrivals_taken_ < arrivals.size() && arrivals[arrivals_taken_].hops == hops;
         ++arrivals_taken_)
      reach(arrivals[arrivals_taken_].hub, arrivals[arrivals_taken_].time, hops);
    for (const auto& [ready, links] : onward_) {
      for (const HubLink& link : links) {
        if (link.start >= ready && scope_.amounts.holds(link.amount))
          reach(link.hub, link.end, hops);
      }
      watchdog_.spend(links.size());
    }
    spent_ += std::exchange(price_, 0);
    const bool is_over =
        near_.is_complete() && arrivals_taken_ == arrivals.size() &&
        (stays_.all().empty() || stays_.all().back().hops + links_->longest() <= hops);
    radius_ = is_over ? unbounded : hops;
    return true;
  }

  /// `time` is `dawn` where a way can wrap round.
  void reach(Node hub, Time time, Hops hops) {
    if (hub == scope_.last || rules_.visibility.hides(hub)) return;
    const Time ready = time == dawn ? scope_.period.first : rules_.time.ready_after(time);
    Stay* const newest = stays_.newest(hub);
    if (newest != nullptr && newest->ready <= ready) return;
    if (newest == nullptr || newest->hops < hops) return stays_.add({hub, hops, ready});
    newest->ready = ready;
  }

  const RingRules& rules_;
  Watchdog& watchdog_;
  RingScope scope_;
  const HubLinks* links_ = nullptr;
  EarliestArrivals near_;  ///< As far as the first hubs.
  std::size_t near_credit_ = 0;
  std::size_t arrivals_taken_ = 0;

  ByHub<Stay> stays_;  ///< In the order of their hops.
  Hops radius_ = 0;    ///< All the stays of up to so many hops are known.
  /// The links that end after one more hop, and when money is ready for them.
  std::vector<std::pair<Time, HubLinks::List>> onward_;
  std::size_t price_ = 0;  ///< Of reading those, or 0 until they are looked up.
  std::size_t credit_ = 0;
  std::size_t spent_ = 0;
  std::vector<HopKey> keys_;
};

}  // namespace pefp::detail
