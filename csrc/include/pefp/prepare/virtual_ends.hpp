// Preparation gives every search one source, by adding nodes that the graph does not have. This is
// the only place that knows how many they are, and so how a path as searched becomes a row.
#pragma once

#include "pefp/graph/question.hpp"

namespace pefp::detail {

class VirtualEnds {
 public:
  VirtualEnds() = default;

  /// Sets of nodes get a node before their sources and one after their targets. A cycle ends at a
  /// copy of its first node.
  static VirtualEnds of_subgraph(Ends ends) {
    return ends == Ends::sets ? VirtualEnds(1, 1, 2) : VirtualEnds(0, ends == Ends::cycle, 0);
  }

  /// A graph of arcs always has a root before its sources.
  static VirtualEnds of_arcs(Ends ends) { return {1, ends == Ends::cycle, 1}; }

  Hops searched_hops(Hops real) const { return real + added_hops_; }
  Hops real_hops(Hops searched) const { return searched - added_hops_; }

  /// Where the row begins in a path as searched.
  Hops first_written() const { return leading_; }
  Hops row_size(Hops searched_hops) const { return searched_hops + 1 - leading_ - trailing_; }
  Hops unwritten() const { return leading_ + trailing_; }

  template <class Item>
  std::span<Item> written(std::span<Item> path) const {
    return path.subspan(leading_, path.size() - unwritten());
  }

  template <class Count>
  std::vector<Count> by_real_hops(std::vector<Count> by_searched_hops) const {
    by_searched_hops.erase(by_searched_hops.begin(), by_searched_hops.begin() + added_hops_);
    return by_searched_hops;
  }

 private:
  VirtualEnds(Hops leading, Hops trailing, Hops added_hops)
      : leading_(leading), trailing_(trailing), added_hops_(added_hops) {}

  Hops leading_ = 0;
  Hops trailing_ = 0;
  Hops added_hops_ = 0;
};

}  // namespace pefp::detail
