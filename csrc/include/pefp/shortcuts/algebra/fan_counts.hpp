// Counts of up to five hops from one node to many, without a subgraph.
//
// Call the shared end s, and let R[j](v) be the walks of j hops from s to v that never come back to
// s. As many R as are worth it are pushed out from s, once for all the far ends. The rest are
// pulled in at each far end, as sums over the nodes before it. So short a walk can repeat a node in
// few ways:
//   s a b t      a = t;
//   s a b c t    a = c, a = t or b = t, and only the first and last of those at once.
// Taking those off leaves the paths. A path of five hops is one of four to a node before t, unless
// that one passes t already.
#pragma once

#include <array>
#include <vector>

#include "pefp/shortcuts/algebra/walk_levels.hpp"

namespace pefp::detail {

/// Scratch space for one thread. One that a query left by an exception is not fit for reuse.
class FanCounts {
 public:
  static constexpr Hops most_hops = 5;
  /// With more, starting may read the whole graph, which only a large group repays.
  static constexpr Hops most_hops_for_any_group = 4;
  using ByHops = std::array<std::uint64_t, most_hops + 1>;

  explicit FanCounts(Node num_nodes) : num_nodes_(num_nodes) {
    known_returns_.fit(num_nodes);
    marks_.fit(num_nodes);
  }

  /// Paths from `near` follow `ahead`, and `behind` is its reverse. No end is hidden, and no far
  /// end is `near`.
  void start(Csr ahead, Csr behind, Node near, Nodes far_ends, const Question& bounds,
             Watchdog& watchdog) {
    clear();
    ahead_ = ahead;
    behind_ = behind;
    near_ = near;
    visibility_ = bounds.visibility;
    max_hops_ = bounds.max_hops;
    watchdog_ = &watchdog;
    const bool is_longest = max_hops_ == most_hops;
    while (pushed_ < std::min(max_hops_, most_pushed) && (is_longest || is_worth_pushing(far_ends)))
      push();
    if (!is_longest) return;
    known_fours_.fit(num_nodes_);
    two_before_.fit(num_nodes_);
  }

  ByHops count(Node far) {
    ByHops paths{};
    if (max_hops_ >= 1) paths[1] = walks<1>(far);
    if (max_hops_ >= 2) paths[2] = walks<2>(far);
    if (max_hops_ >= 3) paths[3] = walks<3>(far) - (paths[1] != 0 ? returns_to_neighbour(far) : 0);
    if (max_hops_ >= 4) paths[4] = four_hops(far, paths[1] != 0, paths[2]);
    if (max_hops_ >= 5) paths[5] = five_hops(far, paths);
    return paths;
  }

 private:
  static constexpr Hops most_pushed = 3;
  /// What a binary search costs, in edges read.
  static constexpr std::size_t reads_per_search = 16;

  bool is_open(Node v) const { return v != near_ && !visibility_.hides(v); }
  bool is_neighbour(Node v) const {
    if (pushed_ > 0) return levels_[0][v] != 0;
    return std::ranges::binary_search(ahead_[near_], v) && is_open(v);
  }
  Nodes frontier() const { return pushed_ == 0 ? Nodes(&near_, 1) : levels_[pushed_ - 1].nodes(); }

  void clear() {
    for (const Node v : levels_[0].nodes()) known_returns_[v] = 0;
    for (const Node v : with_known_fours_) known_fours_[v] = 0;
    with_known_fours_.clear();
    for (auto& level : levels_) level.clear(num_nodes_);
    pushed_ = 0;
  }

  void push() {
    auto& next = levels_[pushed_];
    pushed_ == 0 ? next.add(ahead_[near_], 1) : next.add(levels_[pushed_ - 1], ahead_, *watchdog_);
    next.keep_if([&](Node v) { return is_open(v); });
    ++pushed_;
  }

  /// Compares the edges that one more push reads with those that the pulls would. Neither is added
  /// up further than the other, so deciding costs less than the cheaper choice.
  bool is_worth_pushing(Nodes far_ends) const {
    constexpr std::size_t reads_per_push = 3;  // A push writes, and must be cleared.
    const auto reads_of = [](Nodes list) {
      __builtin_prefetch(list.data());  // The lists of whichever side wins are read next.
      return list.size() + 1;
    };
    Nodes unweighed = frontier();
    std::size_t pushing = 0;
    std::size_t pulling = 0;
    const auto outweighs_the_push = [&](Node v, bool is_last) {
      watchdog_->spend(1);
      pulling += is_last && pushed_ == 0 ? reads_per_search : reads_of(behind_[v]);
      for (; pushing < pulling; unweighed = unweighed.subspan(1)) {
        if (unweighed.empty()) return true;
        pushing += reads_per_push * reads_of(ahead_[unweighed.front()]);
      }
      return false;
    };
    return std::ranges::any_of(far_ends, [&](Node far) {
      return any_pulled<most_hops_for_any_group>(far, max_hops_, outweighs_the_push);
    });
  }

