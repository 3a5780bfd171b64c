// Turns counts of walks of up to six hops into counts of paths, by inclusion and exclusion.
//
// A walk keeps clear of its ends, so only its inner nodes can repeat, and never twice in a row.
// Each term counts the walks of one shape, such as "abacd": equal letters are one node, and the
// others may be equal too. A letter that comes twice is a factor -1, and three times a factor 2.
//
//   4 hops  -aba
//   5 hops  -abac -abcb -abca +abab
//   6 hops  -abacd -abcdc -abcad -abcdb -abcda -abcbd +2abaca
//           +ababc +abcbc +abacb +abcac +abcab +abcba -2ababa
//
// Every shape but abcbd repeats a neighbour of an end, and so is found by looking round that node.
// With weights, a link counts once for each time that the shape takes it.
#pragma once

#include "pefp/shortcuts/algebra/walk_levels.hpp"

namespace pefp::detail {

inline constexpr Hops longest_short_count = 6;

template <class Numbers>
using ShortTotals = std::array<typename Numbers::Total, longest_short_count + 1>;

/// Scratch space for one thread. One that a query left by an exception is not fit for reuse.
template <class Numbers>
struct ShortScratch {
  /// A node that is in two lists, and the weight of its link in each.
  struct Common {
    Node node;
    typename Numbers::Weight first;
    typename Numbers::Weight second;
  };

  EndWalks<Numbers> from_source;
  EndWalks<Numbers> to_target;
  WalkLevel<Numbers> two_hops;
  Array<Common> common;
  ZeroedArray<typename Numbers::Weight> marks;
};

template <class Numbers>
class Repeats {
  using Side = EndWalks<Numbers>;
  using Lists = typename Numbers::Lists;
  using List = typename Numbers::List;
  using Weight = typename Numbers::Weight;
  using Sum = typename Numbers::Sum;
  using Product = typename Numbers::Product;
  using Common = typename ShortScratch<Numbers>::Common;

 public:
  /// Adds the terms for up to `max_hops` to `totals`. It leaves the walks in `scratch` alone.
  Repeats(Node num_nodes, Barred barred, Hops max_hops, ShortScratch<Numbers>& scratch,
          ShortTotals<Numbers>& totals, Watchdog& watchdog)
      : num_nodes_(num_nodes),
        barred_(barred),
        max_hops_(max_hops),
        scratch_(scratch),
        totals_(totals),
        watchdog_(watchdog) {
    scratch.marks.fit(num_nodes);
  }

  /// The shapes that repeat their first node, `a`, as seen from the `own` end. Those that both ends
  /// would see are added only by the one that `leads`.
  void add_first(Node a, const Side& own, const Side& far, bool leads) {
    // The walks to `a`, times those from there to the far end, by their hops.
    const Product start = own.level(1)[a];
    const Product and_one = leads ? start * far.level(1)[a] : 0;
    const Sum two_to_go = max_hops_ >= 5 ? walks_on(a, 2, far) : 0;
    const Sum three_to_go = max_hops_ >= 6 ? walks_on(a, 3, far) : 0;
    const bool has_two = may_have_walks(two_to_go, 5, own);
    if (and_one == 0 && !has_two && !may_have_walks(three_to_go, 6, own)) return;

    const Product and_two = start * two_to_go;
    const Product and_three = start * three_to_go;
    const Sum returns = add_round_trips(a, own, far, leads, and_one);
    totals_[4] -= returns * and_one;    // aba
    totals_[5] -= returns * and_two;    // abac
    totals_[6] -= returns * and_three;  // abacd
    if (max_hops_ < 5 || (and_one == 0 && (max_hops_ < 6 || !has_two))) return;

    const Triangles round = triangles(a, own, leads && max_hops_ >= 6 ? &far.level(1) : nullptr);
    totals_[5] -= round.all * and_one;  // abca
    if (max_hops_ < 6) return;
    totals_[6] -= round.all * and_two;          // abcad
    totals_[6] += round.by_last_nodes * start;  // abcab
    if (and_one == 0) return;
    totals_[6] += 2 * and_one * returns * returns;  // abaca
    totals_[6] -= and_one * squares(a, own);        // abcda
  }

