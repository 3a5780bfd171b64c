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
    size_ = 0;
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

  /// Drops the nodes that `keep` turns down.
  template <class Keep>
  void keep_if(const Keep& keep) {
    Node* kept = nodes_.data();
    for (const Node v : nodes()) keep(v) ? * kept++ = v : counts_[v] = 0;
    size_ = static_cast<std::size_t>(kept - nodes_.data());
  }

  Nodes nodes() const { return {nodes_.data(), size_}; }
  std::uint32_t& operator[](Node v) { return counts_[v]; }
  std::uint32_t operator[](Node v) const { return counts_[v]; }

  std::uint64_t sum(Nodes nodes) const { return sum_at(counts_.data(), nodes); }

 private:
  ZeroedArray<std::uint32_t> counts_;
  ZeroedArray<Node> nodes_;
  std::size_t size_ = 0;
};

/// Walks from a root that never come back to it, and that keep clear of the query's far end. The
/// levels that the far end has no bearing on are kept for the next query with the same root.
class EndWalks {
 public:
  static constexpr Hops deepest = 4;

  /// Forgets the walks so far. `onward` leads away from the root, and `back` is its reverse.
  void set_graph(Node num_nodes, Csr onward, Csr back, Visibility visibility) {
    num_nodes_ = num_nodes;
    onward_ = onward;
    back_ = back;
    visibility_ = visibility;
    root_ = no_node;
  }

  /// They are the same node for cycles.
  void set_ends(Node root, Node far_end) {
    const bool goes_on = root == root_ && root != far_end && root != far_end_;
    uses_ = goes_on ? uses_ + 1 : 1;
    if (!goes_on) {
      radius_ = 0;
      edges_[0] = onward_[root].size();
    }
    for (Hops hops = 1; hops <= radius_; ++hops) {
      WalkLevel& level = levels_[hops - 1];
      if (to_far_end_[hops] != 0 || level[far_end] != 0) radius_ = hops;
      level[far_end_] = to_far_end_[hops];
      to_far_end_[hops] = std::exchange(level[far_end], 0);
    }
    root_ = root;
    far_end_ = far_end;
  }

  /// False once the counts of another level might not fit.
  bool can_grow() const {
    if (radius_ < 3) return true;  // A count of three hops is at most the number of edges.
    return radius_ < deepest && frontier().sum(frontier().nodes()) >> 32 == 0;
  }

  void grow(Watchdog& watchdog) {
    WalkLevel& next = levels_[radius_];
    next.clear(num_nodes_);
    if (radius_ == 0) {
      next.add(onward_[root_], 1);
    } else {
      const WalkLevel& last = frontier();
      each_list(onward_, last.nodes(), watchdog, [&](Node u, Nodes list) {
        if (last[u] != 0) next.add(list, last[u]);
      });
    }
    to_far_end_[radius_ + 1] = std::exchange(next[far_end_], 0);
    std::size_t edges = 0;
    next.keep_if([&](Node v) {
      if (v == root_ || visibility_.hides(v)) return false;
      edges += onward_[v].size();
      return true;
    });
    edges_[++radius_] = edges;
  }

  const Csr& onward() const { return onward_; }
  const Csr& back() const { return back_; }
  Hops radius() const { return radius_; }
  /// How many queries in a row have had this root.
  std::size_t uses() const { return uses_; }

  /// The far end may be among a level's nodes, but its count there is 0.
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
  Node root_ = no_node;
  Node far_end_ = no_node;
  std::size_t uses_ = 0;
  Node num_nodes_ = 0;
  Csr onward_;
  Csr back_;
  Visibility visibility_;
};

}  // namespace pefp::detail
