// The last hop or the last two of the paths to one target, by their middle node and their types.
#pragma once

#include "pefp/arcs/arc_index.hpp"
#include "pefp/base/machine.hpp"
#include "pefp/base/sparse_values.hpp"
#include "pefp/shortcuts/algebra/totals.hpp"

namespace pefp::detail {

inline void check_bytes(std::size_t bytes) {
  // The second bound keeps positions within 32 bits.
  if (bytes > MemoryAllowance().most_bytes(bytes, 8) || bytes >> 33 != 0)
    throw TooLarge("one pair's heads and tails do not fit in memory; lower max_hops");
}

/// Call it before adding an item.
template <class Item>
void check_room(const std::vector<Item>& items) {
  if (items.size() == items.capacity()) check_bytes(items.size() * sizeof(Item));
}

/// What the heads and the tails of a batch's pairs are made of.
template <class Total>
struct TypedArcs {
  /// A path that grows from one end.
  struct Part {
    Node node;
    const Part* shorter;
    Total total;
  };
  /// The arcs of one type that go on from one part.
  struct Run {
    const Part* from;
    ArcIndex::Entries entries;
  };

  Total along(const Total& total, EdgeIndex id) const {
    return weights != nullptr ? total.times(Total::of(weights[id])) : total;
  }

  /// Joins the parts from `first` on that differ only in a choice among parallel edges. Returns a
  /// bound on how many became one.
  static std::size_t bundle(std::vector<Part>& parts, std::size_t first) {
    if (parts.size() < first + 2) return 1;
    const std::span added = std::span(parts).subspan(first);
    std::ranges::sort(added, {}, &Part::node);
    std::size_t last = 0;
    for (const Part& part : added.subspan(1))
      part.node == added[last].node ? added[last].total.add(part.total)
                                    : void(added[++last] = part);
    parts.resize(first + last + 1);
    return added.size() - last;
  }

  /// Calls `use(symbol, runs)` for each type of arc that goes on from some of `parts`.
  template <class Use>
  // NOLINTNEXTLINE(misc-no-recursion): at most 3 deep
  void each_symbol(Way way, std::span<const Part> parts, Watchdog& watchdog, const Use& use) const {
    // A counting sort. Each symbol's count becomes where its runs begin, and then where they end.
    SparseValues<std::size_t> by_symbol;
    for (const Part& part : parts) index.prefetch_groups(way, part.node);
    for (const Part& part : parts) {
      index.each_group(way, part.node, [&](std::uint32_t symbol, ArcIndex::Entries entries) {
        ++by_symbol[symbol];
        __builtin_prefetch(entries.data());
        watchdog.spend(entries.size() + 8);
      });
    }
    std::size_t size = 0;
    for (auto& [_, count] : by_symbol.items) count = std::exchange(size, size + count);
    check_bytes(size * sizeof(Run));
    Array<Run> runs(size);
    for (const Part& part : parts) {
      index.each_group(way, part.node, [&](std::uint32_t symbol, ArcIndex::Entries entries) {
        runs[by_symbol[symbol]++] = {&part, entries};
      });
    }
    std::size_t first = 0;
    for (const auto& [symbol, last] : by_symbol.items) {
      use(static_cast<std::uint32_t>(symbol), std::span<const Run>(&runs[first], last - first));
      first = last;
    }
  }

  const ArcIndex& index;
  const double* weights;
  Visibility visibility;
};

template <class Total>
class TypedTails {
  using Arcs = TypedArcs<Total>;

 public:
  struct Tail {
    Node inner;          ///< `no_node` in a tail of one hop.
    std::uint32_t kind;  ///< A position in `kinds`.
    Total total;
  };

  struct Middle {
    /// In `sorted_`: first its tails added up by their kind, and then each by itself.
    std::uint32_t first;
    std::uint32_t singles;
    std::uint32_t last;
    bool has_heads;
    std::uint64_t inner_bits;  ///< A bit for each inner node, which several may share.
    Total heads;               ///< For the caller's use.
  };

