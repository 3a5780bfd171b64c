// A sweep for each cell of a matrix, with or without weights, and for a count in which each choice
// among parallel edges is a path of its own.
#pragma once

#include "pefp/shortcuts/long_bounds/answers.hpp"

namespace pefp::detail {

class CellSweeps {
 public:
  static bool can_weigh(Query& query) {
    const View& view = query.view;
    if (!query.reads_edges) return query.details.matrix != nullptr;
    const bool weighs_merged = view.merges_parallel() && view.has_parallel_edges;
    // Processes could not agree on whether their memory will do.
    return !weighs_merged && !query.is_for_cycles() && query.question.share.count == 1 &&
           view.edges.travel != Travel::or_against;
  }

  explicit CellSweeps(Query& query) : query_(query) {}

  /// The rows below go first, for a few steps, and then take turns with the sweeps.
  template <class Answer>
  std::optional<Answer> answer(Kind<Answer> kind) {
    std::optional<Answer> walked;
    const auto walks_within = [&](double steps) {
      if (!query_.planner.is_forced()) walked = ask_within(kind, query_, steps);
      return walked.has_value();
    };
    const Matrix* const matrix = query_.details.matrix;
    const std::size_t cells = matrix != nullptr ? matrix->num_slots() : 1;
    if (walks_within(steps_before_a_sweep * std::min<std::size_t>(cells, 8))) return walked;
    const Subgraph whole = prepare(query_.question);
    if (!may_have_paths(whole)) return std::nullopt;
    patience_ = {WalkSize(whole, query_.watchdog), never, walks_within};
    std::optional<Answer> swept = sweep(kind, whole);
    return swept ? swept : walked;
  }

 private:
  /// On one thread, so that the work, and with it the plan and the rounding, is always the same.
  Subgraph prepare(const Question& question) {
    const std::int64_t before = query_.watchdog.steps_spent();
    Subgraph graph = query_.view.graph->prepare(question, query_.watchdog);
    work_ += static_cast<double>(query_.watchdog.steps_spent() - before);
    return graph;
  }

  std::optional<Counts> sweep(Kind<Counts> /*kind*/, const Subgraph& graph) {
    return count(graph, query_.question.by_length);
  }

  /// Nothing is written until every cell is known, since the rows below may yet take over.
  std::optional<Written> sweep(Kind<Written> /*kind*/, const Subgraph& whole) {
    const Matrix& matrix = *query_.details.matrix;
    const std::size_t fiber = query_.details.fiber;
    if (matrix.is_pooled && !add_cell(whole, matrix.far_nodes().front())) return std::nullopt;
    const std::vector<Node> cells = matrix.is_pooled ? std::vector<Node>() : far_nodes_in(whole);
    const double least_for_a_cell =
        setup_for_each_edge * whole.num_edges() + first_order_for_each_node * whole.num_nodes();
    if (!patience_.allows(least_for_a_cell * static_cast<double>(cells.size())))
      return std::nullopt;
    for (const Node far : cells) {
      Question question = query_.question;
      const Node near = matrix.near_nodes()[fiber];
      question.any_source = question.any_target = false;
      matrix.way == forward ? question.set_pair(near, far) : question.set_pair(far, near);
      if (!add_cell(prepare(question), far)) return std::nullopt;
    }
    for (const auto& [slot, count] : counts_.items) matrix.set(fiber, slot, count);
    for (const auto& [slot, sum] : sums_.items) matrix.set(fiber, slot, static_cast<double>(sum));
    return Written();
  }

  /// Those of a fiber's cells that may have a path.
  std::vector<Node> far_nodes_in(const Subgraph& graph) const {
    const Array<Hops>& to_far = query_.details.matrix->way == forward ? graph.barrier : graph.depth;
    std::vector<Node> nodes;
    for (Node v = 0; v < graph.num_nodes(); ++v) {
      if (to_far[v] == graph.ends.first_written()) nodes.push_back(graph.original[v]);
    }
    return nodes;
  }

