// A matrix of counts or sums, with a cell for each source and target.
//
// It is filled a fiber at a time. A fiber is a row or a column, whichever there are fewer of, and a
// slot is a cell of a fiber: by its node at the other end and, if lengths are told apart, its hops.
#pragma once

#include <vector>

#include "pefp/folds/sparse_cells.hpp"
#include "pefp/graph/path_weights.hpp"
#include "pefp/graph/question.hpp"
#include "pefp/rules/rule_set.hpp"

namespace pefp::detail {

/// What the caller wants.
struct MatrixOptions {
  Nodes sources;  ///< No node comes twice in either list.
  Nodes targets;
  Hops lengths = 0;        ///< Of the axis of hops, if any. Its last cell takes longer paths too.
  bool is_pooled = false;  ///< All the paths go into one cell.
  PathWeights weights;
  bool are_sums = false;          ///< Then the cells are doubles, and otherwise int64.
  void* dense = nullptr;          ///< Zeros, by source, then target, then hops.
  SparseCells* sparse = nullptr;  ///< In place of `dense`, where there is no axis of hops.
  double min_value = -never;      ///< A sparse matrix leaves out the cells below it.
};

class Matrix : public MatrixOptions {
 public:
  Matrix(const MatrixOptions& options, Node num_nodes)
      : MatrixOptions(options),
        way(sources.size() <= targets.size() ? forward : backward),
        num_nodes_(num_nodes),
        all_fibers_(near_nodes().size()),
        position_(num_nodes, no_node) {
    for (Node i = 0; i < far_nodes().size(); ++i) position_[far_nodes()[i]] = is_pooled ? 0 : i;
  }

  /// The part of `whole` that is some of its fibers, whose nodes are `near`. It borrows both.
  Matrix(const Matrix& whole, Nodes fibers, Nodes near) : Matrix(whole) {
    fibers_ = fibers;
    (way == forward ? sources : targets) = near;
  }

  Nodes near_nodes() const { return way == forward ? sources : targets; }
  Nodes far_nodes() const { return way == forward ? targets : sources; }

  std::size_t num_fibers() const { return is_pooled ? 1 : near_nodes().size(); }
  Nodes nodes_of_fiber(std::size_t fiber) const {
    return is_pooled ? near_nodes() : near_nodes().subspan(fiber, 1);
  }

  bool has_far(Node v) const { return position_[v] != no_node; }
  std::size_t num_slots() const { return (is_pooled ? 1 : far_nodes().size()) * depth(); }
  std::size_t slot(Node far_node, Hops hops) const {
    return position_[far_node] * depth() + std::min<std::size_t>(hops, depth() - 1);
  }
  Nodes nodes_of_slot(std::size_t slot) const {
    return is_pooled ? far_nodes() : far_nodes().subspan(slot / depth(), 1);
  }

  /// The question about the paths between some of the nodes of either side.
  Question question(Question bounds, Nodes near, Nodes far) const {
    const auto set = [&](std::vector<Node>& end, bool& is_any, Nodes nodes) {
      is_any = nodes.size() == num_nodes_;
      if (!is_any) end.assign(nodes.begin(), nodes.end());
    };
    set(bounds.sources, bounds.any_source, way == forward ? near : far);
    set(bounds.targets, bounds.any_target, way == forward ? far : near);
    bounds.by_length = lengths != 0;
    return bounds;
  }

  Question question(const Question& bounds) const {
    return question(bounds, near_nodes(), far_nodes());
  }

  /// Each cell of a sparse matrix is set at most once.
  void set(std::size_t fiber, std::size_t slot, BigCount count) const {
    if (count >> 63 != 0) throw CountOverflow();
    store(fiber, slot, static_cast<std::int64_t>(count));
  }
  void set(std::size_t fiber, std::size_t slot, double sum) const {
    store(fiber, slot, sum + 0.0);  // Never -0.
  }

  /// Sets a pair's cells from its paths of each number of hops, from `min_hops` on.
  void set_by_hops(std::size_t fiber, Node far, std::span<const std::uint64_t> by_hops,
                   Hops min_hops = 0) const {
    BigCount paths = 0;
    for (Hops hops = min_hops; hops < by_hops.size(); ++hops) {
      paths += by_hops[hops];
      if (paths != 0 && (hops + 1 < lengths || hops + 1 == by_hops.size()))
        set(fiber, slot(far, hops), std::exchange(paths, 0));
    }
  }

  const Way way;  ///< In which the paths of a fiber grow.

 private:
  std::size_t depth() const { return std::max(lengths, Hops{1}); }

  template <class Value>
  void store(std::size_t fiber, std::size_t slot, Value value) const {
    if (!fibers_.empty()) fiber = fibers_[fiber];
    if (sparse == nullptr) return void(static_cast<Value*>(dense)[cell(fiber, slot)] = value);
    if (value == 0 || static_cast<double>(value) < min_value) return;
    const auto near = static_cast<Node>(fiber);
    const auto far = static_cast<Node>(slot);
    sparse->add(fiber, way == forward ? near : far, way == forward ? far : near,
                std::bit_cast<std::uint64_t>(value));
  }

  std::size_t cell(std::size_t fiber, std::size_t slot) const {
    if (way == forward || is_pooled) return fiber * num_slots() + slot;
    if (lengths == 0) return slot * all_fibers_ + fiber;
    return (slot / lengths * all_fibers_ + fiber) * lengths + slot % lengths;
  }

  Node num_nodes_;
  std::size_t all_fibers_;
  Nodes fibers_;  ///< In a part, the number of each fiber in the whole.
  std::vector<Node> position_;
};

}  // namespace pefp::detail
