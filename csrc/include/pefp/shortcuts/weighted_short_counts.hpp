// Short counts in which a link weighs its number of edges, or the sum of their weights.
//
// They are worked out in doubles, for speed. The strategy gives up wherever those might not be
// exact for whole numbers, or might break the manual's bound on rounding for others.
#pragma once

#include "pefp/planner/planner.hpp"
#include "pefp/shortcuts/algebra/short_counter.hpp"

namespace pefp::detail {

inline constexpr double exact_in_a_double = 0x1p53;

/// Where each of the predecessors' links is among the successors'.
struct ReverseLinks {
  ReverseLinks(const StaticGraph& graph, Watchdog& watchdog) : positions(graph.num_edges()) {
    std::vector<EdgeIndex> offsets(std::size_t{graph.num_nodes} + 1);
    group_by_key(graph.num_nodes, offsets.data(), positions.data(), [&](auto put) {
      for (EdgeIndex link = 0; link < positions.size(); ++link, watchdog.spend(1))
        put(graph.successors.targets[link], link);
    });
    for (Node v = 0; v < graph.num_nodes; ++v)
      longest_list =
          std::max({longest_list, graph.successors[v].size(), graph.predecessors[v].size()});
  }

  Array<EdgeIndex> positions;
  std::size_t longest_list = 0;
};

/// A weight for each link of the whole graph, in the order of either direction's lists.
class LinkWeights {
 public:
  /// `weight_of(link)` takes a position among the successors.
  template <class WeightOf>
  LinkWeights(const View& view, Watchdog& watchdog, const WeightOf& weight_of)
      : onward_(view.whole().num_edges()), back_(onward_.size()) {
    const auto& reverse = View::index_on<ReverseLinks>(view.by_edges, watchdog, view.whole());
    for (EdgeIndex link = 0; link < onward_.size(); ++link, watchdog.spend(1))
      onward_[link] = weight_of(link);
    for (EdgeIndex i = 0; i < back_.size(); ++i) back_[i] = onward_[reverse.positions[i]];
  }

  std::optional<ShortTotals<Weighted>> totals(const Query& query, const Question& question,
                                              bool is_signed = false) const {
    const StaticGraph& graph = query.view.whole();
    auto& idle = query.view.pool<ShortScratch<Weighted>>(query.watchdog);
    return ShortCounter<Weighted>(graph, {graph.successors, onward_.data(), is_signed},
                                  {graph.predecessors, back_.data(), is_signed}, question, idle)
        .count(query.threads, query.watchdog);
  }

 private:
  Array<double> onward_;
  Array<double> back_;
};

struct Multiplicities : LinkWeights {
  Multiplicities(const View& view, Watchdog& watchdog)
      : LinkWeights(view, watchdog, [&edges = view.incidence(watchdog)](EdgeIndex link) {
          return static_cast<double>(edges.of_link(link).size());
        }) {}
};

inline std::optional<Counts> count_each_choice(Query& query) {
  const View& view = query.view;
  const Question& question = query.question;
  const auto totals =
      View::index_on<Multiplicities>(view.by_edges, query.watchdog, view).totals(query, question);
  if (!totals) return std::nullopt;
  ShortTotals<Unweighted> counts{};
  for (Hops hops = 0; hops < counts.size(); ++hops) {
    if ((*totals)[hops].gross >= exact_in_a_double) return std::nullopt;
    counts[hops] = static_cast<std::uint64_t>((*totals)[hops].sum.value());
  }
  if (!query.is_for_cycles() || question.visibility.hides(question.source))
    return to_counts(counts);

  const Node root = question.source;
  const Incidence& edges = view.incidence(query.watchdog);
  if (view.is_undirected()) {
    // No cycle goes back by the edge that it came by, and each was found both ways round.
    for (const Node v : counts[2] != 0 ? view.whole().successors[root] : Nodes())
      counts[2] -= question.visibility.hides(v) ? 0 : edges.between(root, v).size();
    for (BigCount& count : counts) count /= 2;
  }
  if (question.min_hops <= 1 && question.max_hops >= 1)
    counts[1] = edges.between(root, root).size();
  return to_counts(counts);
}

/// One pair's sum, over its weights as they are or over their absolute values.
class ShortSum {
 public:
  ShortSum(const Query& query, const Question& question, bool is_absolute) {
    const View& view = query.view;
    const PathWeights weights = query.details.matrix->weights;
    const Incidence* const edges = query.reads_edges ? &view.incidence(query.watchdog) : nullptr;
    const auto seen = [&](double weight) {
      is_signed |= weight < 0;
      is_whole &= std::abs(weight) < exact_in_a_double &&
                  weight == static_cast<double>(static_cast<std::int64_t>(weight));
      return is_absolute ? std::abs(weight) : weight;
    };
    const LinkWeights links(view, query.watchdog, [&](EdgeIndex link) {
      const double node =
          weights.nodes != nullptr ? seen(weights.nodes[view.whole().successors.targets[link]]) : 1;
      if (edges == nullptr) return node;
      const std::span ids = edges->of_link(link);
      CompensatedSum sum{seen(weights.of_edge(ids[0]))};
      if (ids.size() == 1) return node * sum.rounded;
      for (const EdgeIndex id : ids.subspan(1)) sum.add({seen(weights.of_edge(id))});
      return node * sum.value();
    });
    const double first = seen(weights.of_node(question.source));
    const auto totals = links.totals(query, question, is_signed && !is_absolute);
    if (!totals) return;
    RoundedTotal all;
    for (const RoundedTotal& total : *totals) all += total;
    value = first * all.sum.value();
    gross = first * all.gross;
  }

