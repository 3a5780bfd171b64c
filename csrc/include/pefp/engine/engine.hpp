// Every question about one view of a graph, each put to the planner.
#pragma once

#include <vector>

#include "pefp/engine/table.hpp"
#include "pefp/planner/planner.hpp"

namespace pefp::detail {

static_assert(table.size() <= Planner::most_rows);

/// Any number of threads may use one at once.
class Engine {
 public:
  explicit Engine(View view, Explanation* explanation = nullptr)
      : view_(std::move(view)), planner_(table, view_, explanation) {}

  Hops row_width(const Question& question) const { return view_.row_width(question); }

  std::unique_ptr<Plan> list(const Request& request) const {
    return answer(kinds::list, request, names_edges());
  }

  /// For a graph that changes, whose owner runs Pre-BFS.
  std::unique_ptr<Plan> list(const Request& request, Subgraph prepared) const {
    Query query(planner_, view_, request, false);
    query.prepared = std::move(prepared);
    return ask(kinds::list, query);
  }

  Counts count(const Request& request) const {
    if (is_left_to_first_share(request.question, counts_edges())) return {};
    return answer(kinds::count, request, counts_edges());
  }

  std::vector<Counts> count_many(const std::vector<Question>& questions, unsigned threads,
                                 Watchdog& watchdog) const {
    std::vector<Counts> counts(questions.size());
    share_queries(questions.size(), threads, watchdog,
                  [&](std::size_t i, unsigned own_threads, Watchdog& own) {
                    counts[i] = count({questions[i], own_threads, own});
                    own.spend(64);
                  });
    return counts;
  }

  void count_pairs(const Request& request, PairBatch& batch) const {
    answer(kinds::count_pairs, request, counts_edges(), {.batch = &batch});
  }

  void fill(const Request& request, const MatrixOptions& options) const {
    const Matrix matrix(options, view_.whole().num_nodes);
    answer(kinds::fill, request, counts_edges() || options.weights.edges != nullptr,
           {.matrix = &matrix});
  }

  Usage frequencies(const Request& request) const {
    // Cycles always come by edge id, where the first edge between two nodes stands for any others.
    const bool is_for_cycles = request.question.ends == Ends::cycle;
    const bool needs_edges = is_for_cycles ? counts_edges() : names_edges();
    if (is_left_to_first_share(request.question, needs_edges)) return {};
    return answer(kinds::frequencies, request, needs_edges);
  }

  /// The nodes and the ids of the edges that are on some path.
  Usage on_paths(const Request& request) const {
    Usage usage = answer(kinds::on_paths, request, false);
    if (reads_edges(request.question, false)) return usage;
    const EdgeColumns hops{usage.from_nodes.data(), usage.to_nodes.data(), usage.to_nodes.size()};
    usage.ids = view_.incidence(request.watchdog).input_edges(hops, request.watchdog);
    return usage;
  }

  Closings closings(const Request& request) const {
    Closings closings = answer(kinds::closings, request, true);
    closings.count_merged_cycles();
    return closings;
  }

  /// The question is about the paths from any node to any.
  PathsByLastEdge by_last_edge(const Request& request) const {
    return answer(kinds::by_last_edge, request, counts_edges(), {.is_by_last_edge = true});
  }

  /// A cell's row is the position of its question, and its column a number in the batch's trie.
  void metapaths(const std::vector<Question>& questions, MetapathBatch& batch, SparseCells& cells,
                 unsigned threads, Watchdog& watchdog) const {
    // Pairs that come in a row can share the work at their target.
    std::vector<Node> order(questions.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {}, [&](Node i) { return questions[i].target; });
    share_queries(order.size(), threads, watchdog,
                  [&](std::size_t turn, unsigned own_threads, Watchdog& own) {
                    const Node row = order[turn];
                    const Request request{questions[row], own_threads, own};
                    for (const auto& [column, bits] :
                         answer(kinds::metapaths, request, true, {.metapaths = &batch}))
                      cells.add(row, row, column, bits);
                    own.spend(256);
                  });
  }

  Sample sample(const Request& request, std::size_t size, std::uint64_t seed) const {
    return answer(kinds::sample, request, names_edges(), {.sample_size = size, .seed = seed});
  }

  Estimate estimate(const Request& request, double relative_error, std::uint64_t seed) const {
    return answer(kinds::estimate, request, counts_edges(),
                  {.relative_error = relative_error, .seed = seed});
  }

 private:
  bool names_edges() const { return view_.parallel == Parallel::each; }
  bool counts_edges() const { return names_edges() && view_.has_parallel_edges; }

  bool reads_edges(const Question& question, bool answer_does) const {
    // Even merged, two undirected edges between the same nodes are a cycle.
    const bool has_two_hop_cycles = question.ends == Ends::cycle && view_.merges_parallel() &&
                                    view_.is_undirected() && view_.has_parallel_edges;
    return answer_does || has_two_hop_cycles || !view_.rule_names.empty() || view_.ranking.active();
  }

  /// Counts on a subgraph cannot be shared among processes, so the first of them takes it all.
  bool is_left_to_first_share(const Question& question, bool needs_edges) const {
    return question.share.index > 0 && !reads_edges(question, needs_edges) &&
           !question.has_every_root();
  }

  template <class Answer>
  Answer answer(Kind<Answer> kind, const Request& request, bool needs_edges,
                Query::Details details = {}) const {
    Query query(planner_, view_, request, reads_edges(request.question, needs_edges));
    query.details = details;
    return ask(kind, query);
  }

  View view_;
  Planner planner_;
};

/// For the manual and the tests: a strategy's name, its condition, whether it is general, and then
/// the rules that it obeys and the answers that it gives.
inline std::vector<std::vector<std::vector<std::string>>> describe_table() {
  std::vector<std::vector<std::vector<std::string>>> rows;
  for (const Strategy* strategy : table) {
    std::vector<std::string> rules;
    std::vector<std::string> answers;
    for (const std::string_view rule : strategy->obeys) {
      if (!rule.empty()) rules.emplace_back(rule);
    }
    each_kind_of(*strategy, [&](auto kind) { answers.emplace_back(kind.name); });
    rows.push_back(
        {{strategy->name, strategy->when, strategy->is_general ? "general" : ""}, rules, answers});
  }
  return rows;
}

}  // namespace pefp::detail
