// Counts the heads that end at one middle node: in all, by each node that they hold, and by each
// small set of nodes. Inclusion and exclusion then gives the heads that share no node with a tail.
//
// A head is the source, a first node, some more nodes (the stem), and the middle. Heads are found
// backwards from the middle. Those with the same stem form a run, and one loop counts a run over
// its first nodes. To bound memory, the tails are walked again for each batch of heads.
#pragma once

#include <array>
#include <vector>

#include "pefp/shortcuts/middles/middle_weights.hpp"
#include "pefp/shortcuts/middles/subset_table.hpp"

namespace pefp::detail {

/// The most nodes that a head and a tail can share.
inline Hops most_shared(Hops max_hops, Hops cut) { return std::min(cut, max_hops - cut) - 1; }

/// Adds a term of inclusion and exclusion, for a set of `size` nodes.
template <class Total>
void add_with_sign(Total& sum, Hops size, const Total& term) {
  size % 2 == 0 ? sum.add(term) : sum.take_off(term);
}

// NOLINTBEGIN(misc-no-recursion): at most `short_bounds` deep
template <class Weights>
class MiddleHeads {
 public:
  using Total = typename Weights::Total;
  using Key = typename SubsetTable<Total>::Key;

  /// `cut` is at least 2, and `predecessors` has the edges whose tails are less deep than that.
  MiddleHeads(const Subgraph& graph, const SortedLists& predecessors, const Weights& weights,
              Hops cut, bool per_edge, Watchdog& watchdog)
      : largest_set(most_shared(graph.max_hops, cut)),
        sets(largest_set),
        holding(weights.num_nodes(graph), Total{}),
        ids(holding.size(), 0),
        tails_holding(per_edge ? graph.num_nodes() : 0, 0),
        graph_(graph),
        predecessors_(predecessors),
        weights_(weights),
        cut_(cut),
        left_(graph.max_hops - cut),
        per_edge_(per_edge),
        watchdog_(watchdog),
        flags_(holding.size(), 0),
        members_(holding.size() + 1),
        by_reverse_edge_(per_edge ? predecessors.num_edges() : 0, 0) {
    for (Node v = 1; largest_set > 1 && v < graph.source(); ++v) {
      if (has_two_inner_nodes() && graph.barrier[v] == 1) flags_[node(v)] = may_end;
      if (!has_two_inner_nodes() && graph.barrier[v] < left_) flags_[node(v)] = may_start | may_end;
    }
  }

  /// Calls `walk_tails()` for each part of the middle's heads. It returns the number of tails,
  /// and, for counts by edge, fills in `tails_holding` and the tails of `sets`.
  template <class WalkTails>
  void each_part(Node middle, const WalkTails& walk_tails) {
    middle_ = middle;
    const bool marks = largest_set > 1 && has_two_inner_nodes();
    const Nodes starts = marks ? graph_.successors.within(middle, left_) : Nodes();
    for (const Node v : starts) flags_[node(v)] |= may_start;
    walk_stems(middle, 0, Total::of(1), walk_tails);
    join(walk_tails);
    for (const Node v : starts) flags_[node(v)] &= ~may_start;
  }

  /// Adds the paths that each edge has carried as part of a head.
  void credit_edges(std::vector<std::uint64_t>& by_edge) const {
    const Node n = graph_.num_nodes();
    std::vector<Node> head_of(predecessors_.num_edges());
    const OwnedLists by_tail(n, [&](auto put) {
      for (Node v = 0; v < n; ++v) {
        for (auto [e, last] = predecessors_.edges(v); e < last; ++e) {
          head_of[e] = v;
          if (by_reverse_edge_[e] != 0) put(tail_of(e), e);
        }
      }
    });
    std::vector<EdgeIndex> edge_to(n);
    for (Node u = 0; u < n; ++u) {
      if (by_tail[u].empty()) continue;
      for (auto [e, last] = graph_.successors.edges(u); e < last; ++e)
        edge_to[graph_.successors.targets()[e]] = e;
      for (const EdgeIndex e : by_tail[u]) by_edge[edge_to[head_of[e]]] += by_reverse_edge_[e];
      watchdog_.spend(graph_.successors[u].size());
    }
  }

  static constexpr std::uint64_t most_heads = std::uint64_t{1} << 30;

  const Hops largest_set;
  Total all{};                         ///< The heads in this part.
  SubsetTable<Total> sets;             ///< Sets of two or more, as ids.
  Array<Total> holding;                ///< For each node, the heads that hold it.
  Array<Node> ids;                     ///< 0 for a node that is in no set.
  Array<std::uint64_t> tails_holding;  ///< Meaningful only where some head holds the node.

 private:
  // A set is counted only if a tail could hold it too. If tails have two inner nodes, one node of
  // the set must follow the middle and the other must lead to the target. Most sets fail that.
  static constexpr std::uint8_t may_start = 1;
  static constexpr std::uint8_t may_end = 2;
  static constexpr std::uint8_t in_tails = may_start | may_end;
  static constexpr std::uint8_t is_member = 4;
  static constexpr std::uint8_t on_head = 8;
  static constexpr EdgeIndex longest_run = 256;

