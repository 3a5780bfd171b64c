// The walks that leave one end of a query, counted by their length and by the node they reach.
#pragma once

#include <array>
#include <vector>

#include "pefp/base/parallel.hpp"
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

  /// Sets the count of every node of the graph to `count_of(v)`, which takes `steps` in all.
  template <class CountOf>
  void set_all(Node num_nodes, const CountOf& count_of, std::size_t steps, unsigned threads,
               Watchdog& watchdog) {
    if (!is_sifted_) size_ = 0;  // No count needs clearing.
    clear(num_nodes);
    threads = threads_for(steps, threads);
    std::vector<Nodes> pieces(4 * pieces_for(threads));
    share_tasks(pieces.size(), threads, watchdog, [&](std::size_t i, Watchdog& own) {
      const std::span room = piece_of(std::span(nodes_.data(), num_nodes), i, pieces.size());
      const auto first = static_cast<Node>(room.data() - nodes_.data());
      Node* end = room.data();
      for (Node v = first; v < first + room.size(); ++v) {
        *end = v;
        end += (counts_[v] = count_of(v, own)) != 0;
      }
      pieces[i] = {room.data(), end};
    });
    for (const Nodes piece : pieces) {
      std::memmove(nodes_.data() + size_, piece.data(), piece.size_bytes());
      size_ += piece.size();
    }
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
    edges_[++radius_] = edges;
  }

  /// The same, where every node adds up the counts of those before it. That reads the whole graph,
  /// but threads can share it.
  void grow_by_pulling(unsigned threads, Watchdog& watchdog) {
    const auto count_of = [&, barred = barred_](Node v, Watchdog& own) {
      own.spend(back_[v].size());
      return barred(v) ? 0 : static_cast<typename Numbers::Level>(frontier().sum(back_[v]));
    };
    Level& next = levels_[radius_];
    next.set_all(num_nodes_, count_of, steps_to_pull(), threads, watchdog);
    to_far_end_[radius_ + 1] = frontier().sum(back_[barred_.target]);
    std::atomic<std::size_t> edges = 0;
    share_items(next.nodes(), 4 * next.nodes().size(), threads, watchdog,
                [&](Nodes some, Watchdog&) {
                  std::size_t own = 0;
                  for (const Node v : some) own += onward_[v].size();
                  edges += own;
                });
    edges_[++radius_] = edges;
  }
  std::size_t steps_to_pull() const {
    return back_.offsets[num_nodes_] + std::size_t{4} * num_nodes_;
  }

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