  bool add_cell(const Subgraph& graph, Node far) {
    const Matrix& matrix = *query_.details.matrix;
    if (!may_have_paths(graph)) return true;
    if (matrix.are_sums) return add_sums(graph, far);
    const std::optional<Counts> by_hops = count(graph, matrix.lengths != 0);
    for (Hops hops = 0; by_hops && hops < by_hops->size(); ++hops) {
      const Words& paths = (*by_hops)[hops];
      if (paths.size() > 1) throw CountOverflow();
      if (!paths.empty()) counts_[matrix.slot(far, hops)] += paths[0];
    }
    return by_hops.has_value();
  }

  template <class Fold>
  std::optional<Race<Fold>> won_race(const Subgraph& graph, bool by_length) {
    const bool keeps_directions = query_.reads_edges && !query_.view.is_undirected();
    Race<Fold> race(graph, {by_length, keeps_directions}, query_.watchdog);
    run_with(race, patience_, query_, work_);
    work_ += race.work;
    return race.winner ? std::optional(std::move(race)) : std::nullopt;
  }

  std::optional<Counts> count(const Subgraph& graph, bool by_length) {
    if (!query_.reads_edges) {
      auto race = won_race<WireCounts>(graph, by_length);
      if (!race) return std::nullopt;
      return counts_of(graph, std::move(race->result()->ended), by_length);
    }
    auto race = won_race<Diagram>(graph, by_length);
    if (!race) return std::nullopt;
    const std::vector weights = weights_of<CappedCount>(graph, PathWeights());
    std::vector<BigCount> by_hops;
    for (const CappedCount count : race->result()->sums(std::span(weights), query_.watchdog)) {
      if (count.value == CappedCount::cap) too_many_to_count();
      by_hops.push_back(count.value);
    }
    return counts_of(graph, to_words(by_hops), by_length);
  }

  /// Long doubles, since a piece of a path may weigh far more or less than the whole.
  bool add_sums(const Subgraph& graph, Node far) {
    const Matrix& matrix = *query_.details.matrix;
    auto race = won_race<Diagram>(graph, matrix.lengths != 0);
    if (!race) return false;
    const std::vector weights = weights_of<long double>(graph, matrix.weights);
    const std::vector by_hops = race->result()->sums(std::span(weights), query_.watchdog);
    const long double of_ends =
        weights[graph.num_edges() + graph.source()] * weights[graph.num_edges() + Subgraph::target];
    for (Hops hops = 0; hops < by_hops.size(); ++hops) {
      const Hops real = graph.ends.real_hops(std::max(hops, graph.barrier[graph.source()]));
      sums_[matrix.slot(far, real)] += by_hops[hops] * of_ends;
    }
    return true;
  }

  /// Of the parts of paths. A hop weighs as much as its parallel edges together.
  template <class Number>
  std::vector<Number> weights_of(const Subgraph& graph, const PathWeights& given) const {
    std::vector<Number> weights(graph.num_edges() + graph.num_nodes(), Number(1));
    for (Node v = 0; v < graph.num_nodes(); ++v) {
      if (!graph.is_virtual(v))
        weights[graph.num_edges() + v] = Number(given.of_node(graph.original[v]));
    }
    if (!query_.reads_edges) return weights;
    const Incidence& incidence = query_.view.incidence(query_.watchdog);
    graph.each_edge(query_.watchdog, [&](EdgeIndex e, Node u, Node v) {
      if (graph.is_virtual(u) || graph.is_virtual(v)) return;
      weights[e] = Number(0);
      for (const EdgeIndex id : incidence.between(graph.original[u], graph.original[v]))
        weights[e] = weights[e] + Number(given.of_edge(id));
    });
    return weights;
  }

  Query& query_;
  Patience patience_;
  double work_ = 0;                ///< So far, but for the present race.
  SparseValues<BigCount> counts_;  ///< By slot.
  SparseValues<long double> sums_;
};

}  // namespace pefp::detail
