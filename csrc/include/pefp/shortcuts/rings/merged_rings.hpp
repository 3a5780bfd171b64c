// Where parallel edges are merged, several roots may find the same cycle of nodes. This picks one
// of them, from the cycle's own edges alone, so that threads and processes need share nothing.
//
// A *reading* of a cycle is the choice of its first node.
#pragma once

#include <ranges>

#include "pefp/shortcuts/rings/timeline.hpp"

namespace pefp::detail {

/// The hops between each two nodes, in the order of their ends.
class ParallelHops {
 public:
  using List = std::span<const Hop* const>;

  ParallelHops(const Timeline& timeline, Watchdog& watchdog)
      : timeline_(timeline), hops_(timeline.edges.size()) {
    for (Node v = 0; v < timeline.num_nodes; ++v) {
      const HopList entering = timeline.hops(backward, v);
      const std::span list(hops_.data() + position_of(entering), entering.size());
      for (std::size_t i = 0; i < list.size(); ++i) list[i] = &entering[i];
      std::ranges::sort(list, {}, [&](const Hop* hop) {
        watchdog.spend(1);
        return std::pair(hop->neighbour, hop);
      });
    }
  }

  List between(Node from, Node to) const {
    const HopList entering = timeline_.hops(backward, to);
    const List list(hops_.data() + position_of(entering), entering.size());
    return std::ranges::equal_range(list, from, {}, &Hop::neighbour);
  }

 private:
  std::size_t position_of(HopList hops) const {
    return hops.data() - timeline_.all_entering().data();
  }

  const Timeline& timeline_;
  Array<const Hop*> hops_;
};

class MergedRings {
 public:
  /// With `has_every_root`, the search finds each reading, and otherwise only from one node.
  MergedRings(const ParallelHops& parallel, const RingRules& rules, bool has_every_root,
              Watchdog& watchdog)
      : parallel_(parallel), rules_(rules), has_every_root_(has_every_root), watchdog_(watchdog) {}

  /// Whether the next parallel hop closes all that `root` does, so that `root` needs no search. It
  /// does unless the first node pays someone between the openings of their two windows.
  template <class History>
  bool is_outdone(const Hop& root, Node first, const History& history) const {
    if (!rules_.latest_suffices() || !rules_.roots_close()) return false;
    const ParallelHops::List later = after(root, parallel_.between(root.neighbour, first));
    if (later.empty() || later.front()->end > rules_.time.period.last) return false;
    const Time opens = rules_.opens(root);
    const Time next_opens = rules_.opens(*later.front());
    return next_opens <= opens || history.leaving(first, {opens, next_opens - 1}).cost() == 0;
  }

  /// Whether the walker's root is the one for its cycle.
  template <class Walker>
  [[gnu::noinline]] bool keeps(const Walker& walker) {
    const Hop& root = walker.steps.last_hop();
    nodes_.clear();
    for (const auto& step : walker.path().subspan(1) | std::views::reverse)
      nodes_.push_back(step.node);
    into_.assign(nodes_.size(), {});
    if (!rules_.roots_close()) {
      // The root must be on the first ring that we find, whichever root we were asked about.
      for (std::size_t first = 0; first < nodes_.size(); ++first) {
        if (const Hop* const hop = find_ring(first, into(first))) {
          std::ranges::rotate(nodes_, nodes_.begin() + static_cast<std::ptrdiff_t>(first));
          return hop == &root;
        }
      }
      return false;
    }
    // The root must be the last to close its reading, and that must be the least which obeys.
    if (find_ring(0, after(root, into(0))) != nullptr) return false;
    for (std::size_t first = 1; has_every_root_ && first < nodes_.size(); ++first) {
      if (nodes_[first] < nodes_[0] && find_ring(first, into(first)) != nullptr) return false;
    }
    return true;
  }

  /// Those of the cycle that was just kept, from a node at which it obeys the rules.
  Nodes nodes() const { return nodes_; }

 private:
  /// The end of a ring, back to its hop `first`.
  struct Tail {
    const Hop* first;
    const Hop* into_root;  ///< Its hop into the node that the root pays, once it has one.
  };

  static ParallelHops::List after(const Hop& root, ParallelHops::List hops) {
    return {std::ranges::upper_bound(hops, &root), hops.end()};
  }

  ParallelHops::List into(std::size_t i) {
    if (into_[i].empty())
      into_[i] = parallel_.between(nodes_[(i > 0 ? i : nodes_.size()) - 1], nodes_[i]);
    return into_[i];
  }

  /// Looks for a ring from the node at `first`, whose last hop is one of `lasts`. Returns its hop
  /// into the node that the root pays, or null.
  const Hop* find_ring(std::size_t first, ParallelHops::List lasts) {
    for (const Hop* last : lasts) {
      watchdog_.spend(8);
      if (last->end > rules_.time.period.last) break;
      const Time opens = rules_.opens(*last);
      if (last->start < opens) continue;
      tails_.assign(1, {last, last});
      for (std::size_t back = 1; back < nodes_.size() && !tails_.empty(); ++back)
        step_back((first + nodes_.size() - back) % nodes_.size(), opens);
      if (!tails_.empty()) return tails_.front().into_root;
    }
    return nullptr;
  }

  /// Puts a hop into the node at `i` before the tails. They stay in order, the latest end first.
  void step_back(std::size_t i, Time opens) {
    const TimeRule& time = rules_.time;
    Period ends{dusk, dawn};
    for (const Tail& tail : tails_) {
      const Period before = time.ends_before(tail.first->start);
      ends = {std::min(ends.first, before.first), std::max(ends.last, before.last)};
    }
    ParallelHops::List hops = into(i);
    hops = {hops.begin(), std::ranges::upper_bound(hops, ends.last, {}, &Hop::end)};
    longer_.clear();
    for (const Hop* hop : hops | std::views::reverse) {
      if (hop->end < std::max(opens, ends.first)) break;
      const auto next = std::ranges::find_if(tails_, [&](const Tail& tail) {
        return time.ends_before(tail.first->start).holds(hop->end) &&
               (!rules_.ratio.active() || rules_.ratio_allows(*hop, *tail.first));
      });
      watchdog_.spend(next - tails_.begin() + 1);
      if (hop->start < opens || next == tails_.end()) continue;
      longer_.push_back({hop, i == 0 ? hop : next->into_root});
      if (rules_.latest_suffices()) break;
    }
    tails_.swap(longer_);
  }

  const ParallelHops& parallel_;
  const RingRules& rules_;
  bool has_every_root_;
  Watchdog& watchdog_;
  std::vector<Node> nodes_;               ///< In the order of travel, from the one that is paid.
  std::vector<ParallelHops::List> into_;  ///< For each, the hops from the one before, once needed.
  std::vector<Tail> tails_;
  std::vector<Tail> longer_;
};

}  // namespace pefp::detail