  /// Whether `test(u, is_last)` holds at a node where R[hops](v) would pull. The template's
  /// argument only bounds the depth.
  template <Hops most, class Test>
  bool any_pulled(Node v, Hops hops, const Test& test) const {
    const bool is_last = hops == pushed_ + 1;
    if (test(v, is_last)) return true;
    if constexpr (most > 1) {
      return !is_last && std::ranges::any_of(behind_[v], [&](Node u) {
        return is_open(u) && any_pulled<most - 1>(u, hops - 1, test);
      });
    }
    return false;
  }

  /// R[hops](v).
  template <Hops hops>
  std::uint64_t walks(Node v) const {
    if constexpr (hops == 1) return is_neighbour(v);
    if constexpr (hops <= most_pushed) {
      if (hops <= pushed_) return levels_[hops - 1][v];
    }
    std::uint64_t sum = 0;
    if constexpr (hops > 1) {
      const Nodes before = behind_[v];
      watchdog_->spend(before.size() + 1);
      if (hops - 1 == pushed_) {
        sum = levels_[hops - 2].sum(before);
      } else {
        for (const Node u : before) sum += is_open(u) ? walks<hops - 1>(u) : 0;
      }
    }
    return sum;
  }

  /// Calls `use(has)`, which will ask about `probes` times whether a node is an open one of `list`.
  template <class Use>
  std::uint64_t with_members(Nodes list, std::size_t probes, const Use& use) {
    if (list.size() > reads_per_search * probes) {
      watchdog_->spend(reads_per_search * probes);
      return use([&](Node v) { return std::ranges::binary_search(list, v) && is_open(v); });
    }
    watchdog_->spend(list.size() + probes);
    std::uint8_t* const marks = marks_.data();
    for (const Node v : list) marks[v] = is_open(v) ? 1 : 0;
    const std::uint64_t result = use([marks](Node v) { return marks[v]; });
    for (const Node v : list) marks[v] = 0;
    return result;
  }

  /// The sum of `value(u)` over the walks v u v.
  template <class Value>
  std::uint64_t over_returns(Node v, const Value& value) {
    const bool is_ahead_shorter = ahead_[v].size() < behind_[v].size();
    const Nodes shorter = (is_ahead_shorter ? ahead_ : behind_)[v];
    const Nodes longer = (is_ahead_shorter ? behind_ : ahead_)[v];
    return with_members(longer, shorter.size(), [&](const auto& has) {
      std::uint64_t sum = 0;
      for (const Node u : shorter) sum += has(u) * value(u);
      return sum;
    });
  }

  std::uint64_t returns_to(Node v) {
    return over_returns(v, [](Node) { return 1; });
  }

  /// The same, remembered, since many far ends may ask.
  std::uint64_t returns_to_neighbour(Node v) {
    if (pushed_ == 0) return returns_to(v);  // `clear` would not find it.
    std::uint32_t& known = known_returns_[v];
    if (known == 0) known = 1 + static_cast<std::uint32_t>(returns_to(v));
    return known - 1;
  }

  /// The walks t b c t, followed whichever way round reads fewer edges.
  std::uint64_t triangles_at(Node t) {
    const auto edges_read = [&](Csr lists) {
      std::size_t edges = 0;
      for (const Node v : lists[t]) edges += is_open(v) ? lists[v].size() + 1 : 0;
      return edges;
    };
    const std::size_t forwards = edges_read(ahead_);
    const std::size_t backwards = edges_read(behind_);
    const Csr lists = forwards < backwards ? ahead_ : behind_;
    const Nodes last = (forwards < backwards ? behind_ : ahead_)[t];
    return with_members(last, std::min(forwards, backwards), [&](const auto& has) {
      std::uint64_t sum = 0;
      for (const Node b : lists[t]) {
        if (!is_open(b)) continue;
        for (const Node c : lists[b]) sum += has(c);
      }
      return sum;
    });
  }

