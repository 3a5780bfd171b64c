// Counts at the middles where edges are read, and sums there: a count under patterns or with
// parallel edges, and a matrix of one cell.
#pragma once

#include "pefp/shortcuts/middles/cuts.hpp"
#include "pefp/shortcuts/middles/place_graph.hpp"
#include "pefp/shortcuts/products/prepared_products.hpp"

namespace pefp::detail {

/// A query's graph of links, with what the middles need of it.
class WeightedMiddles {
 public:
  WeightedMiddles(const LinkGraph& links, const LinkWalks& walks, Hops given_cut,
                  Watchdog& watchdog)
      : links_(links), ended_(walks.ended), places_(links, watchdog) {
    if (applies()) cut_ = counting_cut(places_.graph, given_cut, watchdog);
  }

  bool applies() const {
    const Subgraph& graph = places_.graph;
    return !graph.empty() && graph.max_hops >= 3 && is_short_bound(graph.max_hops);
  }

  /// About how many of the watchdog's steps it takes, with whole weights.
  double steps() const { return cut_.nanoseconds / 2; }

  /// Whether the walker gets through every path for a small part of a high price.
  bool has_few_paths(Watchdog& watchdog) const {
    if (cut_.nanoseconds <= nanoseconds_worth_a_trial) return false;
    Walker<TrialSteps> walker({links_, 0}, watchdog);
    walker.start();
    Unheeded paths;
    return fold_portion(walker, paths, steps_of_trial(cut_.nanoseconds), watchdog);
  }

  /// Whether the weights are whole, and the paths' absolute values add up to less than `most`.
  bool is_whole_below(double most) const { return links_.is_whole() && ended_.size < most; }

  /// Whether a `RealTotal` can tell how many paths it has.
  bool knows_paths() const { return ended_.by_edges < fits_63_bits; }

  /// By the hops that the user counts. Those that are too short are left at 0.
  template <class Total>
  std::vector<Total> totals(unsigned threads, Watchdog& watchdog) const {
    const Subgraph& graph = places_.graph;
    const SortedLists predecessors = graph.predecessors(watchdog, cut_.cut);
    const Array<LinkWeight> reverse = places_.reverse_weights(predecessors, cut_.cut, watchdog);
    const PlaceWeights<Total> weights(places_, reverse);
    const auto found = fold_middles<false>(graph, predecessors, weights, cut_, threads, watchdog);
    std::vector<Total> by_hops(links_.real_max_hops() + 1);
    for (Hops hops = links_.real_min_hops(); hops < by_hops.size(); ++hops)
      by_hops[hops] =
          found.by_hops[hops + places_.added_hops()].times(Total::of(places_.common_weight()));
    return by_hops;
  }

  /// The same for whole weights, in two's complement, and in one word if that will do.
  std::vector<BigTotal> whole_totals(unsigned threads, Watchdog& watchdog) const {
    if (!is_whole_below(fits_63_bits)) return totals<BigTotal>(threads, watchdog);
    std::vector<BigTotal> by_hops;
    for (const WholeTotal total : totals<WholeTotal>(threads, watchdog))
      by_hops.push_back({static_cast<BigCount>(static_cast<std::int64_t>(total.value))});
    return by_hops;
  }

 private:
  /// No fold cuts this walk short, so the guard sees its dead ends.
  struct TrialSteps : LinkSteps<WholeTotal> {
    using LinkSteps::LinkSteps;
    static constexpr bool has_rules = false;
  };
  struct Unheeded {
    static void add(const Walker<TrialSteps>& /*walker*/) {}
  };

  const LinkGraph& links_;
  WalkTotal ended_;
  PlaceGraph places_;
  CountingCut cut_;
};

inline constexpr double fits_127_bits = 0x1p126;
inline constexpr double fits_128_bits = 0x1.fp127;

/// The links of a count. Those of a matrix are shared with the products.
struct CountedLinks {
  CountedLinks(const ArcGraph<NoRules>& graph, const Question& question, Watchdog& watchdog)
      : links(with_ends_of(graph, question, watchdog)), walks(links, watchdog) {}

  static LinkGraph with_ends_of(const ArcGraph<NoRules>& graph, const Question& question,
                                Watchdog& watchdog) {
    std::vector<Node> sources;
    std::vector<Node> targets;
    for (const auto& arc : graph.arcs_from(graph.root()))
      sources.push_back(graph.original[arc.node]);
    for (const Node v : graph.goals()) targets.push_back(graph.original[v]);
    // A source has an arc for the path that is the node alone, and one for the others.
    if (std::ranges::count(sources, sources.front()) == std::ssize(sources)) sources.resize(1);
    return links_of(graph, {sources, targets}, question, watchdog);
  }

