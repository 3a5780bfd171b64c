// The frequencies of a multigraph's cycles. Those through an edge from u to v are the paths from v
// to u, and counts of paths do not multiply out the parallel edges.
#pragma once

#include "pefp/planner/planner.hpp"

namespace pefp::detail {

class CyclesByPairs {
 public:
  explicit CyclesByPairs(const Query& query)
      : query_(query), asked_(query.question), edges_(query.view.incidence(query.watchdog)) {}

  Usage usage() && {
    const StaticGraph& graph = query_.view.whole();
    const auto hides = [&](Node v) { return asked_.visibility.hides(v); };
    for (Node u = 0; u < graph.num_nodes; ++u) {
      if (hides(u)) continue;
      for (const EdgeIndex id : asked_.min_hops <= 1 ? edges_.between(u, u) : Nodes())
        add(id, 1, 1);
      for (const Node v : graph.successors[u]) {
        if (hides(v) || (query_.view.is_undirected() && v < u)) continue;
        tails_.push_back(u);
        heads_.push_back(v);
      }
      if (tails_.size() >= pairs_at_once) count_pairs();
    }
    count_pairs();
    usage_.total = in_63_bits(parts_ / common_multiple);
    return std::move(usage_);
  }

  static constexpr Hops most_hops = 7;

 private:
  static constexpr std::size_t pairs_at_once = 1 << 18;
  static constexpr std::uint64_t common_multiple = 420;  ///< Of every length.

  void count_pairs() {
    const Hops lengths = asked_.max_hops;
    std::vector<std::int64_t> paths(tails_.size() * lengths);
    PairBatch batch;
    batch.sources = heads_;
    batch.targets = tails_;
    batch.lengths = lengths;
    batch.cells = paths.data();
    const Question bounds{.ends = Ends::sets,
                          .min_hops = std::max<Hops>(asked_.min_hops, 2) - 1,
                          .max_hops = lengths - 1,
                          .visibility = asked_.visibility};
    Query part = query_.part({bounds, query_.threads, query_.watchdog});
    part.details.batch = &batch;
    ask(kinds::count_pairs, part);
    if (!batch.outsize.empty()) too_many_for_an_edge();
    for (std::size_t i = 0; i < tails_.size(); ++i) {
      std::int64_t* const by_hops = &paths[i * lengths];
      // An undirected edge is itself a path back.
      if (query_.view.is_undirected() && by_hops[1] > 0) --by_hops[1];
      for (const EdgeIndex id : edges_.between(tails_[i], heads_[i])) {
        for (Hops hops = 1; hops < lengths; ++hops) add(id, hops + 1, by_hops[hops]);
      }
    }
    tails_.clear();
    heads_.clear();
  }

  /// Each edge of a cycle brings an equal part of it to the total.
  void add(EdgeIndex id, Hops hops, std::uint64_t cycles) {
    usage_.add_edge(id, cycles);
    parts_ += BigCount{cycles} * (common_multiple / hops);
  }

  const Query& query_;
  const Question& asked_;
  const Incidence& edges_;
  std::vector<Node> tails_;
  std::vector<Node> heads_;
  Usage usage_;
  BigCount parts_ = 0;
};

/// A pair costs as much as walking hundreds of cycles. Short counts tell how many there are.
inline bool has_many_cycles(Query& query) {
  Question question = query.question;
  question.share = {};
  question.min_hops = 2;
  question.max_hops = std::min<Hops>(question.max_hops, 5);
  Counts counts = ask(kinds::count, query, {question, query.threads, query.watchdog});
  counts.resize(question.max_hops + 1);
  const double longest = to_double(counts[question.max_hops]);
  const double growth = longest / (to_double(counts[question.max_hops - 1]) + 1);
  return longest * std::pow(growth, query.question.max_hops - question.max_hops) >
         200.0 * query.view.whole().num_edges();
}

PEFP_LINKAGE constexpr Strategy cycles_by_pairs{
    .name = "cycles by pairs",
    .when =
        "all the cycles of a graph, of 2 to 7 hops, where parallel edges each count and cycles far "
        "outnumber them",
    .obeys = {parallel_edges},
    .applies = [](Query& query) -> bool {
      const Question& question = query.question;
      return question.has_every_root() && query.reads_edges && !query.view.merges_parallel() &&
             question.max_hops >= 2 && question.max_hops <= CyclesByPairs::most_hops;
    },
    .pays = has_many_cycles,
    .frequencies = [](Query& query) -> std::optional<Usage> {
      // Edges bring fractions of cycles, which would not add up over processes.
      if (query.question.share.index > 0) return Usage();
      return CyclesByPairs(query).usage();
    },
};

}  // namespace pefp::detail
