// Counts one pair's paths by metapath, by joining heads to tails at their middle nodes.
//
// A tail is the last hop or the last two. The tails from each middle are added up by their types,
// and so are the heads to it, so only those totals are multiplied. A tail of two hops whose inner
// node is on a head makes no path with it, and is taken off.
#pragma once

#include "pefp/base/each_passing.hpp"
#include "pefp/planner/planner.hpp"
#include "pefp/shortcuts/typed_middles/typed_tails.hpp"

namespace pefp::detail {

inline constexpr Hops most_head_hops = 3;

/// One thread uses it for pair after pair of a batch. Pairs with one target share its tails.
// NOLINTBEGIN(misc-no-recursion): at most `most_head_hops` deep
template <class Total>
class TypedMiddles {
  using Arcs = TypedArcs<Total>;
  using Head = typename Arcs::Part;
  using Middle = typename TypedTails<Total>::Middle;

 public:
  /// Nothing if rounding may have spoilt a sum, or a `WholeTotal` may have wrapped round.
  std::optional<MetapathTotals> count(const Arcs& arcs, const Query& query) {
    arcs_ = &arcs;
    query_ = &query;
    is_spoilt_ = false;
    arrivals_ = 0;
    most_in_a_bundle_ = 1;
    cells_.clear();
    middles_.fit(std::size_t{arcs.index.edges.num_nodes} + 1);
    const Question& question = query.question;
    // Paths of up to three hops have a tail of one.
    count_lengths(1, std::max<Hops>(question.min_hops, 1), std::min<Hops>(question.max_hops, 3));
    count_lengths(2, std::max<Hops>(question.min_hops, 4), question.max_hops);
    if (is_spoilt_) return std::nullopt;

    MetapathBatch& batch = *query.details.metapaths;
    MetapathTotals found;
    found.reserve(cells_.size());
    const std::lock_guard lock(batch.mutex);
    const auto longer = [&](std::uint32_t metapath, std::span<const std::uint32_t> symbols) {
      for (const std::uint32_t symbol : symbols)
        metapath = symbol != no_node ? batch.trie.longer(metapath, symbol) : metapath;
      return metapath;
    };
    std::uint32_t head = 0;
    std::span<const std::uint32_t> last_head;
    for (const auto& [symbols, bits] : cells_) {
      const std::span own_head(symbols.data(), most_head_hops);
      if (!std::ranges::equal(std::exchange(last_head, own_head), own_head))
        head = longer(0, own_head);
      found.emplace_back(longer(head, std::span(symbols).last(2)), bits);
    }
    return found;
  }

 private:
  using Symbols =
      std::array<std::uint32_t, most_head_hops + 2>;  ///< `no_node` where there is no hop.

  void count_lengths(Hops tail_hops, Hops fewest, Hops most) {
    if (fewest > most) return;
    fewest_head_hops_ = fewest - tail_hops;
    last_head_hop_ = most - tail_hops;
    tails_ = &tails_by_hops_[tail_hops - 1];
    tails_->find(*arcs_, query_->question.target, tail_hops, query_->watchdog);
    if (tails_->kinds.size() > most_kinds_)
      by_kind_ = SparseTotals<Total>(most_kinds_ = tails_->kinds.size());
    const Head source{query_->question.source, nullptr, Total::of(1)};
    Symbols symbols;
    symbols.fill(no_node);
    if (fewest_head_hops_ == 0 && tails_->middle_flags()[source.node] != 0) {
      arrive(source.node, source.total, {});
      join(symbols);
    }
    if (last_head_hop_ > 0) extend({&source, 1}, symbols, 1);
  }

  /// Takes `heads`, which all have the same `symbols`, on by hop number `hops`.
  void extend(std::span<const Head> heads, Symbols symbols, Hops hops) {
    std::vector<Head> longer;
    arcs_->each_symbol(forward, heads, query_->watchdog, [&](std::uint32_t symbol, auto runs) {
      longer.clear();
      for (const auto& run : runs) extend(*run.from, run.entries, hops, longer);
      symbols[hops - 1] = symbol;
      join(symbols);
      if (!longer.empty()) extend(longer, symbols, hops + 1);
    });
  }

  void extend(const Head& head, ArcIndex::Entries entries, Hops hops, std::vector<Head>& longer) {
    const Question& question = query_->question;
    std::array<Node, most_head_hops> held{question.source, question.source, question.source};
    std::array<Node, most_head_hops> in_tails{};
    std::size_t num_in_tails = 0;
    Node* next = held.data();
    for (const Head* part = &head; part->shorter != nullptr; part = part->shorter) {
      *next++ = part->node;
      if (tails_->pass(part->node)) in_tails[num_in_tails++] = part->node;
    }
    const auto is_free = [&](Node v) { return v != held[0] && v != held[1] && v != held[2]; };
    const std::uint8_t* const is_middle = tails_->middle_flags();
    each_passing(
        0, hops >= fewest_head_hops_ ? entries.size() : 0,
        [&](std::size_t i) { return is_middle[entries[i].neighbour]; },
        [&](std::size_t i) {
          if (!is_free(entries[i].neighbour)) return;
          arrive(entries[i].neighbour, arcs_->along(head.total, entries[i].id),
                 {in_tails.data(), num_in_tails});
        });
    const std::size_t first = longer.size();
    for (const auto& [_, v, id] : hops < last_head_hop_ ? entries : ArcIndex::Entries()) {
      if (!is_free(v) || v == question.target || question.visibility.hides(v)) continue;
      check_room(longer);
      longer.push_back({v, &head, arcs_->along(head.total, id)});
    }
    most_in_a_bundle_ = std::max(most_in_a_bundle_, Arcs::bundle(longer, first));
  }

