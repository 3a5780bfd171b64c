// Fills a matrix by sparse products, with the work of each fiber shared among its cells.
#pragma once

#include <functional>

#include "pefp/folds/fold.hpp"
#include "pefp/shortcuts/products/products.hpp"

namespace pefp::detail {

inline constexpr double fits_63_bits = 0x1p62;  ///< With room for the rounding of a bound.

/// Its paths may still be told apart by their hops.
inline bool is_one_cell(const Matrix& matrix) {
  return matrix.is_pooled || (matrix.num_fibers() == 1 && matrix.far_nodes().size() == 1);
}

/// Fills the cells of a fiber that end at some far nodes, by going through their paths.
using WalkCells = std::function<void(std::size_t fiber, Nodes far, unsigned threads, Watchdog&)>;

class MatrixProducts {
 public:
  MatrixProducts(const LinkGraph& graph, const Matrix& matrix, Watchdog& watchdog)
      : graph_(graph), matrix_(matrix), is_acyclic_(graph.is_acyclic(watchdog)) {
    if (applies()) walks_ = {graph, watchdog};
  }

  /// Under a long bound, most paths end well short of it, so its last hops are little of the work.
  bool applies() const { return is_acyclic_ || is_short_bound(graph_.real_max_hops()); }

  const LinkWalks& walks() const { return walks_; }

  /// Whether counting each cell at its middles, from half as many hops, looks quicker. Preparing
  /// for a cell takes `per_link` steps for each link.
  bool is_slower_than_pairs(double per_link) const {
    const Hops k = graph_.real_max_hops();
    if (!applies() || is_acyclic_ || k < 5 || walks_.by_hops.size() <= k) return false;
    const auto fibers = static_cast<double>(matrix_.num_fibers());
    const double each_pair =
        per_link * graph_.num_edges() + 4 * walks_.by_hops[(k + 1) / 2] / fibers;
    return fibers * static_cast<double>(matrix_.far_nodes().size()) * each_pair <
           walks_.by_hops[k - 2];
  }

  /// About how many of the watchdog's steps `fill` takes. A prefix that passes an end is walked one
  /// hop further than the others.
  double steps_to_fill() const {
    const Hops k = graph_.real_max_hops();
    if (is_acyclic_ || k < 2 || walks_.by_hops.empty()) return 0;
    const auto walks = [&](std::size_t hops) {
      return walks_.by_hops[std::min(hops, walks_.by_hops.size() - 1)];
    };
    return 4 * walks(k - 2) + (graph_.passes_any_end() ? 1.5 * walks(k - 1) : 0);
  }

  /// `walk_cells` is for the few cells that rounding may have spoilt.
  void fill(unsigned threads, Watchdog& watchdog, const WalkCells& walk_cells) const {
    graph_.is_whole() && walks_.ended.size < fits_63_bits
        ? fill_with<WholeTotal>(threads, watchdog, walk_cells)
        : fill_with<RealTotal>(threads, watchdog, walk_cells);
  }

 private:
  template <class Total>
  void fill_with(unsigned threads, Watchdog& watchdog, const WalkCells& walk_cells) const {
    Pool<FiberProducts<Total>> idle;
    const auto fill_fiber = [&](std::size_t fiber, unsigned helpers, Watchdog& own) {
      own.spend(8);
      if (graph_.starts(fiber).empty()) return;
      auto products = work_out<Total>({graph_, fiber}, idle, helpers, own);
      std::vector<Node> spoilt;
      products->slots.drain([&](std::size_t slot, const Total& total) {
        if (!write(fiber, slot, total))
          std::ranges::copy(matrix_.nodes_of_slot(slot), std::back_inserter(spoilt));
      });
      idle.give(std::move(products), threads);
      std::ranges::sort(spoilt);
      spoilt.erase(std::unique(spoilt.begin(), spoilt.end()), spoilt.end());
      if (!spoilt.empty()) walk_cells(fiber, spoilt, helpers, own);
    };
    share_queries(matrix_.num_fibers(), threads, watchdog, fill_fiber);
  }

  template <class Total>
  auto work_out(const LinkSetting& setting, Pool<FiberProducts<Total>>& idle, unsigned threads,
                Watchdog& watchdog) const {
    const Hops k = graph_.real_max_hops();
    // Each thread that shares a fiber repeats its products.
    const bool is_heavy = !is_acyclic_ && k >= 3 && walks_.by_hops.size() > k - 1 &&
                          walks_.by_hops[k - 1] / static_cast<double>(matrix_.num_fibers()) >
                              1e5 + 4.0 * graph_.num_edges();
    const Hops depth =
        is_heavy ? depth_for_sharing<LinkSteps<Total>>(setting, threads, watchdog) : 0;
    Tickets tickets;
    const auto fill_share = [&](Watchdog& own) {
      auto products = idle.take_or_make(graph_, matrix_);
      if (is_acyclic_) {
        products->push_from_starts(setting, own);
      } else {
        Walker<LinkSteps<Total>> walker(setting, own);
        walker.start(Portion(depth, {}, &tickets));
        fold_portion(walker, *products, never, own);
        products->push_prefixes(own);
      }
      return products;
    };
    return fold_together(depth > 0 ? threads : 1, watchdog, fill_share, [&](auto& all, auto& part) {
      part->slots.drain([&](std::size_t i, const Total& total) { all->slots[i].add(total); });
      idle.give(std::move(part), threads);
    });
  }

  bool write(std::size_t fiber, std::size_t slot, WholeTotal total) const {
    !matrix_.are_sums
        ? matrix_.set(fiber, slot, BigCount{total.value})
        : matrix_.set(fiber, slot, static_cast<double>(static_cast<std::int64_t>(total.value)));
    return true;
  }

  /// False if the cell must be worked out again, without subtraction.
  bool write(std::size_t fiber, std::size_t slot, const RealTotal& total) const {
    const bool knows_paths = walks_.ended.by_edges < fits_63_bits;
    if (knows_paths && total.paths == 0) return true;
    if (total.is_swamped()) return false;
    if (!matrix_.are_sums) {
      if (total.size > 3 * fits_63_bits) throw CountOverflow();
      matrix_.set(fiber, slot, BigCount{total.paths});
      return true;
    }
    if (knows_paths && total.is_better_walked()) return false;
    matrix_.set(fiber, slot, total.sum.value());
    return true;
  }

  const LinkGraph& graph_;
  const Matrix& matrix_;
  bool is_acyclic_;
  LinkWalks walks_;
};

}  // namespace pefp::detail
