// Counts one pair's paths by metapath, by joining heads to tails at their middle nodes.
//
// A tail is the last hop or the last two. The tails from each middle are added up by their types,
// and so are the heads to it, so only those totals are multiplied. A tail of two hops whose inner
// node is on a head makes no path with it, and is taken off.
#pragma once

#include "pefp/planner/planner.hpp"
#include "pefp/shortcuts/algebra/totals.hpp"

namespace pefp::detail {

/// Scratch space by node, for one thread. It is all zeros between pairs.
struct TypedScratch {
  struct Range {
    EdgeIndex first;
    EdgeIndex last;
  };
  ZeroedArray<Range> tails;   ///< From each middle.
  ZeroedArray<Range> groups;  ///< The same, added up by their types.
  ZeroedArray<std::uint8_t> is_before_target;
  ZeroedArray<std::uint32_t> position;  ///< From 1, among the middles of the present heads.
};

// NOLINTBEGIN(misc-no-recursion): at most 3 deep
template <class Total>
class TypedMiddles {
 public:
  TypedMiddles(const ArcIndex& index, const Question& question, const double* weights,
               TypedScratch& scratch, Watchdog& watchdog)
      : index_(index),
        question_(question),
        weights_{weights},
        scratch_(scratch),
        watchdog_(watchdog) {
    const Node n = index.edges.num_nodes;
    scratch.tails.fit(n);
    scratch.groups.fit(n);
    scratch.is_before_target.fit(n);
    scratch.position.fit(n);
  }

  /// Nothing if rounding may have spoilt a sum.
  std::optional<MetapathTotals> count() && {
    const Hops least = std::max<Hops>(question_.min_hops, 1);
    for (const Hops tail_hops : {1U, 2U}) {
      // Paths of up to three hops have a tail of one.
      fewest_head_hops_ = (tail_hops == 1 ? least : std::max<Hops>(least, 4)) - tail_hops;
      const Hops most = tail_hops == 1 ? std::min<Hops>(question_.max_hops, 3) : question_.max_hops;
      if (fewest_head_hops_ + tail_hops > most) continue;
      most_head_hops_ = most - tail_hops;
      find_tails(tail_hops);
      const Head source{question_.source, nullptr, Total::of(1)};
      if (fewest_head_hops_ == 0) {
        arrive(source, source.node, source.total);
        join(0);
      }
      if (most_head_hops_ > 0) extend({&source, 1}, 0, 1);
      for (const Node m : tail_middles_) scratch_.tails[m] = scratch_.groups[m] = {};
      for (const Node c : before_target_) scratch_.is_before_target[c] = 0;
    }
    return is_spoilt_ ? std::nullopt : std::optional(std::move(found_));
  }

 private:
  struct Head {
    Node node;
    const Head* shorter;
    Total total;

    bool holds(Node v) const { return node == v || (shorter != nullptr && shorter->holds(v)); }
  };
  struct Tail {
    Node middle;
    Node inner;
    std::uint32_t kind;  ///< A position in `kinds_`.
    Total total;
  };
  /// The arcs of one type that go on from one head or tail.
  struct Run {
    std::uint32_t symbol;
    std::uint32_t from;
    ArcIndex::Entries entries;
  };

  bool is_open(Node v) const { return v != question_.target && !question_.visibility.hides(v); }
  Total along(const Total& total, EdgeIndex id) const {
    return weights_.edges != nullptr ? total.times(Total::of(weights_.edges[id])) : total;
  }

  /// Calls `use(symbol, runs)` for each type of arc that goes on from some of `ends`.
  template <class Use>
  void each_symbol(Way way, std::span<const Head> ends, const Use& use) {
    std::vector<Run> runs;
    for (std::uint32_t i = 0; i < ends.size(); ++i) {
      index_.each_group(way, ends[i].node, [&](std::uint32_t symbol, ArcIndex::Entries entries) {
        check_growth(runs);
        runs.push_back({symbol, i, entries});
        watchdog_.spend(entries.size() + 8);
      });
    }
    std::ranges::sort(runs, {}, &Run::symbol);
    for (std::span<const Run> rest = runs; !rest.empty();) {
      const auto size = static_cast<std::size_t>(
          std::ranges::upper_bound(rest, rest[0].symbol, {}, &Run::symbol) - rest.begin());
      use(rest[0].symbol, rest.first(size));
      rest = rest.subspan(size);
    }
  }

