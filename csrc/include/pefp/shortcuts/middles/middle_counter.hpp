// Counts the paths through one middle node at a cost of heads + tails, not heads x tails.
//
// A head is a path of exactly `cut` hops from the source to the middle; a tail goes on from there
// to the target. They make a simple path unless they share an inner node, so by inclusion and
// exclusion a tail fits this many heads: the sum, over the subsets S of its inner nodes, of
// (-1)^|S| times the heads that hold S. The same sum the other way gives each head its tails, and
// so each edge its paths. All this holds for sums of weights as it does for counts.
#pragma once

#include <vector>

#include "pefp/shortcuts/middles/middle_heads.hpp"

namespace pefp::detail {

// NOLINTBEGIN(misc-no-recursion): at most `short_bounds` deep
template <class Weights, bool per_edge>
class MiddleCounter {
  static_assert(Weights::are_ones || !per_edge);
  using Total = typename Weights::Total;

 public:
  MiddleCounter(const Subgraph& graph, const SortedLists& predecessors, const Weights& weights,
                Hops cut, Watchdog& watchdog)
      : graph_(graph),
        weights_(weights),
        cut_(cut),
        watchdog_(watchdog),
        heads_(graph, predecessors, weights, cut, per_edge, watchdog),
        tally_(Weights::blank_for(graph, per_edge)),
        by_last_node_(per_edge ? graph.num_nodes() : 0, 0),
        is_on_tail_(Weights::are_ones ? 0 : heads_.holding.size(), 0) {}

  /// The paths of at most `cut` hops, which have no middle.
  void count_short_paths() { walk_tails(graph_.source(), 0, cut_, {Total::of(1), Total::of(1)}); }

  void count_through(Node middle) {
    heads_.each_part(middle, [&] {
      return walk_tails(middle, cut_, graph_.max_hops - cut_, {Total::of(1), heads_.all}).tails;
    });
  }

  auto finish() {
    if constexpr (per_edge) {
      heads_.credit_edges(tally_.by_edge);
      for (Node v = 1; v < graph_.num_nodes(); ++v)
        tally_.by_edge[graph_.successors.edges(v).first] += by_last_node_[v];
    }
    return std::move(tally_);
  }

 private:
  using Key = typename SubsetTable<Total>::Key;
  using Entry = typename SubsetTable<Total>::Entry;

  /// Without weights, this stands in for the heads of a node on the tail, so one sum counts both.
  static constexpr std::uint64_t on_tail = MiddleHeads<Weights>::most_heads * short_bounds;

  /// A non-empty subset of the tail so far that is, or may grow into, one of the heads' sets.
  struct Term {
    Key set;
    Hops size;
    Entry* entry;  ///< Null for a single node.
  };

  /// A tail so far.
  struct Tail {
    Total weight;
    Total fitting;  ///< The heads that share no node with it.
  };

  /// Only for counts by edge.
  struct Subtotal {
    std::uint64_t tails = 0;
    std::uint64_t paths = 0;
  };

  bool is_on_tail(Node v) const {
    if constexpr (Weights::are_ones) return heads_.holding[v].value == on_tail;
    return is_on_tail_[v] != 0;
  }

  /// The word that says whether a node is on the tail.
  auto& mark_of(Node v) {
    if constexpr (Weights::are_ones) {
      return heads_.holding[v].value;
    } else {
      return is_on_tail_[v];
    }
  }

  /// Adds the terms that a node makes with those so far, to the list and to the `fitting` heads.
  void add_terms(Node id, Total& fitting) {
    for (std::size_t i = 0, count = terms_.size(); i < count; ++i) {
      const Term term = terms_[i];
      if (term.size == heads_.largest_set) continue;
      if (Entry* entry = heads_.sets.find(heads_.sets.with(term.set, id))) {
        terms_.push_back({entry->key, term.size + 1, entry});
        add_with_sign(fitting, term.size + 1, entry->heads);
      }
    }
    terms_.push_back({id, 1, nullptr});
  }

  void drop_terms(std::size_t keep, std::uint64_t tails) {
    for (; terms_.size() > keep; terms_.pop_back()) {
      if (per_edge && terms_.back().entry != nullptr) terms_.back().entry->tails += tails;
    }
  }

  /// Counts the edge from `u` to the target, if there is one, and takes it off `edges`.
  Subtotal last_hop(Node u, EdgeRange& edges, Hops hops, const Tail& tail) {
    const EdgeIndex direct = graph_.barrier[u] == 1 ? 1 : 0;
    edges.first += direct;
    const Total paths = direct != 0 ? weights_.to_target(tail.fitting, u) : Total{};
    Weights::add(tally_, hops + 1, paths, tail.weight);
    if constexpr (per_edge) {
      by_last_node_[u] += paths.value;
      return {direct, paths.value};
    }
    return {};
  }

