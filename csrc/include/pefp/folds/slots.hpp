// The fold that fills a fiber of a matrix path by path, under any rules, and with no subtraction.
#pragma once

#include "pefp/base/sparse_values.hpp"
#include "pefp/folds/matrix.hpp"
#include "pefp/walk/ways.hpp"

namespace pefp::detail {

/// `Number` is `BigCount` for counts, and `CompensatedSum` for sums.
template <class Number>
class TotalsBySlot {
  static constexpr bool counts = std::same_as<Number, BigCount>;

 public:
  explicit TotalsBySlot(const Matrix& matrix) : matrix_(&matrix) {}

  template <class Walker>
  void add(const Walker& walker) {
    const auto& graph = walker.graph;
    const std::span path = graph.ends.written(walker.path());
    const Node far = graph.original[(matrix_->way == forward ? path.back() : path.front()).node];
    Number& slot = totals_[matrix_->slot(far, static_cast<Hops>(path.size() - 1))];
    const auto ways = walker.path().back().ways();
    if constexpr (counts) {
      slot = checked_sum(slot, ways);
    } else {
      double nodes = 1;
      for (const auto& step : path) nodes *= matrix_->weights.of_node(graph.original[step.node]);
      slot.add(weight_of(ways, nodes));
    }
  }

  void merge(const TotalsBySlot& other) {
    for (const auto& [slot, total] : other.totals_.items) {
      Number& own = totals_[slot];
      if constexpr (counts) own = checked_sum(own, total);
      if constexpr (!counts) own.add(total);
    }
  }

  /// Leaves the cells that it has nothing for as they are.
  void write(std::size_t fiber) const {
    for (const auto& [slot, total] : totals_.items) {
      if constexpr (counts) matrix_->set(fiber, slot, total);
      if constexpr (!counts) matrix_->set(fiber, slot, total.value());
    }
  }

 private:
  static CompensatedSum weight_of(BigCount ways, double nodes) {
    return {static_cast<double>(ways) * nodes};
  }
  static CompensatedSum weight_of(const WeighedWays::Value& ways, double nodes) {
    return ways.times(nodes).weight();
  }

  const Matrix* matrix_;
  SparseValues<Number> totals_;  ///< A fiber may have far more slots than paths.
};

/// Fills a fiber with what `fold(blank)` gives. False if that is nothing.
template <class Fold>
bool fold_fiber(const Matrix& matrix, std::size_t fiber, const Fold& fold) {
  const auto write = [&](const auto& totals) {
    if (totals) totals->write(fiber);
    return totals.has_value();
  };
  return matrix.are_sums ? write(fold(TotalsBySlot<CompensatedSum>(matrix)))
                         : write(fold(TotalsBySlot<BigCount>(matrix)));
}

}  // namespace pefp::detail
