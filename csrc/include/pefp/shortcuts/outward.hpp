// Fills each fiber of a matrix by a search outward from its node, with no prepared graph.
//
// Where there are many fibers, and most nodes are far ends, preparation can prune little and costs
// more than the paths do. A fiber with many paths for each node that it reaches is left to the rows
// below, which share work among its paths.
#pragma once

#include "pefp/base/sparse_values.hpp"
#include "pefp/general/parts/index_walks.hpp"
#include "pefp/planner/planner.hpp"

namespace pefp::detail {

// NOLINTBEGIN(misc-no-recursion): at most `deepest` deep
template <class Rules, Way way>
class OutwardSearch {
  using Walk = detail::Walk<Rules>;

 public:
  OutwardSearch(const Walks<Rules>& walks, const Matrix& matrix, bool merges, Watchdog& watchdog)
      : walks_(walks),
        matrix_(matrix),
        merges_(merges),
        watchdog_(watchdog),
        reserve_(static_cast<std::int64_t>(2 * walks.index.num_arcs())) {}

  /// False if it gave up, and wrote nothing.
  bool fill(std::size_t fiber) {
    const Node near = matrix_.near_nodes()[fiber];
    prefetch_fibers_after(fiber);
    const std::size_t degree = walks_.index.degree(way, near);
    cells_.clear(std::min<std::size_t>(4 * degree, 1 << 14));
    steps_ = -free_steps - steps_for_each_cell * static_cast<std::int64_t>(degree);
    std::vector<Walk>& origins = levels_[0];
    origins.clear();
    walks_.each_origin(way, near, [&](const Walk& walk) { origins.push_back(walk); });
    if (!origins.empty()) visit(origins, matrix_.weights.of_node(near));
    watchdog_.spend(32);
    const bool has_failed = gave_up();
    reserve_ -= std::clamp<std::int64_t>(steps_, 0, reserve_);
    if (has_failed) return false;
    for (const auto& [key, cell] : cells_.items) {
      const double total = cell.total.value();
      const auto far = static_cast<Node>(key);
      if (total < matrix_.min_value || !matrix_.has_far(far)) continue;
      const std::size_t slot = matrix_.slot(far, static_cast<Hops>(key >> 32));
      matrix_.are_sums ? matrix_.set(fiber, slot, total)
                       : matrix_.set(fiber, slot, BigCount{static_cast<std::uint64_t>(total)});
    }
    return true;
  }

 private:
  static constexpr Hops deepest = 64;
  static constexpr std::int64_t free_steps = 1024;
  /// Under rules with a state, the rows below have no products, and walk each path too.
  static constexpr std::int64_t steps_for_each_cell = Rules::has_state ? 32 : 8;

  struct Cell {
    CompensatedSum total;      ///< Counts too: a double holds any that can be walked.
    std::uint64_t prefix = 0;  ///< The newest that a path to it had.
  };

  bool gave_up() const { return steps_ > reserve_; }

  bool ends(const Walk& walk) const {
    const Patterns& patterns = walks_.view.patterns;
    const bool matches =
        !patterns.active() || (way == forward ? patterns.accepts(walk.progress)
                                              : walk.progress == patterns.start(walk.node));
    return matches && walk.hops >= walks_.min_hops &&
           walks_.rules.template meets<way>(walk.state, {});
  }

  /// Merged choices among parallel edges have the same `prefix`, and count once.
  [[gnu::always_inline]] void add(const Walk& walk, double weight, std::uint64_t prefix) {
    const std::uint64_t length = std::min(walk.hops, std::max<Hops>(matrix_.lengths, 1) - 1);
    Cell& cell = cells_[length << 32 | walk.node];
    if (cell.prefix == 0) steps_ -= steps_for_each_cell;
    if (std::exchange(cell.prefix, prefix) != prefix || !merges_) cell.total.add({weight});
  }