  /// Reverse edges: one to each node of the stem, and a range of them to first nodes.
  struct Run {
    std::span<const EdgeIndex> stem;
    EdgeRange firsts;
  };

  /// A set and some of its heads, for the table.
  struct Pending {
    Key set;
    Total heads;
  };

  /// The nodes of a stem that a tail can hold.
  struct Shareable {
    std::array<Node, short_bounds> ids;
    Hops size = 0;
    std::uint8_t flags = 0;
  };

  bool has_two_inner_nodes() const { return left_ == 3; }
  Node node(Node place) const { return weights_.node(place); }
  Node tail_of(EdgeIndex reverse_edge) const { return predecessors_.targets()[reverse_edge]; }

  /// `stem` is the weight of the way from `v` to the middle.
  template <class WalkTails>
  void walk_stems(Node v, Hops length, const Total& stem, const WalkTails& walk_tails) {
    EdgeRange edges = predecessors_.edges(v, cut_ - length);
    // If the source is a predecessor, it is first in the list. A head from it here would be too
    // short.
    edges.first += graph_.depth[v] == 1 ? 1 : 0;
    flags_[node(v)] |= on_head;
    if (length + 2 == cut_) {
      for (EdgeIndex e = edges.first; e < edges.last; e += longest_run) {
        add({{stem_.data(), length}, {e, std::min(e + longest_run, edges.last)}}, stem);
        if (is_full()) join(walk_tails);
      }
    } else {
      for (auto [e, last] = edges; e < last; ++e) {
        stem_[length] = e;
        if ((flags_[node(tail_of(e))] & on_head) == 0)
          walk_stems(tail_of(e), length + 1, weights_.against(stem, e), walk_tails);
      }
    }
    flags_[node(v)] &= ~on_head;
    watchdog_.spend(edges.size() + 4);
  }

  /// The head that a reverse edge to `first` makes of a stem.
  Total head_by(const Total& stem, EdgeIndex e, Node first) const {
    return weights_.from_source(weights_.against(stem, e), first);
  }

  void add(const Run& run, const Total& stem) {
    Node* members_end = members_.data() + num_members_;
    std::uint8_t* const flags = flags_.data();
    const auto hold = [&, totals = holding.data()](Node v, std::uint64_t count,
                                                   const Total& heads) {
      *members_end = v;  // Free of branches: they would be unpredictable.
      if constexpr (Weights::are_ones) {
        members_end += static_cast<int>(totals[v].value == 0) & static_cast<int>(count != 0);
      } else {  // Weights can add up to 0.
        members_end += (std::exchange(flags[v], flags[v] | is_member) & is_member) == 0 ? 1 : 0;
      }
      totals[v].add(heads);
    };
    std::uint64_t count = 0;
    Total heads{};
    EdgeIndex next = run.firsts.first;
    for (const Node first : predecessors_.neighbours(run.firsts)) {
      const EdgeIndex e = next++;
      const std::uint64_t is_free = flags[node(first)] < on_head ? 1 : 0;
      if (!Weights::are_ones && is_free == 0) continue;
      const Total head = is_free != 0 ? head_by(stem, e, first) : Total{};
      hold(node(first), is_free, head);
      heads.add(head);
      count += is_free;
    }
    for (const EdgeIndex e : run.stem) hold(node(tail_of(e)), count, heads);
    num_members_ = static_cast<std::size_t>(members_end - members_.data());
    size_ += count;
    all.add(heads);

    if (count == 0) return;
    if (largest_set > 1) add_sets(run, stem, heads);
    if (!per_edge_) return;
    runs_.insert(runs_.end(), {run.firsts.first, run.firsts.last});
    runs_.insert(runs_.end(), run.stem.begin(), run.stem.end());
  }

  void add_sets(const Run& run, const Total& weight, const Total& heads) {
    const Shareable stem = shareable(run);
    if (stem.size == 0) return;
    each_set(stem, 0, 0, 0, [&](Key set, Hops) { put_off(set, heads); });
    EdgeIndex next = run.firsts.first;
    for (const Node place : predecessors_.neighbours(run.firsts)) {
      const EdgeIndex e = next++;
      const Node first = node(place);
      if (flags_[first] >= on_head || !makes_sets(stem, first)) continue;
      const Total head = head_by(weight, e, place);
      each_set(stem, 0, id_of(first), 1, [&](Key set, Hops) { put_off(set, head); });
    }
  }

  [[gnu::always_inline]] void put_off(Key set, const Total& heads) {
    pending_.make_room(num_pending_, 1);
    pending_[num_pending_++] = {set, heads};
  }

