// Translates between the host's types and the core's plain words.
#pragma once

#include <vector>

#include "pefp/core/pefp.h"
#include "pefp/prepare/prefixes.hpp"
#include "pefp/search/search.hpp"

namespace pefp::detail {

/// The words of a record that holds paths of `max_hops`. The target is never stored.
inline Hops record_words_for(Hops max_hops) { return PEFP_NODES + std::max<Hops>(max_hops, 2); }

/// Plain CSR offsets for the subgraph's edges.
inline void write_offsets(const Subgraph& graph, PefpWord* offsets) {
  for (Node u = 0; u < graph.num_nodes(); ++u) offsets[u] = graph.successors.edges(u).first;
  offsets[graph.num_nodes()] = graph.num_edges();
}

inline void write_record(const Prefix& prefix, Hops record_words, PefpWord* record) {
  record[PEFP_HOPS] = static_cast<PefpWord>(prefix.nodes.size() - 1);
  record[PEFP_NEXT_EDGE] = prefix.edges.first;
  record[PEFP_END_EDGE] = prefix.edges.last;
  std::fill(std::copy(prefix.nodes.begin(), prefix.nodes.end(), record + PEFP_NODES),
            record + record_words, PEFP_NONE);
}

/// Writes one of the core's output rows. `original` maps the core's nodes to the graph's.
inline void push_core_row(Nodes row, const Node* original, VirtualEnds ends, Rows& rows) {
  const Hops first = ends.first_written();
  const auto size =
      static_cast<Hops>(std::find(row.begin(), row.end(), PEFP_NONE) - row.begin()) - first;
  const Node target = original[PEFP_TARGET];
  Node* out = rows.push_blank(size + (target == no_node ? 0 : 1));
  for (Hops i = 0; i < size; ++i) out[i] = original[row[i + first]];
  if (target != no_node) out[size] = target;
}

}  // namespace pefp::detail