  /// Does nothing if it has this target's already.
  void find(const Arcs& arcs, Node target, Hops hops, Watchdog& watchdog) {
    if (std::exchange(target_, target) == target) return;
    by_node_.fit(arcs.index.edges.num_nodes);
    is_middle_.fit(arcs.index.edges.num_nodes);
    is_inner_.fit(arcs.index.edges.num_nodes);
    for (const Node v : touched_) {
      by_node_[v] = {};
      is_middle_[v] = is_inner_[v] = 0;
    }
    touched_.clear();
    found_.clear();
    kinds.clear();
    most_in_a_bundle_ = 1;
    const auto is_open = [&](Node v) { return v != target && !arcs.visibility.hides(v); };
    const auto add = [&](Node middle, Node inner, const Total& total) {
      if (!is_open(middle) || middle == inner) return;
      check_room(found_);
      if (std::exchange(is_middle_[middle], 1) == 0) touched_.push_back(middle);
      const auto kind = static_cast<std::uint32_t>(kinds.size() - 1);
      found_.push_back(
          {{inner, kind, total}, std::exchange(by_node_[middle].newest, found_.size() + 1)});
    };
    std::vector<typename Arcs::Part> inner;
    arcs.index.each_group(backward, target, [&](std::uint32_t last, ArcIndex::Entries entries) {
      if (hops == 1) kinds.push_back({no_node, last});
      inner.clear();
      for (const auto& [_, v, id] : entries) {
        if (hops == 1) add(v, no_node, arcs.along(Total::of(1), id));
        if (hops == 1 || !is_open(v)) continue;
        inner.push_back({v, nullptr, arcs.along(Total::of(1), id)});
        touched_.push_back(v);
        is_inner_[v] = 1;
      }
      most_in_a_bundle_ = std::max(most_in_a_bundle_, Arcs::bundle(inner, 0));
      arcs.each_symbol(backward, inner, watchdog, [&](std::uint32_t first, auto runs) {
        kinds.push_back({first, last});
        for (const auto& [from, before] : runs) {
          for (const auto& entry : before)
            add(entry.neighbour, from->node, arcs.along(from->total, entry.id));
        }
      });
    });
    middles_.clear();
    sorted_.clear();
  }

  double most_tails() const { return static_cast<double>(found_.size() * most_in_a_bundle_); }
  const std::uint8_t* middle_flags() const { return is_middle_.data(); }
  bool pass(Node v) const { return is_inner_[v] != 0; }

  /// Most middles are never reached by a head, so their tails are sorted only when one is.
  std::uint32_t number_of(Node middle) {
    if (by_node_[middle].middle == 0) sort(by_node_[middle]);
    return by_node_[middle].middle - 1;
  }
  Middle& operator[](std::uint32_t number) { return middles_[number]; }

  std::span<const Tail> by_kind(const Middle& middle) const {
    return std::span(sorted_).subspan(middle.first, middle.singles - middle.first);
  }

  template <class Use>
  void each_through(const Middle& middle, Node inner, const Use& use) const {
    if ((middle.inner_bits >> inner % 64 & 1) == 0) return;
    std::span tails = std::span(sorted_).subspan(middle.singles, middle.last - middle.singles);
    if (tails.size() > few_tails) tails = std::ranges::equal_range(tails, inner, {}, &Tail::inner);
    for (const Tail& tail : tails) {
      if (tail.inner == inner) use(tail);
    }
  }

  std::vector<std::array<std::uint32_t, 2>> kinds;  ///< The symbols of a tail's hops.

 private:
  /// Positions are from 1, so that a node without any is all zeros.
  struct AtNode {
    std::uint32_t newest;  ///< In `found_`.
    std::uint32_t middle;  ///< In `middles_`.
  };
  struct Found {
    Tail tail;
    std::uint32_t older;  ///< From the same middle.
  };

  static constexpr std::size_t few_tails = 16;

  void sort(AtNode& at) {
    const auto size = [&] { return static_cast<std::uint32_t>(sorted_.size()); };
    Middle& middle = middles_.emplace_back();
    at.middle = static_cast<std::uint32_t>(middles_.size());
    middle.first = size();
    for (std::uint32_t i = at.newest; i != 0; i = found_[i - 1].older) {
      const Tail& tail = found_[i - 1].tail;
      const bool is_new = size() == middle.first || sorted_.back().kind != tail.kind;
      is_new ? sorted_.push_back(tail) : sorted_.back().total.add(tail.total);
      middle.inner_bits |= std::uint64_t{1} << tail.inner % 64;
    }
    middle.singles = size();
    for (std::uint32_t i = at.newest; i != 0; i = found_[i - 1].older)
      sorted_.push_back(found_[i - 1].tail);
    middle.last = size();
    if (middle.last - middle.singles > few_tails)
      std::ranges::sort(std::span(sorted_).subspan(middle.singles), {}, &Tail::inner);
  }

  Node target_ = no_node;
  std::size_t most_in_a_bundle_ = 1;
  ZeroedArray<AtNode> by_node_;
  ZeroedArray<std::uint8_t> is_middle_;  ///< These two are apart, so that they stay in the cache.
  ZeroedArray<std::uint8_t> is_inner_;
  std::vector<Node> touched_;
  std::vector<Found> found_;
  std::vector<Middle> middles_;
  std::vector<Tail> sorted_;
};

}  // namespace pefp::detail