  LinkGraph links;
  LinkWalks walks;
};

struct MiddlesMemo {
  std::unique_ptr<CountedLinks> counted;
  std::unique_ptr<WeightedMiddles> middles;  ///< Null where they would be wrong, or a waste.
  double steps_below = 0;                    ///< The rough price of the rows below.
};

inline bool insists_on_middles(const Query& query) {
  return query.planner.is_forced() || query.view.tuning.cut != 0;
}

/// Whether so many steps are worth a further graph with so many edges, and there is time for one.
inline bool is_worth_preparing(const Query& query, double steps, double edges) {
  const double price = 10 * edges + 4000;
  return insists_on_middles(query) || (price < steps && price < query.details.most_steps);
}

inline MiddlesMemo middles_of_count(Query& query) {
  const RuledSetting<NoRules>& setting = setting_of(query, NoRules{});
  const ArcGraph<NoRules>& graph = setting.graph;
  if (graph.empty() || setting.cycles.active()) return {};
  const Hops k = graph.ends.real_hops(graph.max_hops);
  // With two hops on either side of a middle, the last hops are as quick.
  const bool has_sets = graph.goals().size() > 1 || graph.arcs_from(graph.root()).size() > 1;
  if (!is_short_bound(k) || (k < (has_sets ? 3 : 5) && !insists_on_middles(query))) return {};
  if (!is_worth_preparing(query, graph.count_walks(query.watchdog), graph.num_edges()) ||
      merges_choices(query.view, graph))
    return {};
  MiddlesMemo memo;
  memo.counted = std::make_unique<CountedLinks>(graph, query.question, query.watchdog);
  const auto& [links, walks] = *memo.counted;
  memo.steps_below = std::accumulate(walks.by_hops.begin(), walks.by_hops.end(), 0.0);
  memo.middles =
      std::make_unique<WeightedMiddles>(links, walks, query.view.tuning.cut, query.watchdog);
  return memo;
}

inline MiddlesMemo middles_of_cell(Query& query) {
  const auto& prepared = products_of(query).prepared;
  if (!prepared || !is_short_bound(prepared->links.real_max_hops())) return {};
  MiddlesMemo memo;
  memo.steps_below = prepared->products.steps_to_fill();
  if (is_worth_preparing(query, memo.steps_below, prepared->links.num_edges()))
    memo.middles = std::make_unique<WeightedMiddles>(prepared->links, prepared->products.walks(),
                                                     query.view.tuning.cut, query.watchdog);
  return memo;
}

inline const MiddlesMemo& middles_of(Query& query) {
  return query.memo<MiddlesMemo>([&] {
    MiddlesMemo memo =
        query.details.matrix != nullptr ? middles_of_cell(query) : middles_of_count(query);
    if (memo.middles && !memo.middles->applies()) memo.middles.reset();
    return memo;
  });
}

/// Null if there are none, or they would take too long.
inline const WeightedMiddles* middles_in_time(Query& query) {
  const WeightedMiddles* const middles = middles_of(query).middles.get();
  return middles != nullptr && middles->steps() <= query.details.most_steps ? middles : nullptr;
}

/// Every share of a question comes this far or none does, so the first can take all the paths.
inline std::optional<Counts> count_at_middles(Query& query) {
  if (query.details.matrix != nullptr) return std::nullopt;  // The middles are then the cell's.
  const WeightedMiddles* const middles = middles_in_time(query);
  if (middles == nullptr || !middles->is_whole_below(fits_128_bits)) return std::nullopt;
  if (query.question.share.index > 0) return Counts();
  std::vector<BigCount> by_hops;
  for (const BigTotal total : middles->whole_totals(query.threads, query.watchdog))
    by_hops.push_back(total.value);
  return to_words(by_hops);
}

template <class Total>
std::vector<Total> by_slot(const Matrix& matrix, const std::vector<Total>& by_hops) {
  std::vector<Total> slots(matrix.num_slots());
  for (Hops hops = 0; hops < by_hops.size(); ++hops)
    slots[matrix.slot(matrix.far_nodes().front(), hops)].add(by_hops[hops]);
  return slots;
}

inline std::optional<Written> fill_at_middles(Query& query) {
  const Matrix& matrix = *query.details.matrix;
  const WeightedMiddles* const middles = middles_in_time(query);
  if (middles == nullptr) return std::nullopt;
  if (middles->is_whole_below(fits_127_bits)) {
    const std::vector slots = by_slot(matrix, middles->whole_totals(query.threads, query.watchdog));
    for (std::size_t i = 0; i < slots.size(); ++i) {
      if (slots[i].value == 0) continue;
      const auto sum = static_cast<double>(static_cast<__int128>(slots[i].value));
      matrix.are_sums ? matrix.set(0, i, sum) : matrix.set(0, i, slots[i].value);
    }
    return Written();
  }
  if (!matrix.are_sums) return std::nullopt;
  const std::vector slots =
      by_slot(matrix, middles->totals<RealTotal>(query.threads, query.watchdog));
  const auto is_empty = [&](const RealTotal& total) {
    return middles->knows_paths() && total.paths == 0;
  };
  const auto is_spoilt = [&](const RealTotal& total) {
    return !is_empty(total) &&
           (total.is_swamped() || (middles->knows_paths() && total.is_better_walked()));
  };
  if (std::ranges::any_of(slots, is_spoilt)) return std::nullopt;
  for (std::size_t i = 0; i < slots.size(); ++i) {
    if (!is_empty(slots[i])) matrix.set(0, i, slots[i].sum.value());
  }
  return Written();
}

PEFP_LINKAGE constexpr Strategy weighted_middles{
    .name = "weighted middles",
    .when =
        "edges are read or there is one cell, the bound is from 3 to 15, and the paths are many",
    .obeys = {parallel_edges, "pattern", "node pattern", "through"},
    .applies = [](Query& query) -> bool {
      const Matrix* const matrix = query.details.matrix;
      if (matrix == nullptr) return query.reads_edges;
      // A total of plain paths is a plain count.
      return matrix->is_pooled ? query.reads_edges || matrix->weights.any() : is_one_cell(*matrix);
    },
    .pays = [](Query& query) -> bool {
      const WeightedMiddles* const middles = middles_in_time(query);
      if (middles == nullptr || insists_on_middles(query)) return middles != nullptr;
      return middles->steps() < middles_of(query).steps_below &&
             !middles->has_few_paths(query.watchdog);
    },
    .count = count_at_middles,
    .fill = fill_at_middles,
};

}  // namespace pefp::detail