  /// The shape abcbd, for a node `b` that is two hops from the `own` end.
  void add_second(Node b, const Side& own, const Side& far) {
    if (const Product walks = Product{own.level(2)[b]} * walks_on(b, 2, far); walks != 0)
      totals_[6] -= walks * sum_common(own.onward()[b], own.back()[b]);
  }

 private:
  /// While it lives, each node of a list that is not barred is marked with its link's weight.
  class Marked : Immovable {
   public:
    Marked(const Repeats& repeats, const List& list)
        : marks_(repeats.scratch_.marks.data()), nodes_(list) {
      Weight* const marks = marks_;
      if (const Barred barred = repeats.barred_; barred.visibility.ranks != nullptr) {
        for (std::size_t i = 0; i < list.size(); ++i)
          marks[list[i]] = barred(list[i]) ? 0 : weight_at(list, i);
      } else {
        for (std::size_t i = 0; i < list.size(); ++i) marks[list[i]] = weight_at(list, i);
        marks[barred.source] = marks[barred.target] = 0;
      }
    }
    ~Marked() {
      Weight* const marks = marks_;
      for (const Node v : nodes_) marks[v] = 0;
    }

    Sum among(const List& list) const { return sum_at<Sum>(marks_, list); }
    Weight operator[](Node v) const { return marks_[v]; }

   private:
    Weight* marks_;
    Nodes nodes_;
  };

  struct Triangles {
    Sum all = 0;
    Sum by_last_nodes = 0;  ///< Each followed by its first link again, and a hop to the far end.
  };

  /// Signed weights can cancel, and then a sum of 0 does not show that there are no walks.
  bool may_have_walks(Sum walks, Hops for_hops, const Side& side) const {
    return walks != 0 || (max_hops_ >= for_hops && Numbers::may_cancel(side.onward()));
  }

  /// Adds the shapes that begin with aba and come to b again, or are abcba. Returns the walks aba.
  Sum add_round_trips(Node a, const Side& own, const Side& far, bool leads, Product and_one) {
    const Product start = own.level(1)[a];
    Sum returns = 0;
    Sum and_again = 0;
    for (const auto [b, out, back] : common_nodes(own.onward()[a], own.back()[a])) {
      returns += out * back;
      if (max_hops_ < 5) continue;
      const Sum last = far.level(1)[b];
      and_again += out * back * out * last;
      if (max_hops_ < 6) continue;
      const Product to_a = start * (out * back);
      totals_[6] += to_a * out * walks_on(b, 2, far);  // ababc
      if (last != 0)
        totals_[6] += to_a * sum_common(own.onward()[a], own.back()[b]) * last;  // abacb
      if (and_one == 0) continue;
      totals_[6] += and_one * (out * back) * sum_common(own.onward()[b], own.back()[b]);  // abcba
      totals_[6] -= 2 * and_one * (out * back) * (out * back);                            // ababa
    }
    if (leads) totals_[5] += start * and_again;  // abab
    return returns;
  }

  /// The walks of exactly `hops` from `v` to the root of `far`.
  // NOLINTNEXTLINE(misc-no-recursion): at most two deep
  Sum walks_on(Node v, Hops hops, const Side& far) {
    if (hops <= far.radius()) return far.level(hops)[v];
    const List next = far.back()[v];
    watchdog_.spend(next.size());
    if (hops == far.radius() + 1) return far.frontier().sum(next);
    Sum walks = 0;
    for (std::size_t i = 0; i < next.size(); ++i)
      walks += barred_(next[i]) ? 0 : weight_at(next, i) * walks_on(next[i], hops - 1, far);
    return walks;
  }

  /// Puts the shorter list first. True if it is so much shorter that bisecting the other is best.
  bool order_lists(List& few, List& many) {
    if (few.size() > many.size()) std::swap(few, many);
    const bool is_lopsided = many.size() > 64 * few.size();
    watchdog_.spend(is_lopsided ? 64 * few.size() : many.size());
    return is_lopsided;
  }

  /// 0 if the list lacks the node, or that is barred.
  Weight weight_in(const List& list, Node v) const {
    const auto at = std::ranges::lower_bound(list, v);
    return at == list.end() || *at != v || barred_(v) ? 0 : weight_at(list, at - list.begin());
  }