  void find_tails(Hops tail_hops) {
    std::vector<Tail> found;
    kinds_.clear();
    before_target_.clear();
    const auto add = [&](Node middle, Node inner, const Total& total) {
      check_growth(found);
      if (is_open(middle) && middle != inner)
        found.push_back({middle, inner, static_cast<std::uint32_t>(kinds_.size() - 1), total});
    };
    std::vector<Head> inner;
    index_.each_group(
        backward, question_.target, [&](std::uint32_t last, ArcIndex::Entries entries) {
          if (tail_hops == 1) kinds_.push_back({no_node, last});
          inner.clear();
          for (const ArcIndex::Entry& entry : entries) {
            const Total total = along(Total::of(1), entry.id);
            if (tail_hops == 1) add(entry.neighbour, no_node, total);
            if (tail_hops == 1 || !is_open(entry.neighbour) || entry.neighbour == question_.source)
              continue;
            inner.push_back({entry.neighbour, nullptr, total});
            before_target_.push_back(entry.neighbour);
            scratch_.is_before_target[entry.neighbour] = 1;
          }
          each_symbol(backward, inner, [&](std::uint32_t first, std::span<const Run> runs) {
            kinds_.push_back({first, last});
            for (const Run& run : runs) {
              const Head& from = inner[run.from];
              for (const ArcIndex::Entry& entry : run.entries)
                add(entry.neighbour, from.node, along(from.total, entry.id));
            }
          });
        });
    sort_by_middle(found);
    by_kind_ = SparseTotals<Total>(kinds_.size());
  }

  /// A counting sort, which keeps each middle's tails in the order of their kinds.
  void sort_by_middle(const std::vector<Tail>& found) {
    tail_middles_.clear();
    for (const Tail& tail : found) {
      if (scratch_.tails[tail.middle].last++ == 0) tail_middles_.push_back(tail.middle);
    }
    EdgeIndex size = 0;
    for (const Node m : tail_middles_) {
      auto& range = scratch_.tails[m];
      range.last = range.first = std::exchange(size, size + range.last);
    }
    tails_.resize(size);
    for (const Tail& tail : found) tails_[scratch_.tails[tail.middle].last++] = tail;
    groups_.clear();
  }

  /// Most middles are never reached by a head, so their tails are grouped only when one is.
  std::span<const Tail> groups_of(Node middle) {
    auto& range = scratch_.groups[middle];
    if (range.last == 0) {
      range.first = static_cast<EdgeIndex>(groups_.size());
      const std::span tails = tails_of(middle);
      for (const Tail& tail : tails) {
        const bool is_new = groups_.size() == range.first || groups_.back().kind != tail.kind;
        is_new ? groups_.push_back(tail) : groups_.back().total.add(tail.total);
      }
      range.last = static_cast<EdgeIndex>(groups_.size());
      if (tails.size() > few_tails) std::ranges::sort(tails, {}, &Tail::inner);
    }
    return std::span(groups_).subspan(range.first, range.last - range.first);
  }

  std::span<Tail> tails_of(Node middle) {
    const auto [first, last] = scratch_.tails[middle];
    return std::span(tails_).subspan(first, last - first);
  }

  /// Takes `heads`, which all have one metapath, on by hop number `hops`.
  void extend(std::span<const Head> heads, std::uint32_t metapath, Hops hops) {
    std::vector<Head> longer;
    each_symbol(forward, heads, [&](std::uint32_t symbol, std::span<const Run> runs) {
      longer.clear();
      for (const Run& run : runs) {
        const Head& head = heads[run.from];
        for (const auto& [_, v, id] : run.entries) {
          const bool arrives = hops >= fewest_head_hops_ && scratch_.tails[v].last != 0;
          if ((!arrives && hops == most_head_hops_) || !is_open(v) || head.holds(v)) continue;
          if (arrives) arrive(head, v, along(head.total, id));
          if (hops == most_head_hops_) continue;
          check_growth(longer);
          longer.push_back({v, &head, along(head.total, id)});
        }
      }
      if (middles_.empty() && longer.empty()) return;
      const std::uint32_t own = found_.trie.longer(metapath, symbol);
      join(own);
      if (!longer.empty()) extend(longer, own, hops + 1);
    });
  }

