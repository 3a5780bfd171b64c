// The strategies for a matrix that start from sparse products.
#pragma once

#include "pefp/shortcuts/products/prepared_products.hpp"

namespace pefp::detail {

PEFP_LINKAGE constexpr Strategy sparse_products{
    .name = "sparse products",
    .when = "the bound is at most 15, or there is no cycle",
    // Products forget how a prefix came to its place, so they cannot carry a rule's state.
    .obeys = {parallel_edges, "pattern", "node pattern", "through"},
    .fill = [](Query& query) -> std::optional<Written> {
      const auto& [has_paths, prepared] = products_of(query);
      if (!has_paths) return Written();
      if (!prepared || !prepared->products.applies() ||
          prepared->products.steps_to_fill() > query.details.most_steps)
        return std::nullopt;
      query.details.most_steps = never;  // A cell that is walked again must not be given up.
      prepared->products.fill(query.threads, query.watchdog,
                              std::bind_front(fill_fiber, std::cref(query)));
      return Written();
    },
};

inline void count_cell(const Query& query, std::size_t fiber, Node far, unsigned threads,
                       Watchdog& watchdog) {
  const Matrix& matrix = *query.details.matrix;
  const Node near = matrix.near_nodes()[fiber];
  Question question = query.question;
  matrix.way == forward ? question.set_pair(near, far) : question.set_pair(far, near);
  question.by_length = matrix.lengths != 0;
  Query part = query.part({question, threads, watchdog});
  part.details.matrix = nullptr;
  std::vector<std::uint64_t> by_hops;
  for (const Words& count : ask(kinds::count, part)) {
    if (count.size() > 1) throw CountOverflow();
    by_hops.push_back(count.empty() ? 0 : count[0]);
  }
  matrix.set_by_hops(fiber, far, by_hops);
}

inline void sum_cell(const Query& query, std::size_t fiber, Node far, unsigned threads,
                     Watchdog& watchdog) {
  const Matrix& matrix = *query.details.matrix;
  double sum = 0;
  MatrixOptions options;
  options.sources = matrix.nodes_of_fiber(fiber);
  options.targets = {&far, 1};
  if (matrix.way == backward) std::swap(options.sources, options.targets);
  options.weights = matrix.weights;
  options.are_sums = true;
  options.dense = &sum;
  const Matrix cell(options, query.view.whole().num_nodes);
  Query part = query.part({query.question, threads, watchdog});
  part.details.matrix = &cell;
  ask(kinds::fill, part);
  if (sum != 0) matrix.set(fiber, matrix.slot(far, 0), sum);
}

inline bool is_plain_count(const Query& query) {
  return !query.reads_edges && !query.details.matrix->are_sums;
}

PEFP_LINKAGE constexpr Strategy cell_by_cell{
    .name = "cell by cell",
    .when = "the cells are few, and the walks are many",
    .obeys = {parallel_edges, "pattern", "node pattern", "through"},
    .applies = [](Query& query) -> bool {
      // The rows below take any other single cell as it is.
      return (is_plain_count(query) || !is_one_cell(*query.details.matrix)) &&
             query.details.most_steps == never;
    },
    .pays = [](Query& query) -> bool {
      const auto& prepared = products_of(query).prepared;
      return prepared && prepared->products.is_slower_than_pairs(is_plain_count(query) ? 1 : 16);
    },
    .fill = [](Query& query) -> std::optional<Written> {
      const Matrix& matrix = *query.details.matrix;
      const Nodes far = matrix.far_nodes();
      const auto fill_cell = matrix.are_sums ? sum_cell : count_cell;
      share_queries(matrix.num_fibers() * far.size(), query.threads, query.watchdog,
                    [&](std::size_t cell, unsigned threads, Watchdog& own) {
                      fill_cell(query, cell / far.size(), far[cell % far.size()], threads, own);
                    });
      return Written();
    },
};

}  // namespace pefp::detail