  /// A head comes to a middle. It holds the source, and `in_tails`, which some tails pass.
  void arrive(Node v, const Total& total, Nodes in_tails) {
    const std::uint32_t number = tails_->number_of(v);
    Middle& middle = (*tails_)[number];
    middles_[num_middles_] = number;  // Free of branches: they would be unpredictable.
    num_middles_ += std::exchange(middle.has_heads, true) ? 0 : 1;
    middle.heads.add(total);
    for (const Node held : in_tails) take_off(total, middle, held);
    ++arrivals_;
  }

  void take_off(const Total& heads, const Middle& middle, Node held) {
    tails_->each_through(middle, held, [&](const auto& tail) {
      by_kind_[tail.kind].take_off(heads.times(tail.total));
    });
  }

  /// Joins the heads that have arrived, which all have the same `symbols`, to their tails.
  void join(Symbols symbols) {
    const Node source = query_->question.source;
    const bool source_is_in_tails = tails_->pass(source);
    for (const std::uint32_t number : std::span(middles_.data(), std::exchange(num_middles_, 0))) {
      Middle& middle = (*tails_)[number];
      const Total heads = std::exchange(middle.heads, {});
      middle.has_heads = false;
      for (const auto& tails : tails_->by_kind(middle))
        by_kind_[tails.kind].add(heads.times(tails.total));
      if (source_is_in_tails) take_off(heads, middle, source);
    }
    by_kind_.drain([&](std::size_t kind, const Total& total) {
      std::ranges::copy(tails_->kinds[kind], symbols.end() - 2);
      check_room(cells_);
      if (const std::optional<std::uint64_t> bits = cell_of(total))
        cells_.emplace_back(symbols, *bits);
    });
  }

  /// Nothing if there is no path.
  std::optional<std::uint64_t> cell_of(WholeTotal total) {
    const auto choices = static_cast<double>(most_in_a_bundle_);
    is_spoilt_ |=
        static_cast<double>(arrivals_) * choices * choices * tails_->most_tails() >= 0x1p63;
    return total.value != 0 ? std::optional(total.value) : std::nullopt;
  }
  std::optional<std::uint64_t> cell_of(const RealTotal& total) {
    if (arcs_->weights == nullptr) {
      if (total.size > 0x1.8p63 || total.paths >> 63 != 0)
        throw CountOverflow("a pair has 2^63 paths or more of one metapath");
      is_spoilt_ |= total.gross > 0x1p100;  // Its size is then too rough to tell.
      return total.paths != 0 ? std::optional(total.paths) : std::nullopt;
    }
    // The number of paths wraps round, so 0 alone does not show that there are none.
    if (total.paths == 0 && (total.is_swamped() || total.size == 0)) return std::nullopt;
    is_spoilt_ |= total.is_swamped();
    return std::bit_cast<std::uint64_t>(total.sum.value());
  }

  std::array<TypedTails<Total>, 2> tails_by_hops_;
  ZeroedArray<std::uint32_t> middles_;  ///< Those at which heads have arrived.
  std::size_t num_middles_ = 0;
  std::size_t most_kinds_ = 0;
  SparseTotals<Total> by_kind_{0};

  // Of the present pair.
  const Arcs* arcs_ = nullptr;
  const Query* query_ = nullptr;
  TypedTails<Total>* tails_ = nullptr;
  Hops fewest_head_hops_ = 0;
  Hops last_head_hop_ = 0;
  std::vector<std::pair<Symbols, std::uint64_t>> cells_;
  std::uint64_t arrivals_ = 0;
  std::size_t most_in_a_bundle_ = 1;
  bool is_spoilt_ = false;
};
// NOLINTEND(misc-no-recursion)

template <class Total>
std::optional<MetapathTotals> join_by_types(const Query& query, const ArcIndex& index) {
  MetapathBatch& batch = *query.details.metapaths;
  using Idle = Pool<TypedMiddles<Total>>;
  auto& idle = batch.scratch.get<Idle>(query.watchdog, [] { return Idle(); });
  auto middles = idle.take_or_make();
  auto found = middles->count({index, batch.weights, query.question.visibility}, query);
  idle.give(std::move(middles));
  return found;
}

PEFP_LINKAGE constexpr Strategy typed_middles{
    .name = "typed middles",
    .when = "one pair, at most 5 hops, and parallel edges each count",
    .obeys = {parallel_edges},
    .applies = [](Query& query) -> bool {
      return query.question.ends == Ends::pair && query.question.max_hops <= most_head_hops + 2 &&
             !query.view.merges_parallel();
    },
    .metapaths = [](Query& query) -> std::optional<MetapathTotals> {
      const Question& question = query.question;
      if (question.visibility.hides(question.source) || question.visibility.hides(question.target))
        return MetapathTotals();
      const MetapathBatch& batch = *query.details.metapaths;
      ShownEdges edges = query.view.edges;
      edges.types = batch.types;
      if (edges.travel == Travel::both_ways && batch.is_directed) edges.travel = Travel::or_against;
      const auto& index = View::index_on<ArcIndex>(batch.by_types, query.watchdog, edges,
                                                   TimeRule(), query.threads);
      if (batch.weights == nullptr) {
        if (auto counts = join_by_types<WholeTotal>(query, index)) return counts;
      }
      return join_by_types<RealTotal>(query, index);
    },
};

}  // namespace pefp::detail
