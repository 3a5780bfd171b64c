// The strategies for a matrix that start from sparse products.
#pragma once

#include <memory>

#include "pefp/general/parts/arc_walks.hpp"
#include "pefp/shortcuts/products/matrix_products.hpp"

namespace pefp::detail {

/// The graph of a whole matrix, and the walks in it.
struct PreparedProducts {
  template <class Graph>
  PreparedProducts(const Graph& graph, const Matrix& matrix, const Question& whole,
                   Watchdog& watchdog)
      : links(links_of(graph, matrix, whole, watchdog)), products(links, matrix, watchdog) {}

  LinkGraph links;
  MatrixProducts products;
};

struct ProductsMemo {
  bool has_paths = true;
  std::unique_ptr<PreparedProducts> prepared;  ///< Null where products would be wrong.
};

inline const ProductsMemo& products_of(Query& query) {
  return query.memo<ProductsMemo>([&]() -> ProductsMemo {
    const Matrix& matrix = *query.details.matrix;
    const Question whole = matrix.question(query.question);
    Query part = query.part({whole, 1, query.watchdog});
    const auto from = [&](const auto& graph) -> ProductsMemo {
      if (graph.empty()) return {false, nullptr};
      return {true, std::make_unique<PreparedProducts>(graph, matrix, whole, query.watchdog)};
    };
    if (!query.reads_edges) return from(part.subgraph());
    // Products cannot tell which choices of edges are the same nodes.
    const ArcGraph<NoRules>& graph = setting_of(part, NoRules{}).graph;
    const bool has_choices = !graph.empty() && query.view.merges_parallel() &&
                             (graph.has_parallel_arcs() || graph.has_parallel_arcs(true));
    return has_choices ? ProductsMemo() : from(graph);
  });
}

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

PEFP_LINKAGE constexpr Strategy cell_by_cell{
    .name = "cell by cell",
    .when = "counts, where the cells are few and the walks are many",
    .applies = [](Query& query) -> bool {
      return !query.details.matrix->are_sums && query.details.most_steps == never;
    },
    .pays = [](Query& query) -> bool {
      const auto& prepared = products_of(query).prepared;
      return prepared && prepared->products.is_slower_than_pairs();
    },
    .fill = [](Query& query) -> std::optional<Written> {
      const Matrix& matrix = *query.details.matrix;
      const Nodes far_nodes = matrix.far_nodes();
      const auto count_cell = [&](std::size_t cell, unsigned threads, Watchdog& own) {
        const std::size_t fiber = cell / far_nodes.size();
        const Node near = matrix.near_nodes()[fiber];
        const Node far = far_nodes[cell % far_nodes.size()];
        Question question = query.question;
        matrix.way == forward ? question.set_pair(near, far) : question.set_pair(far, near);
        std::vector<std::uint64_t> by_hops;
        for (const Words& count : ask(kinds::count, query, {question, threads, own})) {
          if (count.size() > 1) throw CountOverflow();
          by_hops.push_back(count.empty() ? 0 : count[0]);
        }
        matrix.set_by_hops(fiber, far, by_hops);
      };
      share_queries(matrix.num_fibers() * far_nodes.size(), query.threads, query.watchdog,
                    count_cell);
      return Written();
    },
};

}  // namespace pefp::detail
