// The walks that leave one end of a query, counted by their length and by the node they reach.
#pragma once

#include <array>

#include "pefp/prepare/ball.hpp"
#include "pefp/shortcuts/algebra/numbers.hpp"

namespace pefp::detail {

/// The nodes that a path between two ends cannot pass through.
struct Barred {
  Node source = no_node;
  Node target = no_node;
  Visibility visibility;

  bool operator()(Node v) const { return v == source || v == target || visibility.hides(v); }
};

/// The sum, over a list, of each link's weight times the count of its node.
template <class Sum, class Count, class List>
Sum sum_at(const Count* counts, const List& list) {
  const auto term = [&](std::size_t i) { return Sum{counts[list[i]]} * weight_at(list, i); };
  Sum total = 0;
  std::size_t i = 0;
  for (; i + 4 <= list.size(); i += 4)
    total += (term(i) + term(i + 1)) + (term(i + 2) + term(i + 3));
  for (; i < list.size(); ++i) total += term(i);
  return total;
}

/// A count for each node, which is cleared in time proportional to the nodes that have one.
template <class Numbers>
class WalkLevel {
  using Level = typename Numbers::Level;
  using Sum = typename Numbers::Sum;
  using List = typename Numbers::List;

 public:
  void clear(Node num_nodes) {
    for (const Node v : nodes()) counts_[v] = 0;
    for (const Node v : is_sifted_ ? nodes() : Nodes()) sieve_[v / 64] = 0;
    size_ = 0;
    is_sifted_ = false;
    counts_.fit(num_nodes);
    nodes_.fit(std::size_t{num_nodes} + 1);
  }

  void add(const List& reached, Level walks) {
    Level* const counts = counts_.data();
    Node* end = nodes_.data() + size_;
    for (std::size_t i = 0; i < reached.size(); ++i) {
      const Node v = reached[i];
      const Level before = counts[v];
      counts[v] = Numbers::reached(before + walks * weight_at(reached, i));
      *end = v;  // Free of branches: they would be unpredictable.
      end += Numbers::is_unreached(before);
    }
    size_ = static_cast<std::size_t>(end - nodes_.data());
  }

  /// Takes each walk of `shorter` one hop further.
  void add(const WalkLevel& shorter, typename Numbers::Lists lists, Watchdog& watchdog) {
    each_list(lists, shorter.nodes(), watchdog,
              [&](Node u, const List& next) { add(next, shorter[u]); });
  }

  /// Drops the nodes that `keep` turns down.
  template <class Keep>
  void keep_if(const Keep& keep) {
    Node* kept = nodes_.data();
    for (const Node v : nodes()) keep(v) ? * kept++ = v : counts_[v] = 0;
    size_ = static_cast<std::size_t>(kept - nodes_.data());
  }

  Nodes nodes() const { return {nodes_.data(), size_}; }
  Level operator[](Node v) const { return counts_[v]; }

  /// Notes a bit for each node that has a count. The bits fit a cache that the counts do not, so
  /// sums are quicker where few nodes have one. The level must be complete.
  void sift(Node num_nodes) {
    sieve_.fit(num_nodes / 64 + 1);
    for (const Node v : nodes()) sieve_[v / 64] |= std::uint64_t{1} << v % 64;
    is_sifted_ = true;
  }

  Sum sum(const List& list) const {
    if (!is_sifted_) return sum_at<Sum>(counts_.data(), list);
    const std::uint64_t* const sieve = sieve_.data();
    const Level* const counts = counts_.data();
    Sum total = 0;
    for (std::size_t i = 0; i < list.size(); ++i) {
      if (const Node v = list[i]; (sieve[v / 64] >> v % 64 & 1) != 0) [[unlikely]]
        total += counts[v] * weight_at(list, i);
    }
    return total;
  }

 private:
  ZeroedArray<Level> counts_;
  ZeroedArray<Node> nodes_;
  std::size_t size_ = 0;
  ZeroedArray<std::uint64_t> sieve_;
  bool is_sifted_ = false;
};

/// Walks from one end of a query that keep clear of both its ends.
template <class Numbers>
class EndWalks {
  using Lists = typename Numbers::Lists;
  using Level = WalkLevel<Numbers>;

 public:
  static constexpr Hops deepest = 4;

  /// `onward` leads away from `barred.source`, which is the root, and `back` is its reverse.
  void start(Node num_nodes, Lists onward, Lists back, Barred barred) {
    num_nodes_ = num_nodes;
    onward_ = onward;
    back_ = back;
    barred_ = barred;
    radius_ = 0;
    edges_[0] = onward[barred.source].size();
  }

  /// False once the counts of another level might not fit.
  bool can_grow() const {
    if (radius_ < 3) return true;  // A count of three hops is at most the number of edges.
    if constexpr (std::same_as<Numbers, Unweighted>)
      return radius_ < deepest && frontier().sum(frontier().nodes()) >> 32 == 0;
    return radius_ < deepest;
  }

  void grow(Watchdog& watchdog) {
    count_next_level(watchdog);
    advance();
  }

  /// Other threads may read the levels that there are meanwhile.
  void count_next_level(Watchdog& watchdog) {
    Level& next = levels_[radius_];
    next.clear(num_nodes_);
    radius_ == 0 ? next.add(onward_[barred_.source], 1) : next.add(frontier(), onward_, watchdog);
    to_far_end_[radius_ + 1] = next[barred_.target];
    std::size_t edges = 0;
    next.keep_if([&, barred = barred_](Node v) {
      if (barred(v)) return false;
      edges += onward_[v].size();
      return true;
    });
    edges_[radius_ + 1] = edges;
  }
  void advance() { ++radius_; }

  void sift_frontier() { levels_[radius_ - 1].sift(num_nodes_); }

  const Lists& onward() const { return onward_; }
  const Lists& back() const { return back_; }
  Hops radius() const { return radius_; }

  const Level& level(Hops hops) const { return levels_[hops - 1]; }
  const Level& frontier() const { return level(radius_); }
  auto to_far_end(Hops hops) const { return to_far_end_[hops]; }

  /// The edges that leave a level.
  std::size_t edges(Hops hops) const { return edges_[hops]; }
  std::size_t frontier_edges() const { return edges_[radius_]; }

 private:
  std::array<Level, deepest> levels_;
  std::array<std::size_t, deepest + 1> edges_{};
  std::array<typename Numbers::Level, deepest + 1> to_far_end_{};
  Hops radius_ = 0;
  Node num_nodes_ = 0;
  Lists onward_;
  Lists back_;
  Barred barred_;
};

}  // namespace pefp::detail