  /// A head goes on to a middle, with this `total`.
  void arrive(const Head& head, Node middle, const Total& total) {
    std::uint32_t& position = scratch_.position[middle];
    if (position == 0) {
      middles_.emplace_back(middle, Total{});
      position = static_cast<std::uint32_t>(middles_.size());
    }
    middles_[position - 1].second.add(total);
    for (const Head* part = &head; part != nullptr; part = part->shorter) {
      if (scratch_.is_before_target[part->node] == 0) continue;
      groups_of(middle);
      std::span<const Tail> tails = tails_of(middle);
      if (tails.size() > few_tails)
        tails = std::ranges::equal_range(tails, part->node, {}, &Tail::inner);
      for (const Tail& tail : tails) {
        if (tail.inner == part->node) by_kind_[tail.kind].take_off(total.times(tail.total));
      }
    }
  }

  /// Joins the heads that have arrived, which all have one metapath, to their tails.
  void join(std::uint32_t metapath) {
    for (const auto& [middle, heads] : middles_) {
      scratch_.position[middle] = 0;
      for (const Tail& group : groups_of(middle))
        by_kind_[group.kind].add(heads.times(group.total));
    }
    middles_.clear();
    by_kind_.drain([&](std::size_t kind, const Total& total) {
      const std::optional<std::uint64_t> bits = cell_of(total);
      if (!bits) return;
      const auto [first, last] = kinds_[kind];
      const std::uint32_t inner = first != no_node ? found_.trie.longer(metapath, first) : metapath;
      found_.cells.emplace_back(found_.trie.longer(inner, last), *bits);
    });
  }

  /// Nothing if there is no path.
  static std::optional<std::uint64_t> cell_of(BigTotal total) {
    if (total.value >> 63 != 0)
      throw CountOverflow("a pair has 2^63 paths or more of one metapath");
    return total.value != 0 ? std::optional(static_cast<std::uint64_t>(total.value)) : std::nullopt;
  }
  std::optional<std::uint64_t> cell_of(const RealTotal& total) {
    if (total.paths == 0) return std::nullopt;
    is_spoilt_ = is_spoilt_ || total.is_swamped();
    return std::bit_cast<std::uint64_t>(total.sum.value());
  }

  static constexpr std::size_t few_tails = 16;

  const ArcIndex& index_;
  const Question& question_;
  PathWeights weights_;
  TypedScratch& scratch_;
  Watchdog& watchdog_;
  Hops fewest_head_hops_ = 0;
  Hops most_head_hops_ = 0;
  std::vector<std::array<std::uint32_t, 2>> kinds_;  ///< The symbols of a tail's hops.
  std::vector<Node> before_target_;
  std::vector<Node> tail_middles_;
  std::vector<Tail> tails_;
  std::vector<Tail> groups_;
  std::vector<std::pair<Node, Total>> middles_;
  SparseTotals<Total> by_kind_{0};
  MetapathTotals found_;
  bool is_spoilt_ = false;
};
// NOLINTEND(misc-no-recursion)

PEFP_LINKAGE constexpr Strategy typed_middles{
    .name = "typed middles",
    .when = "one pair, at most 5 hops, and parallel edges each count",
    .obeys = {parallel_edges},
    .applies = [](Query& query) -> bool {
      return query.question.ends == Ends::pair && query.question.max_hops <= 5 &&
             !query.view.merges_parallel();
    },
    .metapaths = [](Query& query) -> std::optional<MetapathTotals> {
      const Question& question = query.question;
      if (question.visibility.hides(question.source) || question.visibility.hides(question.target))
        return MetapathTotals();
      const MetapathOptions& options = *query.details.metapaths;
      ShownEdges edges = query.view.edges;
      edges.types = options.types;
      if (edges.travel == Travel::both_ways && options.is_directed)
        edges.travel = Travel::or_against;
      const auto& index =
          View::index_on<ArcIndex>(options.by_types, query.watchdog, edges, TimeRule());
      auto& idle = query.view.pool<TypedScratch>(query.watchdog);
      auto scratch = idle.take_or_make();
      auto found =
          options.weights != nullptr
              ? TypedMiddles<RealTotal>(index, question, options.weights, *scratch, query.watchdog)
                    .count()
              : TypedMiddles<BigTotal>(index, question, nullptr, *scratch, query.watchdog).count();
      idle.give(std::move(scratch));
      return found;
    },
};

}  // namespace pefp::detail