  /// `ways` are the states in which one path of the answer has come to its last node.
  void visit(std::span<const Walk> ways, double weight) {
    const Walk& at = ways.front();
    const std::uint64_t prefix = ++prefixes_;
    if (std::ranges::any_of(ways, [&](const Walk& walk) { return ends(walk); }))
      add(at, weight, prefix);
    if (at.hops == walks_.max_hops) return;
    if (at.hops == deepest) return void(steps_ = INT64_MAX / 2);

    path_[at.hops] = at.node;
    if (at.hops + 1 == walks_.max_hops) {
      return each_longer(ways, [&](const Walk& walk) {
        if (ends(walk)) add(walk, weight * weight_of(walk), prefix);
      });
    }
    std::vector<Walk>& longer = levels_[at.hops + 1];
    longer.clear();
    each_longer(ways, [&](const Walk& walk) {
      prefetch_hop(walk.node, walk.id);
      longer.push_back(walk);
    });
    for (const Walk& walk : longer) walks_.index.prefetch(way, walk.node);
    if (merges_) std::ranges::sort(longer, {}, &Walk::node);
    constexpr std::size_t ahead = 8;
    for (std::size_t first = 0, last = 0, fetched = 0; first < longer.size() && !gave_up();
         first = last) {
      for (; fetched < std::min(first + ahead, longer.size()); ++fetched) prefetch(longer[fetched]);
      for (++last; merges_ && last < longer.size() && longer[last].node == longer[first].node;)
        ++last;
      visit(std::span(longer).subspan(first, last - first), weight * weight_of(longer[first]));
    }
  }

  /// Most fibers are so small that their own steps have nothing to overlap with.
  [[gnu::always_inline]] void prefetch_fibers_after(std::size_t fiber) const {
    const auto first_hops = [&](std::size_t ahead) {
      ArcIndex::Entries found;
      if (fiber + ahead >= matrix_.num_fibers()) return found;
      walks_.index.each_group(way, matrix_.near_nodes()[fiber + ahead],
                              [&](auto, auto entries) { found = entries; });
      return found.first(std::min<std::size_t>(found.size(), 4));
    };
    for (const ArcIndex::Entry& entry : first_hops(5)) prefetch_hop(entry.neighbour, entry.id);
    for (const ArcIndex::Entry& entry : first_hops(3)) walks_.index.prefetch(way, entry.neighbour);
    for (const ArcIndex::Entry& entry : first_hops(1))
      walks_.index.prefetch(way, entry.neighbour, dawn);
  }

  [[gnu::always_inline]] void prefetch_hop(Node v, EdgeIndex id) const {
    walks_.index.prefetch_groups(way, v);
    if (matrix_.weights.edges != nullptr) __builtin_prefetch(matrix_.weights.edges + id);
  }

  [[gnu::always_inline]] void prefetch(const Walk& walk) const {
    if constexpr (Rules::may_be_timed)
      return walks_.index.prefetch(way, walk.node, walk.state.earliest_end);
    walks_.index.prefetch(way, walk.node, dawn);
  }

  template <class Take>
  void each_longer(std::span<const Walk> ways, const Take& take) {
    const Nodes before(path_.data(), ways.front().hops);
    const auto is_open = [&](const ArcIndex::Entry& entry) {
      bool is_on_path = false;
      for (const Node v : before) is_on_path |= v == entry.neighbour;
      return !is_on_path;
    };
    for (const Walk& from : ways) {
      if (gave_up()) return;
      walks_.index.each_group(way, from.node, [&](std::uint32_t symbol, ArcIndex::Entries entries) {
        if (!walks_.view.patterns.may_take(way, from.progress, symbol)) return;
        entries = walks_.template in_time<way>(from, entries);
        steps_ += std::ssize(entries) + 1;
        watchdog_.spend(4 * entries.size() + 4);
        walks_.template each_longer<way>(from, 0, symbol, entries, is_open, take);
      });
    }
  }

  double weight_of(const Walk& walk) const {
    return matrix_.weights.of_edge(walk.id) * matrix_.weights.of_node(walk.node);
  }

