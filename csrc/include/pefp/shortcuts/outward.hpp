// Fills each fiber of a matrix by a search outward from its node, with no prepared graph.
//
// Where there are many fibers, and most nodes are far ends, preparation can prune little and costs
// more than the paths do. A fiber with many paths for each node that it reaches is left to the rows
// below, which share work among its paths.
#pragma once

#include "pefp/general/parts/index_walks.hpp"
#include "pefp/planner/planner.hpp"
#include "pefp/shortcuts/algebra/totals.hpp"

namespace pefp::detail {

// NOLINTBEGIN(misc-no-recursion): at most `deepest` deep
template <Way way>
class OutwardSearch {
  using Walk = detail::Walk<CommonRules>;

 public:
  OutwardSearch(const Walks<CommonRules>& walks, const Matrix& matrix, bool merges,
                Watchdog& watchdog)
      : walks_(walks),
        matrix_(matrix),
        merges_(merges),
        steps_for_each_node_(walks.rules.active() ? 32 : 8),
        watchdog_(watchdog),
        totals_(matrix.num_slots()) {
    marks_.fit(walks.index.edges.num_nodes);
  }

  /// False if it gave up, and wrote nothing.
  bool fill(std::size_t fiber) {
    const Node near = matrix_.near_nodes()[fiber];
    first_visit_ = ++visits_;
    steps_ = 0;
    allowance_ = free_steps;
    std::vector<Walk>& origins = levels_[0];
    origins.clear();
    walks_.each_origin(way, near, [&](const Walk& walk) { origins.push_back(walk); });
    if (!origins.empty()) visit(origins, matrix_.weights.of_node(near));
    const bool is_whole = !gave_up();
    totals_.drain([&](std::size_t slot, CompensatedSum total) {
      if (!is_whole) return;
      matrix_.are_sums
          ? matrix_.set(fiber, slot, total.value())
          : matrix_.set(fiber, slot, BigCount{static_cast<std::uint64_t>(total.value())});
    });
    watchdog_.spend(8);
    return is_whole;
  }

 private:
  static constexpr Hops deepest = 64;
  static constexpr std::size_t free_steps = 1024;

  struct Mark {
    std::uint64_t last_visit : 63;  ///< Of the node from which this one was last reached.
    std::uint64_t is_on_path : 1;
  };

  bool gave_up() const { return steps_ > allowance_; }

  bool ends(const Walk& walk) const {
    const Patterns& patterns = walks_.view.patterns;
    const bool matches =
        !patterns.active() || (way == forward ? patterns.accepts(walk.progress)
                                              : walk.progress == patterns.start(walk.node));
    return matches && walk.hops >= walks_.min_hops && matrix_.has_far(walk.node) &&
           walks_.rules.template meets<way>(walk.state, {});
  }

  void add(const Walk& walk, double weight) {
    totals_[matrix_.slot(walk.node, walk.hops)].add({weight});
  }

  /// `ways` are the states in which one path of the answer has come to its last node.
  void visit(std::span<const Walk> ways, double weight) {
    const Walk& at = ways.front();
    if (std::ranges::any_of(ways, [&](const Walk& walk) { return ends(walk); })) add(at, weight);
    if (at.hops == walks_.max_hops) return;
    if (at.hops == deepest) return void(steps_ = SIZE_MAX / 4);

    const std::uint64_t visit_number = ++visits_;
    const bool is_last = at.hops + 1 == walks_.max_hops;
    std::vector<Walk>& longer = levels_[at.hops + 1];
    longer.clear();
    marks_[at.node].is_on_path = 1;
    each_longer(ways, [&](const Walk& walk) {
      Mark& mark = marks_[walk.node];
      if (mark.last_visit < first_visit_) allowance_ += steps_for_each_node_;
      if (!is_last) {
        longer.push_back(walk);
      } else if (ends(walk)) {
        if (!merges_ || mark.last_visit != visit_number) add(walk, weight * weight_of(walk));
        mark.last_visit = visit_number;
        return;
      }
      mark.last_visit = std::max<std::uint64_t>(mark.last_visit, first_visit_);
    });
    for (const Walk& walk : longer) walks_.index.prefetch(way, walk.node);
    if (merges_) std::ranges::sort(longer, {}, &Walk::node);
    for (std::span<const Walk> rest = longer; !rest.empty() && !gave_up();) {
      std::size_t size = 1;
      while (merges_ && size < rest.size() && rest[size].node == rest[0].node) ++size;
      visit(rest.first(size), weight * weight_of(rest[0]));
      rest = rest.subspan(size);
    }
    marks_[at.node].is_on_path = 0;
  }

  template <class Take>
  void each_longer(std::span<const Walk> ways, const Take& take) {
    const auto is_open = [&](const ArcIndex::Entry& entry) {
      return marks_[entry.neighbour].is_on_path == 0;
    };
    for (const Walk& from : ways) {
      if (gave_up()) return;
      walks_.index.each_group(way, from.node, [&](std::uint32_t symbol, ArcIndex::Entries entries) {
        if (!walks_.view.patterns.may_take(way, from.progress, symbol)) return;
        entries = walks_.template in_time<way>(from, entries);
        steps_ += entries.size() + 1;
        watchdog_.spend(4 * entries.size() + 4);
        walks_.template each_longer<way>(from, 0, symbol, entries, is_open, take);
      });
    }
  }

  double weight_of(const Walk& walk) const {
    return matrix_.weights.of_edge(walk.id) * matrix_.weights.of_node(walk.node);
  }

  const Walks<CommonRules>& walks_;
  const Matrix& matrix_;
  bool merges_;
  std::size_t steps_for_each_node_;
  Watchdog& watchdog_;
  SparseTotals<CompensatedSum> totals_;  ///< Counts too: a double holds any that can be walked.
  ZeroedArray<Mark> marks_;
  std::array<std::vector<Walk>, deepest + 1> levels_;
  std::uint64_t visits_ = 0;
  std::uint64_t first_visit_ = 0;  ///< Of this fiber.
  std::size_t steps_ = 0;
  std::size_t allowance_ = 0;
};
// NOLINTEND(misc-no-recursion)

/// Returns the fibers that it gave up.
template <Way way>
std::vector<Node> fill_outward(const Query& query, const Walks<CommonRules>& walks) {
  constexpr std::size_t fibers_at_once = 64;
  const Matrix& matrix = *query.details.matrix;
  const bool merges = !query.reads_edges || query.view.merges_parallel();
  Tickets tickets;
  const auto fill_share = [&](Watchdog& own) {
    OutwardSearch<way> search(walks, matrix, merges, own);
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
      // NOLINTNEXTLINE(bugprone-unchecked-optional-access): `applies` has looked
      const Walks walks(view, view.arc_index(query.watchdog), *view.common_rules, query.question);
      const std::vector<Node> left = matrix.way == forward ? fill_outward<forward>(query, walks)
                                                           : fill_outward<backward>(query, walks);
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
