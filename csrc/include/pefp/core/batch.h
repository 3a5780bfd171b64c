/* What a device and the host share when the device prepares the pairs of a batch itself.
 *
 * The kernel, batch.cl, takes:
 *   header    a PefpBatchHeader
 *   the graph as offsets and nodes, of successors and then of predecessors; and `ranks`
 *   pairs     PEFP_PAIRS_AT counters, which start at 0; then two words for each pair: its source
 *             and its target; or for cycles, the root and the least rank that it sees
 *   reports   `report_words` for each pair that was claimed: its outcome; then when counting its
 *             paths by hops, from 1, and otherwise the fields below
 *   rows      paths as the whole graph's nodes, padded with PEFP_NONE. A pair's are together
 *   scratch   `scratch_words` for each work-group
 *
 * A launch keeps nothing for the next. A pair that is not answered leaves no part of an answer.
 */
#ifndef PEFP_CORE_BATCH_H
#define PEFP_CORE_BATCH_H

#include "memory.h"

/* A node's distances from an end are bits of half a word. */
enum { PEFP_BATCH_MOST_HOPS = 15 };

enum { PEFP_NEXT_PAIR, PEFP_ROWS_WRITTEN, PEFP_PAIRS_AT };
enum {
  PEFP_ANSWERED = 1,
  PEFP_OUTGROWN, /* It needs more scratch or more steps than a group has for one pair. */
  PEFP_POSTPONED /* This launch has no room left for its rows. */
};
enum {
  PEFP_REPORT_OUTCOME,
  PEFP_REPORT_FIRST_ROW,
  PEFP_REPORT_ROWS,
  PEFP_REPORT_NODES,
  PEFP_REPORT_EDGES,
  PEFP_REPORT_EXPANSIONS,
  PEFP_REPORT_FLUSHES,
  PEFP_REPORT_WORDS
};

typedef struct {
  PefpWord pairs;
  PefpWord min_hops;
  PefpWord max_hops;
  PefpWord are_cycles;
  PefpWord has_ranks; /* They hide nodes, as in graph/question.hpp. */
  PefpWord counts;
  PefpWord enough_runs; /* A listing with this many has passed its limit, and may stop. */
  PefpWord report_words;
  PefpWord row_words;
  PefpWord most_rows;

  /* A step is an edge or a successor. A group claims no more pairs after `launch_steps`. */
  PefpWord launch_steps;
  PefpWord pair_steps;
  PefpWord pair_batches;

  /* As in PefpSetting. */
  PefpWord record_words;
  PefpWord buffer_capacity;
  PefpWord processing_capacity;
  PefpWord spill_capacity;
  PefpWord output_capacity;
  PefpWord lanes;

  /* What a group's scratch holds: the nodes of both balls together, and the subgraph. */
  PefpWord slots;
  PefpWord most_reached;
  PefpWord most_nodes;
  PefpWord most_edges;

  /* Where its parts are, as pre_bfs.cl describes them. The keys come first. */
  PefpWord marks_at;
  PefpWord levels_at;
  PefpWord reach_at;
  PefpWord lists_at;
  PefpWord edges_at;
  PefpWord original_at;
  PefpWord spill_at;
  PefpWord queues_at; /* The core's runs go here, once Pre-BFS is done with the rest. */
  PefpWord sums_at;
  PefpWord found_at;
  PefpWord scratch_words;
} PefpBatchHeader;

/* The entries in each ball's table of levels. */
enum { PEFP_LEVELS = PEFP_BATCH_MOST_HOPS + 2 };

#endif