  const Walks<Rules>& walks_;
  const Matrix& matrix_;
  bool merges_;
  Watchdog& watchdog_;
  SparseValues<Cell> cells_;  ///< By node, and by hops in the high half. They stay in the cache.
  std::array<Node, deepest> path_{};
  std::array<std::vector<Walk>, deepest + 1> levels_;
  std::uint64_t prefixes_ = 0;
  std::int64_t steps_ = 0;  ///< Of this fiber, less those that it is allowed.
  /// More steps, for any fiber. Even a few fibers may cost the rows below a pass over the graph.
  std::int64_t reserve_;
};
// NOLINTEND(misc-no-recursion)

/// Returns the fibers that it gave up.
template <Way way, class Rules>
std::vector<Node> fill_outward(const Query& query, const Walks<Rules>& walks) {
  constexpr std::size_t fibers_at_once = 64;
  const Matrix& matrix = *query.details.matrix;
  const bool merges = !query.reads_edges || query.view.merges_parallel();
  Tickets tickets;
  const auto fill_share = [&](Watchdog& own) {
    OutwardSearch<Rules, way> search(walks, matrix, merges, own);
    std::vector<Node> left;
    std::size_t used = 1 << 16;
    std::size_t wasted = 0;  // Once that is most of the work, the other fibers are not tried.
    const std::size_t size = matrix.num_fibers();
    for (std::size_t block = 0;
         tickets.claim(block, (size + fibers_at_once - 1) / fibers_at_once);) {
      for (std::size_t i = block * fibers_at_once; i < std::min(size, (block + 1) * fibers_at_once);
           ++i) {
        const std::int64_t start = own.steps_spent();
        const bool tries = wasted <= used + 4 * walks.index.num_arcs();
        const bool is_filled = tries && search.fill(i);
        if (tries)
          (is_filled ? used : wasted) += static_cast<std::size_t>(own.steps_spent() - start);
        if (!is_filled) left.push_back(static_cast<Node>(i));
      }
    }
    return left;
  };
  return fold_together(
      threads_for(64 * matrix.num_fibers(), query.threads), query.watchdog, fill_share,
      [](auto& all, auto& more) { all.insert(all.end(), more.begin(), more.end()); });
}

PEFP_LINKAGE constexpr Strategy outward{
    .name = "outward",
    .when =
        "there are many fibers, many nodes are far ends, and it is sparse or has times, "
        "ratios or a budget",
    .obeys = {parallel_edges, "time", "ratio", "budget", "pattern", "node pattern", "through"},
    .applies = [](Query& query) -> bool {
      const Matrix& matrix = *query.details.matrix;
      return query.view.common_rules && !matrix.is_pooled && query.details.most_steps == never &&
             !(query.view.merges_parallel() && matrix.weights.edges != nullptr);
    },
    .pays = [](Query& query) -> bool {
      const Matrix& matrix = *query.details.matrix;
      return (matrix.sparse != nullptr || query.view.rules.active()) && matrix.num_fibers() >= 64 &&
             16 * matrix.far_nodes().size() >= query.view.whole().num_nodes;
    },
    .fill = [](Query& query) -> std::optional<Written> {
      const View& view = query.view;
      const Matrix& matrix = *query.details.matrix;
      const auto fill_under = [&](const auto& rules) {
        const Walks walks(view, view.arc_index(query.watchdog), rules, query.question);
        return matrix.way == forward ? fill_outward<forward>(query, walks)
                                     : fill_outward<backward>(query, walks);
      };
      const std::vector<Node> left = view.common_rules && view.rules.active()
                                         ? fill_under(*view.common_rules)
                                         : fill_under(NoRules{});
      if (left.empty()) return Written();
      std::vector<Node> near;
      near.reserve(left.size());
      for (const Node fiber : left) near.push_back(matrix.near_nodes()[fiber]);
      const Matrix part(matrix, left, near);
      Query rest = query.part(query);
      rest.details.matrix = &part;
      return ask(kinds::fill, rest);
    },
};

}  // namespace pefp::detail