  /// The walks s a b a t and s a t c t, of which `two_hops` paths are s a t.
  std::uint64_t with_one_return(Node t, std::uint64_t two_hops) {
    std::uint64_t sum = over_returns(t, [&](Node c) { return two_hops - is_neighbour(c); });
    for (const Node a : behind_[t]) sum += is_neighbour(a) ? returns_to_neighbour(a) : 0;
    return sum;
  }

  std::uint64_t four_hops(Node t, bool is_adjacent, std::uint64_t two_hops) {
    std::uint64_t paths = walks<4>(t);
    if (paths != 0 && is_adjacent) paths -= triangles_at(t);
    if (paths != 0 && two_hops != 0) paths -= with_one_return(t, two_hops);
    return paths;
  }

  std::uint64_t five_hops(Node t, const ByHops& shorter) {
    std::uint64_t paths = 0;
    for (const Node d : behind_[t]) {
      if (!is_open(d)) continue;
      if (known_fours_[d] == 0) {
        with_known_fours_.push_back(d);
        known_fours_[d] = 1 + four_hops(d, is_neighbour(d), walks<2>(d));
      }
      paths += known_fours_[d] - 1;
    }
    if (paths != 0 && shorter[1] != 0) paths -= squares_at(t);
    if (paths != 0 && shorter[2] + shorter[3] != 0) paths -= passing_midway(t, shorter);
    return paths;
  }

  /// The cycles t b c d t, whose nodes all differ.
  std::uint64_t squares_at(Node t) {
    const auto each_two_away = [&](Csr lists, const auto& visit) {
      for (const Node u : lists[t]) {
        if (!is_open(u)) continue;
        for (const Node v : lists[u]) visit(v);
        watchdog_->spend(lists[u].size() + 1);
      }
    };
    std::uint32_t* const two_before = two_before_.data();
    std::uint64_t sum = 0;
    each_two_away(behind_, [&](Node c) { two_before[c] += c != t && is_open(c); });
    each_two_away(ahead_, [&](Node c) { sum += two_before[c]; });
    each_two_away(behind_, [&](Node c) { two_before[c] = 0; });
    for (const Node b : behind_[t]) {
      if (is_open(b) && std::ranges::binary_search(ahead_[t], b)) sum -= returns_to(b) - 1;
    }
    return sum;
  }

  /// The paths s a t c d and s a b t d, to any node d before t.
  ///
  /// The first are a path s a t and a triangle t c d, less those where a is c or d. The second are
  /// a path s a b t and a return t d t, less those where a or b is d. Both lose one for each
  /// triangle whose c is a neighbour that leads to t too.
  std::uint64_t passing_midway(Node t, const ByHops& shorter) {
    constexpr std::uint8_t follows_t = 1;
    constexpr std::uint8_t loses_two = 2;
    std::uint8_t* const marks = marks_.data();
    for (const Node c : ahead_[t]) marks[c] = is_open(c) ? follows_t : 0;
    for (const Node c : behind_[t]) marks[c] |= marks[c] != 0 && is_neighbour(c) ? loses_two : 0;
    std::uint64_t sum = 0;  // It may wrap round on the way.
    for (const Node d : behind_[t]) {
      if (marks[d] != 0) sum += shorter[3] - (walks<2>(d) - shorter[1]);
      if (shorter[2] == 0 || !is_open(d)) continue;
      const std::uint64_t starts = shorter[2] - is_neighbour(d);
      for (const Node c : behind_[d])
        sum += (marks[c] & follows_t) * starts - (marks[c] & loses_two);
      watchdog_->spend(behind_[d].size());
    }
    for (const Node c : ahead_[t]) marks[c] = 0;
    watchdog_->spend(ahead_[t].size() + behind_[t].size());
    return sum;
  }

  Node num_nodes_;
  std::array<WalkLevel<Unweighted>, most_pushed>
      levels_;                                ///< Even R[3] is at most the number of edges.
  ZeroedArray<std::uint32_t> known_returns_;  ///< For neighbours: one more than the number, or 0.
  ZeroedArray<std::uint64_t> known_fours_;    ///< The same for the paths of four hops, to any node.
  std::vector<Node> with_known_fours_;
  ZeroedArray<std::uint32_t> two_before_;
  ZeroedArray<std::uint8_t> marks_;
  Hops pushed_ = 0;
  Csr ahead_;
  Csr behind_;
  Node near_ = no_node;
  Visibility visibility_;
  Hops max_hops_ = 0;
  Watchdog* watchdog_ = nullptr;
};

}  // namespace pefp::detail
