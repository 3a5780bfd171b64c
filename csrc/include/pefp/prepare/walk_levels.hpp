// The walks that leave one end of a query, counted by their length and by the node they reach.
#pragma once

#include <array>

#include "pefp/prepare/ball.hpp"

namespace pefp::detail {

/// The nodes that a path between two ends cannot pass through.
struct Barred {
  Node source = no_node;
  Node target = no_node;
  Visibility visibility;

  bool operator()(Node v) const { return v == source || v == target || visibility.hides(v); }
};

template <class Count>
std::uint64_t sum_at(const Count* counts, Nodes nodes) {
  std::uint64_t total = 0;
  const Node* v = nodes.data();
  for (std::size_t fours = nodes.size() / 4; fours > 0; --fours, v += 4)
    total += std::uint64_t{counts[v[0]]} + counts[v[1]] + counts[v[2]] + counts[v[3]];
  for (const Node last : nodes.last(nodes.size() % 4)) total += counts[last];
  return total;
}

/// A count for each node, which is cleared in time proportional to the nodes that have one.
class WalkLevel {
 public:
  void clear(Node num_nodes) {
    for (const Node v : nodes()) counts_[v] = 0;
    for (const Node v : is_sifted_ ? nodes() : Nodes()) sieve_[v / 64] = 0;
    size_ = 0;
    is_sifted_ = false;
    counts_.fit(num_nodes);
    nodes_.fit(std::size_t{num_nodes} + 1);
  }

  /// `walks` is not 0.
  void add(Nodes reached, std::uint32_t walks) {
    std::uint32_t* const counts = counts_.data();
    Node* end = nodes_.data() + size_;
    for (const Node v : reached) {  // Free of branches: they would be unpredictable.
      const std::uint32_t before = counts[v];
      counts[v] = before + walks;
      *end = v;
      end += before == 0;
    }
    size_ = static_cast<std::size_t>(end - nodes_.data());
  }

  /// Takes each walk of `shorter` one hop further.
  void add(const WalkLevel& shorter, Csr lists, Watchdog& watchdog) {
    each_list(lists, shorter.nodes(), watchdog, [&](Node u, Nodes next) { add(next, shorter[u]); });
  }

  /// Drops the nodes that `keep` turns down.
  template <class Keep>
  void keep_if(const Keep& keep) {
    Node* kept = nodes_.data();
    for (const Node v : nodes()) keep(v) ? * kept++ = v : counts_[v] = 0;
    size_ = static_cast<std::size_t>(kept - nodes_.data());
  }

  Nodes nodes() const { return {nodes_.data(), size_}; }
  std::uint32_t operator[](Node v) const { return counts_[v]; }

  /// Notes a bit for each node that has a count. The bits fit a cache that the counts do not, so
  /// sums are quicker where few nodes have one. The level must be complete.
  void sift(Node num_nodes) {
    sieve_.fit(num_nodes / 64 + 1);
    for (const Node v : nodes()) sieve_[v / 64] |= std::uint64_t{1} << v % 64;
    is_sifted_ = true;
  }

  std::uint64_t sum(Nodes nodes) const {
    if (!is_sifted_) return sum_at(counts_.data(), nodes);
    const std::uint64_t* const sieve = sieve_.data();
    const std::uint32_t* const counts = counts_.data();
    std::uint64_t total = 0;
    for (const Node v : nodes) {
      if ((sieve[v / 64] >> v % 64 & 1) != 0) [[unlikely]]
        total += counts[v];
    }
    return total;
  }

 private:
  ZeroedArray<std::uint32_t> counts_;
  ZeroedArray<Node> nodes_;
  std::size_t size_ = 0;
  ZeroedArray<std::uint64_t> sieve_;
  bool is_sifted_ = false;
};

/// Walks from one end of a query that keep clear of both its ends.
class EndWalks {
 public:
  static constexpr Hops deepest = 4;

  /// `onward` leads away from `barred.source`, which is the root, and `back` is its reverse.
  void start(Node num_nodes, Csr onward, Csr back, Barred barred) {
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
    return radius_ < deepest && frontier().sum(frontier().nodes()) >> 32 == 0;
  }

  void grow(Watchdog& watchdog) {
    WalkLevel& next = levels_[radius_];
    next.clear(num_nodes_);
    radius_ == 0 ? next.add(onward_[barred_.source], 1) : next.add(frontier(), onward_, watchdog);
    to_far_end_[radius_ + 1] = next[barred_.target];
    std::size_t edges = 0;
    next.keep_if([&, barred = barred_](Node v) {
      if (barred(v)) return false;
      edges += onward_[v].size();
      return true;
    });
    edges_[++radius_] = edges;
  }

  void sift_frontier() { levels_[radius_ - 1].sift(num_nodes_); }

  const Csr& onward() const { return onward_; }
  const Csr& back() const { return back_; }
  Hops radius() const { return radius_; }

  const WalkLevel& level(Hops hops) const { return levels_[hops - 1]; }
  const WalkLevel& frontier() const { return level(radius_); }
  std::uint32_t to_far_end(Hops hops) const { return to_far_end_[hops]; }

  /// The edges that leave a level.
  std::size_t edges(Hops hops) const { return edges_[hops]; }
  std::size_t frontier_edges() const { return edges_[radius_]; }

 private:
  std::array<WalkLevel, deepest> levels_;
  std::array<std::size_t, deepest + 1> edges_{};
  std::array<std::uint32_t, deepest + 1> to_far_end_{};
  Hops radius_ = 0;
  Node num_nodes_ = 0;
  Csr onward_;
  Csr back_;
  Barred barred_;
};

}  // namespace pefp::detail