  double value = 0;
  double gross = never;  ///< Meaningful only over absolute values. It stays so without an answer.
  bool is_signed = false;
  bool is_whole = true;
};

inline std::optional<Written> sum_one_pair(Query& query) {
  const Matrix& matrix = *query.details.matrix;
  Question question = query.question;
  question.set_pair(matrix.sources[0], matrix.targets[0]);
  const ShortSum size(query, question, true);
  const bool is_exact = size.is_whole && size.gross < exact_in_a_double;
  // At worst, each hop rounds once for each link of a list.
  const auto& links =
      View::index_on<ReverseLinks>(query.view.by_edges, query.watchdog, query.view.whole());
  const double error = 0x1p-53 * static_cast<double>(links.longest_list + 8) * question.max_hops;
  const bool is_near = error * size.gross <= 1e-10 * size.value && size.gross < never &&
                       !(size.is_whole && size.value < 2 * exact_in_a_double);
  if (!is_exact && !is_near) return std::nullopt;
  const double sum = size.is_signed ? ShortSum(query, question, false).value : size.value;
  if (!is_exact && std::abs(sum) < 1e-6 * size.gross) return std::nullopt;
  matrix.set(0, 0, sum);
  return Written();
}

/// A sum first reads every weight of the graph, which only a pair with many walks repays.
inline bool weighted_short_counts_pay(Query& query) {
  const Matrix* const matrix = query.details.matrix;
  if (query.question.ends != Ends::sets) return query.view.tuning.cut == 0;
  const StaticGraph& graph = query.view.whole();
  const auto walks_from = [&](Csr lists, Node end) {
    const auto two_hops = static_cast<double>(edges_beyond(lists, end));
    const double growth = two_hops / static_cast<double>(lists[end].size() + 1);
    return two_hops * std::pow(growth, query.question.max_hops - 4.0);
  };
  return query.question.max_hops >= 4 &&
         16 * std::min(walks_from(graph.successors, matrix->sources[0]),
                       walks_from(graph.predecessors, matrix->targets[0])) >
             graph.num_edges();
}

PEFP_LINKAGE constexpr Strategy weighted_short_counts{
    .name = "weighted short counts",
    .when = "as for short counts, with parallel edges that each count; a sum must have many walks",
    .obeys = {parallel_edges},
    .applies = [](Query& query) -> bool {
      const Question& question = query.question;
      const bool counts_each = query.reads_edges && !query.view.merges_parallel();
      if (question.max_hops > longest_short_count || question.share.count > 1) return false;
      if (question.ends != Ends::sets) return counts_each;
      const Matrix* const matrix = query.details.matrix;
      return matrix != nullptr && matrix->are_sums && matrix->sources.size() == 1 &&
             matrix->targets.size() == 1 && matrix->sources[0] != matrix->targets[0] &&
             (counts_each || !query.reads_edges || !query.view.has_parallel_edges);
    },
    .pays = weighted_short_counts_pay,
    .count =
        [](Query& query) {
          return query.question.ends != Ends::sets ? count_each_choice(query) : std::nullopt;
        },
    .fill = sum_one_pair,
};

}  // namespace pefp::detail