  /// Goes on from a tail that ends at `u`.
  Subtotal walk_tails(Node u, Hops hops, Hops left, Tail tail) {
    if (left == 2) return last_two_hops(u, hops, tail);
    EdgeRange edges = graph_.successors.edges(u, left);
    watchdog_.spend(8 * std::size_t{edges.size()});
    Subtotal sum = last_hop(u, edges, hops, tail);

    auto& mark = mark_of(weights_.node(u));
    const auto unmarked = std::exchange(mark, Weights::are_ones ? on_tail : 1);
    for (auto [e, last] = edges; e < last; ++e) {
      const Node next = graph_.successors.targets()[e];
      const Node v = weights_.node(next);
      if (is_on_tail(v)) continue;
      const std::size_t terms_before = terms_.size();
      Tail longer{weights_.along(tail.weight, e), tail.fitting};
      longer.fitting.take_off(heads_.holding[v]);
      if (heads_.ids[v] != 0) add_terms(heads_.ids[v], longer.fitting);
      Subtotal below;
      // Tails that no head fits still count towards the sets that they hold.
      if (per_edge || !Weights::is_nothing(longer.fitting)) {
        below = left == 3 ? last_two_hops(next, hops + 1, longer)
                          : walk_tails(next, hops + 1, left - 1, longer);
      }
      drop_terms(terms_before, below.tails);
      if constexpr (per_edge) {
        heads_.tails_holding[v] += below.tails;
        tally_.by_edge[e] += below.paths;
        sum.tails += below.tails;
        sum.paths += below.paths;
      }
    }
    mark = unmarked;
    return sum;
  }

  /// `total`, extended by an edge to `next` and by the one from there to the target.
  Total closed(const Total& total, EdgeIndex e, Node next) const {
    return weights_.to_target(weights_.along(total, e), next);
  }

  /// The hot loop: each of these edges leads to a node whose first edge enters the target.
  [[gnu::always_inline]] Subtotal last_two_hops(Node u, Hops hops, const Tail& tail) {
    EdgeRange edges = graph_.successors.edges(u, 2);
    const Subtotal direct = last_hop(u, edges, hops, tail);
    const Node* const targets = graph_.successors.targets();
    const Total* const holding = heads_.holding.data();
    Total tails{};
    Total held{};
    for (auto [e, last] = edges; e < last; ++e) {
      const Node v = weights_.node(targets[e]);
      if constexpr (!Weights::are_ones) {
        if (is_on_tail(v)) continue;
        tails.add(closed(Total::of(1), e, targets[e]));
      }
      held.add(closed(holding[v], e, targets[e]));
      if constexpr (per_edge) {
        if (holding[v].value == on_tail) continue;
        credit(e, tail.fitting.value - holding[v].value);
        ++heads_.tails_holding[v];
      }
    }
    if constexpr (Weights::are_ones) {
      tails = {edges.size() - held.value / on_tail};
      held.value %= on_tail;
    }
    Total paths = tails.times(tail.fitting);
    paths.take_off(held);
    if (!terms_.empty()) paths.add(sets_completed_by(edges));
    watchdog_.spend(Weights::are_ones ? edges.size() / 4 : edges.size());
    Weights::add(tally_, hops + 2, paths, tail.weight);
    if constexpr (per_edge) return {direct.tails + tails.value, direct.paths + paths.value};
    return {};
  }

  /// The terms that the last inner node of a tail makes, for each of `edges` to such a node.
  Total sets_completed_by(EdgeRange edges) {
    SubsetTable<Total>& sets = heads_.sets;
    const Node* const targets = graph_.successors.targets();
    const Node* const ids = heads_.ids.data();
    Total paths{};
    for (const Term& term : terms_) {
      if (term.size == heads_.largest_set) continue;
      for (auto [e, last] = edges; e < last; ++e) {
        const Node v = weights_.node(targets[e]);
        const Node id = ids[v];
        const Key set =
            term.size == 1 ? sets.pair(static_cast<Node>(term.set), id) : sets.with(term.set, id);
        if (!sets.may_have(set) || id == 0 || is_on_tail(v)) continue;
        if (Entry* entry = sets.find(set)) {
          add_with_sign(paths, term.size + 1, closed(entry->heads, e, targets[e]));
          if constexpr (per_edge) {
            ++entry->tails;
            Total change{};
            add_with_sign(change, term.size + 1, entry->heads);
            credit(e, change.value);
          }
        }
      }
      watchdog_.spend(edges.size());
    }
    return paths;
  }

  /// Credits an edge, and the edge to the target that follows it.
  void credit(EdgeIndex edge, std::uint64_t paths) {
    tally_.by_edge[edge] += paths;
    by_last_node_[graph_.successors.targets()[edge]] += paths;
  }

  const Subgraph& graph_;
  Weights weights_;
  Hops cut_;
  Watchdog& watchdog_;
  MiddleHeads<Weights> heads_;
  typename Weights::Result tally_;
  Array<std::uint64_t> by_last_node_;  ///< Paths that go from each node straight to the target.
  Array<std::uint32_t> is_on_tail_;    ///< Only with weights.
  std::vector<Term> terms_;
};
// NOLINTEND(misc-no-recursion)

}  // namespace pefp::detail