  /// The sum, over the nodes in both lists, of the product of their two links' weights.
  Sum sum_common(List few, List many) {
    if (!order_lists(few, many)) return Marked(*this, few).among(many);
    Sum sum = 0;
    for (std::size_t i = 0; i < few.size(); ++i) sum += weight_at(few, i) * weight_in(many, few[i]);
    return sum;
  }

  /// They last until the next call. Inlined, its loops would run out of registers.
  [[gnu::noinline]] std::span<const Common> common_nodes(List few, List many) {
    [[maybe_unused]] const bool are_swapped = few.size() > many.size();
    const bool is_lopsided = order_lists(few, many);
    scratch_.common.make_room(0, few.size() + 1);
    Common* end = scratch_.common.data();
    // Free of branches: they would be unpredictable.
    const auto offer = [&](Node v, Weight in_few, Weight in_many) {
      *end = {v, in_few, in_many};
      end += static_cast<int>(in_few != 0) & static_cast<int>(in_many != 0);
    };
    if (is_lopsided) {
      for (std::size_t i = 0; i < few.size(); ++i)
        offer(few[i], weight_at(few, i), weight_in(many, few[i]));
    } else {
      const Marked marked(*this, few);
      for (std::size_t i = 0; i < many.size(); ++i)
        offer(many[i], marked[many[i]], weight_at(many, i));
    }
    const std::span common(scratch_.common.data(), end);
    if constexpr (!std::same_as<Numbers, Unweighted>) {
      for (Common& each : are_swapped ? common : common.first(0))
        std::swap(each.first, each.second);
    }
    return common;
  }

  /// Whether going round from `a` reads fewer edges onward than back.
  static bool goes_onward(Node a, const Side& own) {
    return edges_beyond(own.onward(), a) <= edges_beyond(own.back(), a);
  }

  /// Calls `visit(b, weight, lists[b])` for each link from `a` to a node that is not barred.
  template <class Visit>
  void each_neighbour(const Lists& lists, Node a, const Visit& visit) {
    const List first = lists[a];
    std::size_t i = 0;
    each_list(lists, first, watchdog_, [&](Node b, const List& next) {
      if (!barred_(b)) visit(b, weight_at(first, i), next);
      ++i;
    });
  }

  /// Walks of three hops from `a` to itself.
  Triangles triangles(Node a, const Side& own, const WalkLevel<Numbers>* last_nodes) {
    const auto last = [&](Node b) -> Sum { return last_nodes != nullptr ? (*last_nodes)[b] : 0; };
    const bool is_onward = goes_onward(a, own);
    Triangles found;
    const List firsts = own.onward()[a];
    for (std::size_t i = 0; !is_onward && last_nodes != nullptr && i < firsts.size(); ++i) {
      if (const Node b = firsts[i]; last(b) != 0)
        found.by_last_nodes += sum_common(own.onward()[b], own.back()[a]) * weight_at(firsts, i) *
                               weight_at(firsts, i) * last(b);
    }
    const Marked closing(*this, (is_onward ? own.back() : own.onward())[a]);
    each_neighbour(is_onward ? own.onward() : own.back(), a,
                   [&](Node b, Weight weight, const List& next) {
                     const Sum through = weight * closing.among(next);
                     found.all += through;
                     found.by_last_nodes += is_onward ? through * weight * last(b) : 0;
                   });
    return found;
  }

  /// Walks of four hops from `a` to itself.
  Product squares(Node a, const Side& own) {
    WalkLevel<Numbers>& opposite = scratch_.two_hops;
    opposite.clear(num_nodes_);
    const bool is_onward = goes_onward(a, own);
    each_neighbour(is_onward ? own.onward() : own.back(), a,
                   [&](Node, Weight weight, const List& next) { opposite.add(next, weight); });
    opposite.keep_if([&](Node c) { return !barred_(c); });
    Product found = 0;
    each_neighbour(
        is_onward ? own.back() : own.onward(), a,
        [&](Node, Weight weight, const List& before) { found += weight * opposite.sum(before); });
    return found;
  }

  Node num_nodes_;
  Barred barred_;
  Hops max_hops_;
  ShortScratch<Numbers>& scratch_;
  ShortTotals<Numbers>& totals_;
  Watchdog& watchdog_;
};

}  // namespace pefp::detail
