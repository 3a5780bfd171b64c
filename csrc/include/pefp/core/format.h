/* The data of the PEFP core, which the host reads and writes too.
 *
 * The graph. Node 0 is the target, and the others are numbered by rising barrier (their distance to
 * the target), with the source last. No edge enters the source.
 *   edges   every node's successors, each list sorted by barrier
 *   lists   PEFP_LIST_WORDS for each node: where its list starts in `edges`, and where it ends for
 *           a path with no hop to spare, with one, and with more
 *   reach   for each number of hops: the nodes numbered below this are near enough to the target
 *           to follow a path of that length
 *
 * A record is an intermediate path: its hops, the stretch of `edges` that it has still to try, and
 * its nodes after the source. A line is a record whose stretch fits the lanes, one successor each.
 *
 * A run is a line that ends results. In place of its count it has a word that says which: a bit for
 * each lane whose successor is the last node before the target, PEFP_ENDS_HERE if the path itself
 * leads straight to the target, and above those the number of its query.
 */
#ifndef PEFP_CORE_FORMAT_H
#define PEFP_CORE_FORMAT_H

#include "portable.h"

#define PEFP_NONE 0xffffffffU
#define PEFP_TARGET 0U

enum { PEFP_LANES = 16, PEFP_LIST_WORDS = 4 };
enum { PEFP_HOPS, PEFP_FIRST, PEFP_COUNT, PEFP_NODES, PEFP_RESULTS = PEFP_COUNT };
enum {
  PEFP_ALL_LANES = (1 << PEFP_LANES) - 1,
  PEFP_ENDS_HERE = 1 << PEFP_LANES,
  PEFP_MET_BARRIER = 1 << PEFP_LANES,
  PEFP_QUERY_SHIFT = PEFP_LANES + 1
};
enum { PEFP_RUNNING, PEFP_DONE, PEFP_OUTPUT_FULL, PEFP_SPILL_FULL };

/* What stays the same through a query. */
typedef struct {
  PefpWord query;
  PefpWord min_hops;
  PefpWord max_hops;
  bool counts; /* Results are added up by hops, and not written. */

  /* Capacities, in records. A batch has at most `processing_capacity` lines, and makes at most that
   * many new records. The output has room for one batch beyond its capacity. */
  PefpWord record_words;
  PefpWord buffer_capacity;
  PefpWord processing_capacity;
  PefpWord spill_capacity;
  PefpWord output_capacity;

  /* The paper's own configuration is one lane, and neither of these. */
  PefpWord lanes; /* A power of two, at most PEFP_LANES and `processing_capacity`. */
  bool stops_early;
  bool finishes_in_step;
} PefpSetting;

/* The records in each area, which are a search's whole state between batches; and some figures. */
typedef struct {
  PefpWord buffered;
  PefpWord spilled;
  PefpWord written;

  PefpWord flushes;
  PefpWord expansions;
} PefpProgress;

/* What Batch-DFS took. `rest` successors of the last record did not fit. */
typedef struct {
  PefpWord records;
  PefpWord lines;
  PefpWord successors;
  PefpWord rest;
} PefpBatch;

/* The verdict on a line. `onward` has a bit for each lane that makes a new record, and
 * PEFP_MET_BARRIER if any was too far from the target. `results` is as in a run. */
typedef struct {
  PefpWord onward;
  PefpWord results;
} PefpVerdict;

/* The verdicts on a batch are merged into two lists: children, and findings. */
typedef struct {
  PefpWord line;
  PefpWord node;
} PefpChild;

typedef struct {
  PefpWord line;
  PefpWord results;
} PefpFinding;

typedef struct {
  PefpWord children;
  PefpWord findings;
  bool met_barrier; /* On the last line. */
} PefpMerged;

static inline PefpWord pefp_min(PefpWord a, PefpWord b) { return a < b ? a : b; }

#endif
