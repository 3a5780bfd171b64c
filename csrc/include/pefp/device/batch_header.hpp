// Fills in the header of core/batch.h: what is asked, and how a work-group's scratch is shared out.
#pragma once

#include "pefp/core/batch.h"
#include "pefp/device/device_job.hpp"

namespace pefp::detail {

/// What a work-group may spend on one pair.
struct PairAllowance {
  std::size_t scratch_words = 0;  ///< Apart from the spill area and a few small tables.
  Hops steps = 0;
  Hops group_size = 1;
};

/// No part is larger than the whole graph could fill.
inline void lay_out_scratch(PefpBatchHeader& header, const StaticGraph& graph,
                            PairAllowance allowance) {
  // For each node reached there are 3 words of table, 4 of queues, 2.5 of nodes and 6 of edges.
  const std::size_t reached = std::max<std::size_t>(allowance.scratch_words / 16, 2);
  const std::size_t nodes = std::size_t{graph.num_nodes} + 1;
  header.most_reached = std::min(reached, 2 * nodes);
  header.most_nodes = std::min(reached / 2, nodes);
  header.most_edges = std::min<std::size_t>(2 * reached, graph.num_edges());
  header.slots = header.most_reached * 3 / 2 + allowance.group_size;

  PefpWord at = header.slots;
  const auto part = [&](PefpWord words) {
    at = pefp_beats(at) * PEFP_BEAT_WORDS;
    return std::exchange(at, at + words);
  };
  header.marks_at = part(header.slots);
  header.levels_at = part(2 * PEFP_LEVELS);
  header.reach_at = part(header.max_hops + 1);
  header.lists_at = part(header.most_nodes * PEFP_LIST_WORDS + 1);
  header.edges_at = part(header.most_edges + PEFP_LANES);
  header.original_at = part(header.most_nodes);
  header.spill_at = part(header.spill_capacity * header.record_words);
  header.queues_at = part(2 * header.most_reached);
  header.sums_at = part(2 * (header.most_reached + 1));
  header.found_at = part(2 * header.most_edges);

  // A small graph may still have many paths, so the runs get their share whatever its size.
  const std::size_t runs = header.counts != 0 ? 0 : 8 * reached / header.record_words;
  header.output_capacity = std::min<std::size_t>(runs, header.enough_runs);
  const PefpWord most_runs = header.output_capacity + header.processing_capacity;
  at = std::max(at, header.queues_at + most_runs * header.record_words);
  header.scratch_words = part(0);
}

/// `bounds` has the hops as they are searched. A listing may stop once it has passed `limit`.
inline PefpBatchHeader batch_header(const StaticGraph& graph, const Question& bounds,
                                    const DeviceLayout& layout, PairAllowance allowance,
                                    std::uint64_t limit) {
  PefpBatchHeader header{};
  header.min_hops = bounds.min_hops;
  header.max_hops = bounds.bound(graph.num_nodes);
  header.are_cycles = bounds.ends == Ends::cycle;
  header.has_ranks = bounds.visibility.ranks != nullptr;
  header.counts = layout.counts;
  header.enough_runs = std::min<std::uint64_t>(limit, PEFP_NONE - 1) + 1;
  header.report_words = layout.counts ? header.max_hops + 1 : Hops{PEFP_REPORT_WORDS};
  header.row_words = bounds.most_nodes(graph.num_nodes);
  header.most_rows = layout.output_capacity;
  header.pair_steps = allowance.steps;
  header.pair_batches = allowance.steps / (layout.processing_capacity * layout.record_words) + 1;
  header.record_words = layout.record_words;
  header.buffer_capacity = layout.buffer_capacity;
  header.processing_capacity = layout.processing_capacity;
  // The stack holds at most one batch of each length, and asks for room for one more.
  header.spill_capacity = layout.processing_capacity * header.max_hops + 1;
  header.lanes = layout.lanes;
  lay_out_scratch(header, graph, allowance);
  return header;
}

}  // namespace pefp::detail
