// An index of the ways from one hub to another, so that no search reads all of a hub's edges.
//
// A *link* is a path in time between two hubs, with no hub inside it. Other nodes have few edges in
// a window, so links are few. Each is found once, back from its last hop, and then serves every
// search. The index only picks hops for a search to try, so a link too many does no harm.
#pragma once

#include <ranges>
#include <vector>

#include "pefp/base/array.hpp"
#include "pefp/base/flat_map.hpp"
#include "pefp/shortcuts/rings/hop.hpp"

namespace pefp::detail {

struct HubLink {
  Time start;
  Time end;
  Node hub;       ///< The one that it leaves, or in a list of those that leave a hub, the other.
  HopKey last;    ///< Its last hop.
  double amount;  ///< Of that hop, under a ratio.
};

class HubLinks {
 public:
  using List = std::span<const HubLink>;
  static constexpr Node any_hub = no_node;

  /// Building the index takes about as long as so many steps of the walker.
  static std::size_t price(std::size_t edges, std::size_t into_hubs) {
    // Where most edges enter hubs, it saves less of what they cost, so it must wait for longer.
    return edges / 16 + into_hubs * (2 + 12 * into_hubs / (edges + 1)) + 1024;
  }

  /// `hubs` flags any set of nodes. The index stays in proportion to the graph's `edges`.
  HubLinks(const RingRules& rules, std::vector<bool> hubs, std::size_t edges)
      : rules_(rules),
        hubs_(std::move(hubs)),
        most_size_(edges / 2 + 65536),
        most_steps_(edges + 4096) {
    latest_.fit(rules.nodes);
  }

  bool is_hub(Node v) const { return hubs_[v]; }
  /// The hops of the longest link that it holds.
  Hops longest() const { return static_cast<Hops>(by_length_.size()); }
  /// Whether it holds every link of up to so many hops.
  bool knows(Hops hops) const { return hops <= known_; }

  /// The links of exactly `hops` that end in `ends`. One of the two nodes may be `any_hub`.
  List between(Node from, Node to, Hops hops, Period ends) const {
    List links = by_length_[hops - 1].find({from, to});
    links = links.first(count_leading(links, [&](const HubLink& l) { return l.end <= ends.last; }));
    return links.last(
        count_few_trailing(links, [&](const HubLink& l) { return l.end >= ends.first; }));
  }

  /// Adds the links whose `last` hop enters `hub`. Hops must come in the order of their ends.
  template <class History>
  void add(const History& history, Node hub, const Hop& last, Watchdog& watchdog) {
    constexpr Hops most_hops = 16;
    constexpr std::size_t steps_for_each = 64;
    const double amount = rules_.ratio.active() ? rules_.ratio.amounts[last.id] : 0;
    ++searches_;
    firsts_.assign(1, &last);
    for (Hops hops = 1; !firsts_.empty() && hops <= known_; ++hops) {
      deepest_ = std::max(deepest_, hops);
      for (const Hop* first : firsts_) {
        if (first->neighbour != hub && is_hub(first->neighbour))
          put({first->start, last.end, first->neighbour, History::key_of(last), amount}, hub, hops);
      }
      if (hops == known_ || hops + 1 >= rules_.max_hops) break;
      if (!step_back(history, rules_.opens(last), watchdog) ||
          (hops == most_hops && !firsts_.empty()))
        keep_only(hops);
    }
    watchdog.spend(16);
    // Long links are the many and the costly ones, so they are given up first.
    steps_ -= std::min(steps_, steps_for_each);
    if (steps_ > most_steps_ || size_ > most_size_) keep_only(deepest_ - 1);
  }

 private:
  struct Ends {
    Node from = any_hub;
    Node to = any_hub;

    bool operator==(const Ends&) const = default;
    std::uint64_t hash() const { return (std::uint64_t{from} << 32 | to) * 0x9E3779B97F4A7C15U; }
  };

  /// The links of one length.
  struct Lists {
    List find(Ends ends) const {
      const std::size_t* const i = index.find(ends);
      return i == nullptr ? List() : lists[*i];
    }

    /// Returns the number of new lists.
    std::size_t append(Ends ends, const HubLink& link) {
      if (const std::size_t* const i = index.find(ends)) {
        lists[*i].push_back(link);
        return 0;
      }
      index.add(ends, lists.size());
      lists.push_back({link});
      return 1;
    }

    FlatMap<Ends, std::size_t> index;
    std::vector<std::vector<HubLink>> lists;
    std::size_t size = 0;  ///< Its links and its lists, which take about the same room each.
  };

  struct Latest {
    std::uint64_t search;
    Time start;
  };

  void put(HubLink link, Node to, Hops hops) {
    if (by_length_.size() < hops) by_length_.resize(hops);
    Lists& lists = by_length_[hops - 1];
    const Node from = link.hub;
    std::size_t size = 1 + lists.append({from, to}, link) + lists.append({any_hub, to}, link);
    link.hub = to;
    size += lists.append({from, any_hub}, link);
    lists.size += size;
    size_ += size;
  }

  /// Replaces `firsts_` by the hops that may come before them. False if those are too many.
  template <class History>
  bool step_back(const History& history, Time opens, Watchdog& watchdog) {
    const bool latest_suffices = !rules_.ratio.active() && rules_.time.most_wait == forever;
    earlier_.clear();
    for (const Hop* next : firsts_) {
      if (is_hub(next->neighbour)) continue;
      Period ends = rules_.time.ends_before(next->start);
      ends.first = std::max(ends.first, opens);
      const auto hops = history.entering(next->neighbour, *next, ends);
      hops.each([&](Node from, HopList parallel) {
        for (const Hop& hop : parallel | std::views::reverse) {
          if (hop.start < opens || (rules_.ratio.active() && !rules_.ratio_allows(hop, *next)))
            continue;
          if (latest_suffices) {
            if (latest_[from].search == searches_ && latest_[from].start >= hop.start) return;
            latest_[from] = {searches_, hop.start};
          }
          earlier_.push_back(&hop);
        }
      });
      steps_ += hops.cost() + 4;
      watchdog.spend(hops.cost() + 4);
      if (earlier_.size() > most_size_ / 4) return false;
    }
    firsts_.swap(earlier_);
    return true;
  }

  void keep_only(Hops hops) {
    known_ = deepest_ = hops;
    for (; by_length_.size() > hops; by_length_.pop_back()) size_ -= by_length_.back().size;
    steps_ = 0;
  }

  const RingRules& rules_;
  std::vector<bool> hubs_;
  std::vector<Lists> by_length_;
  Hops known_ = unbounded;
  Hops deepest_ = 0;  ///< The most hops that a search for links has gone back.
  std::size_t size_ = 0;
  std::size_t most_size_;
  std::size_t steps_ = 0;  ///< Beyond what each hop is allowed.
  std::size_t most_steps_;

  std::vector<const Hop*> firsts_;  ///< The first hops of the paths so far.
  std::vector<const Hop*> earlier_;
  ZeroedArray<Latest> latest_;  ///< By node: the latest hop out of it, in one search.
  std::uint64_t searches_ = 0;
};

}  // namespace pefp::detail
