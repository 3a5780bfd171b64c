// The graph of links of a query's matrix, which is prepared once for all the rows that read it.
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
      : links(links_of(graph, LinkEnds::of(matrix), whole, watchdog)),
        products(links, matrix, watchdog) {}

  LinkGraph links;
  MatrixProducts products;
};

/// Links cannot tell which choices of edges are the same nodes.
inline bool merges_choices(const View& view, const ArcGraph<NoRules>& graph) {
  return !graph.empty() && view.merges_parallel() &&
         (graph.has_parallel_arcs() || graph.has_parallel_arcs(true));
}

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
    const ArcGraph<NoRules>& graph = setting_of(part, NoRules{}).graph;
    return merges_choices(query.view, graph) ? ProductsMemo() : from(graph);
  });
}

}  // namespace pefp::detail