  Shareable shareable(const Run& run) {
    Shareable stem;
    for (const EdgeIndex e : run.stem) {
      const std::uint8_t flags = flags_[node(tail_of(e))] & in_tails;
      if (flags == 0) continue;
      stem.ids[stem.size++] = id_of(node(tail_of(e)));
      stem.flags |= flags;
    }
    return stem;
  }

  bool makes_sets(const Shareable& stem, Node first) const {
    const std::uint8_t flags = flags_[first] & in_tails;
    return flags != 0 && (flags | stem.flags) == in_tails;
  }

  Node id_of(Node v) {
    if (ids[v] == 0) {
      with_ids_.push_back(v);
      ids[v] = static_cast<Node>(with_ids_.size());
    }
    return ids[v];
  }

  /// Calls `visit(set, size)` for the sets of two or more that extend `set` by stem nodes from
  /// number `from` on.
  template <class Visit>
  void each_set(const Shareable& stem, Hops from, Key set, Hops set_size, const Visit& visit) {
    for (Hops i = from; i < stem.size; ++i) {
      const Key larger = sets.with(set, stem.ids[i]);
      if (set_size > 0) visit(larger, set_size + 1);
      if (set_size + 1 < largest_set && i + 1 < stem.size)
        each_set(stem, i + 1, larger, set_size + 1, visit);
    }
  }

  bool is_full() const {
    constexpr std::size_t most_sets = std::size_t{1} << 19;
    const std::size_t most_new = longest_run + cut_;
    return num_pending_ + runs_.size() / 8 > most_sets || size_ + most_new > most_heads ||
           with_ids_.size() + most_new > sets.highest_id();
  }

  template <class WalkTails>
  void join(const WalkTails& walk_tails) {
    if (size_ == 0) return;
    sets.reset(num_pending_);
    for (const auto& [set, heads] : std::span(pending_.data(), num_pending_))
      sets.insert(set).heads.add(heads);
    watchdog_.spend(4 * num_pending_);
    const Nodes members(members_.data(), num_members_);
    for (const Node v : per_edge_ ? members : Nodes()) tails_holding[v] = 0;

    [[maybe_unused]] const std::uint64_t tails = walk_tails();
    if constexpr (Weights::are_ones) {
      for (std::size_t at = 0; at < runs_.size(); at += cut_)
        credit({{runs_.data() + at + 2, cut_ - 2}, {runs_[at], runs_[at + 1]}}, tails);
    }

    for (const Node v : members) {
      holding[v] = {};
      if (!Weights::are_ones) flags_[v] &= ~is_member;
    }
    for (const Node v : with_ids_) ids[v] = 0;
    with_ids_.clear();
    runs_.clear();
    all = {};
    size_ = num_members_ = num_pending_ = 0;
  }

  /// For counts by edge: credits each head's edges with the tails that share no node with it.
  void credit(const Run& run, std::uint64_t tails) {
    const Shareable stem = shareable(run);
    const auto correction = [&](Key start, Hops start_size) {
      WholeTotal sum{};
      each_set(stem, 0, start, start_size, [&](Key set, Hops set_size) {
        add_with_sign(sum, set_size, {sets.find(set)->tails});
      });
      return sum.value;
    };
    std::uint64_t fitting_stem = tails + correction(0, 0);
    for (const EdgeIndex e : run.stem) fitting_stem -= tails_holding[tail_of(e)];

    std::uint64_t total = 0;
    for (auto [e, last] = run.firsts; e < last; ++e) {
      const Node first = tail_of(e);
      const auto is_first = [&](EdgeIndex other) { return tail_of(other) == first; };
      if (first == middle_ || std::ranges::any_of(run.stem, is_first)) continue;
      std::uint64_t paths = fitting_stem - tails_holding[first];
      if (stem.size > 0 && makes_sets(stem, first)) paths += correction(ids[first], 1);
      by_reverse_edge_[e] += paths;
      by_reverse_edge_[predecessors_.edges(first).first] += paths;
      total += paths;
    }
    for (const EdgeIndex e : run.stem) by_reverse_edge_[e] += total;
    watchdog_.spend(std::size_t{run.firsts.size()} << stem.size);
  }

  const Subgraph& graph_;
  const SortedLists& predecessors_;
  Weights weights_;
  Hops cut_;
  Hops left_;
  bool per_edge_;
  Watchdog& watchdog_;
  Node middle_ = 0;
  std::uint64_t size_ = 0;  ///< How many heads are in this part.
  Array<std::uint8_t> flags_;
  std::array<EdgeIndex, short_bounds> stem_{};
  Array<Node> members_;  ///< The nodes that some head holds.
  std::size_t num_members_ = 0;
  std::vector<Node> with_ids_;
  Array<Pending> pending_;
  std::size_t num_pending_ = 0;
  std::vector<EdgeIndex> runs_;  ///< Rows of `cut_` words: a range, and then a stem.
  Array<std::uint64_t> by_reverse_edge_;
};
// NOLINTEND(misc-no-recursion)

}  // namespace pefp::detail
