// What a path weighs at the middles. The subgraph's own nodes are places, several of which may be
// at one node: edges join places, and a path may not repeat a node. `Weights` has:
//   Total                     one of those in shortcuts/algebra/totals.hpp
//   node(place)               it is below `num_nodes(graph)`
//   along(total, edge)        the total, extended by an edge; `against` is for a reverse edge
//   to_target(total, place)   the same by the place's edge to the target; `from_source` likewise
//   is_nothing(total)         whether it surely stands for no path
//   Result                    what is gathered, by `add(result, hops, total, weight)`
#pragma once

#include "pefp/folds/tally.hpp"
#include "pefp/prepare/subgraph.hpp"
#include "pefp/shortcuts/algebra/totals.hpp"

namespace pefp::detail {

/// For plain counts: each place is a node, and each edge weighs 1.
struct Ones {
  using Total = WholeTotal;
  using Result = Tally;
  static constexpr bool are_ones = true;

  static Node num_nodes(const Subgraph& graph) { return graph.num_nodes(); }
  static Node node(Node place) { return place; }

  static Total along(Total total, EdgeIndex /*edge*/) { return total; }
  static Total against(Total total, EdgeIndex /*edge*/) { return total; }
  static Total to_target(Total total, Node /*place*/) { return total; }
  static Total from_source(Total total, Node /*place*/) { return total; }
  static bool is_nothing(Total total) { return total.value == 0; }

  static Tally blank_for(const Subgraph& graph, bool per_edge) {
    return Tally::blank_for(graph, per_edge);
  }
  static void add(Tally& tally, Hops hops, Total total, Total /*weight*/) {
    tally.by_hops[hops] += total.value;
  }
};

}  // namespace pefp::detail
