// A matrix, or the paths by their last edge, by a search outward from each node.
//
// Where paths start and end at most nodes, preparation can prune little, and costs more than the
// paths do. A node with very many is left to the rows below, which share work among them.
#pragma once

#include "pefp/planner/planner.hpp"
#include "pefp/shortcuts/outward/outward_search.hpp"

namespace pefp::detail {

/// Any number of threads may call it at once, each with the cells of another origin.
using UseCells = std::function<void(std::size_t position, const OutwardCells&)>;

template <Way way, class Rules>
std::vector<Node> search_outward(const Query& query, const Walks<Rules>& walks,
                                 const OutwardOptions& options, const UseCells& use) {
  constexpr std::size_t at_once = 64;
  const std::size_t size = options.origins.size();
  Tickets tickets;
  const auto search_share = [&](Watchdog& own) {
    OutwardSearch<Rules, way> searcher(walks, options, own);
    std::vector<Node> left;
    // Once most of the work is in vain, the other origins are not tried.
    auto credit = static_cast<std::int64_t>(4 * walks.index.num_arcs() + (1 << 16));
    for (std::size_t block = 0; tickets.claim(block, (size + at_once - 1) / at_once);) {
      for (std::size_t i = block * at_once; i < std::min(size, (block + 1) * at_once); ++i) {
        const std::int64_t start = own.steps_spent();
        const OutwardCells* const cells = credit > 0 ? searcher.search(i) : nullptr;
        credit += (cells != nullptr ? 1 : -1) * (own.steps_spent() - start);
        cells != nullptr ? use(i, *cells) : left.push_back(static_cast<Node>(i));
      }
    }
    return left;
  };
  return fold_together(
      threads_for(64 * size, query.threads), query.watchdog, search_share,
      [](auto& all, auto& more) { all.insert(all.end(), more.begin(), more.end()); });
}

/// Returns the positions of the origins that it gave up.
inline std::vector<Node> search_outward(const Query& query, const Question& bounds, Way way,
                                        const OutwardOptions& options, const UseCells& use) {
  const View& view = query.view;
  const auto under = [&](const auto& rules) {
    const Walks walks(view, view.arc_index(query.watchdog, query.threads), rules, bounds);
    return way == forward ? search_outward<forward>(query, walks, options, use)
                          : search_outward<backward>(query, walks, options, use);
  };
  return view.common_rules && view.rules.active() ? under(*view.common_rules) : under(NoRules{});
}

inline std::vector<Node> nodes_at(Nodes nodes, std::vector<Node> positions) {
  for (Node& position : positions) position = nodes[position];
  return positions;
}

inline std::optional<Written> fill_outward(Query& query) {
  const Matrix& matrix = *query.details.matrix;
  const OutwardOptions options{.origins = matrix.near_nodes(),
                               .weights = matrix.weights,
                               .last_length = std::max<Hops>(matrix.lengths, 1) - 1,
                               .merges = !query.reads_edges || query.view.merges_parallel()};
  const auto write = [&](std::size_t fiber, const OutwardCells& cells) {
    for (const auto& [key, cell] : cells.items) {
      const double total = cell.total.value();
      const auto far = static_cast<Node>(key);
      if (total < matrix.min_value || !matrix.has_far(far)) continue;
      const std::size_t slot = matrix.slot(far, static_cast<Hops>(key >> 32));
      matrix.are_sums ? matrix.set(fiber, slot, total)
                      : matrix.set(fiber, slot, BigCount{static_cast<std::uint64_t>(total)});
    }
  };
  const std::vector<Node> left = search_outward(query, query.question, matrix.way, options, write);
  if (left.empty()) return Written();
  const std::vector<Node> near = nodes_at(options.origins, left);
  const Matrix part(matrix, left, near);
  Query rest = query.part(query);
  rest.details.matrix = &part;
  return ask(kinds::fill, rest);
}

inline std::optional<PathsByLastEdge> count_last_edges_outward(Query& query) {
  Question question = query.question;
  const Share share = std::exchange(question.share, {});
  question.min_hops = std::max<Hops>(question.min_hops, 1);
  std::vector<Node> sources;
  for (std::size_t v = share.index; v < query.view.whole().num_nodes; v += share.count)
    sources.push_back(static_cast<Node>(v));
  const OutwardOptions options{.origins = sources,
                               .last_length = unbounded,
                               .by_last_edge = true,
                               .merges = query.view.parallel != Parallel::each};
  PathsByLastEdge found(query.view.edges.ends.size);
  std::mutex mutex;
  const auto add = [&](std::size_t /*position*/, const OutwardCells& cells) {
    const std::lock_guard lock(mutex);
    for (const auto& [key, cell] : cells.items)
      found.column(static_cast<Hops>(key >> 32))[static_cast<EdgeIndex>(key)] +=
          static_cast<std::uint64_t>(cell.total.value());
  };
  question.sources = nodes_at(sources, search_outward(query, question, forward, options, add));
  question.any_source = false;
  if (!question.sources.empty())
    found.merge(ask(kinds::by_last_edge, query, {question, query.threads, query.watchdog}));
  return found;
}

PEFP_LINKAGE constexpr Strategy outward{
    .name = "outward",
    .when =
        "paths start and end at many nodes, and there are times, ratios or a budget, or the matrix "
        "is sparse",
    .obeys = {parallel_edges, "time", "ratio", "budget", "pattern", "node pattern", "through"},
    .applies = [](Query& query) -> bool {
      const Matrix* const matrix = query.details.matrix;
      if (!query.view.common_rules || query.details.most_steps != never) return false;
      return matrix == nullptr || (!matrix->is_pooled && (!query.view.merges_parallel() ||
                                                          matrix->weights.edges == nullptr));
    },
    .pays = [](Query& query) -> bool {
      const Matrix* const matrix = query.details.matrix;
      if (matrix == nullptr) return query.view.rules.active();
      return (matrix->sparse != nullptr || query.view.rules.active()) &&
             matrix->num_fibers() >= 64 &&
             16 * matrix->far_nodes().size() >= query.view.whole().num_nodes;
    },
    .fill = fill_outward,
    .by_last_edge = count_last_edges_outward,
};

}  // namespace pefp::detail
