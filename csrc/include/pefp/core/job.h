/* The buffers that a device shares with the host.
 *
 * A kernel takes four buffers of beats, each 16 words:
 *   job      a header beat, the queries' graphs, and seeds; constant while the job runs
 *   states   a shared beat, then one for each worker; zeros before the first launch
 *   spill    each worker's spill area, of records
 *   output   runs; or, when counting, records that hold a query's number and its totals by hops
 * and then `spill_capacity`, and `fuel`, the most batches that a worker may run.
 *
 * A worker is a work-group, or the FPGA's one task. A seed is a beat that describes a query, and
 * then a record to start from. Workers claim seeds, and places in the output, from the shared beat.
 * On return all of a worker's state is off chip, and the next launch carries on from it.
 */
#ifndef PEFP_CORE_JOB_H
#define PEFP_CORE_JOB_H

#include "format.h"

/* Changes whenever these layouts do. In every version the arguments are the same, a job starts with
 * its version, and a kernel refuses another by PEFP_WRONG_LAYOUT in the first word of `states`. */
enum { PEFP_LAYOUT_VERSION = 2, PEFP_WRONG_LAYOUT = 4 };
enum { PEFP_BEAT_WORDS = 16 };

enum {
  PEFP_JOB_VERSION,
  PEFP_JOB_RECORD_WORDS,
  PEFP_JOB_BUFFER_CAPACITY,
  PEFP_JOB_PROCESSING_CAPACITY,
  PEFP_JOB_OUTPUT_CAPACITY,
  PEFP_JOB_LANES,
  PEFP_JOB_COUNTS,
  PEFP_JOB_PAIRS_RUNS, /* For the card: runs are half a beat each, and an odd one gets an empty
                          mate. */
  PEFP_JOB_SEEDS,
  PEFP_JOB_SEEDS_AT
};

/* Positions and sizes are in beats. */
enum {
  PEFP_SEED_QUERY,
  PEFP_SEED_MIN_HOPS,
  PEFP_SEED_MAX_HOPS,
  PEFP_SEED_REACH_AT,
  PEFP_SEED_LISTS_AT,
  PEFP_SEED_EDGES_AT,
  PEFP_SEED_END
};

/* The host sets PEFP_SHARED_WRITTEN to 0 between launches. A kernel that refuses a job says what it
 * was built for in the last two. */
enum {
  PEFP_SHARED_REFUSAL,
  PEFP_SHARED_NEXT_SEED,
  PEFP_SHARED_WRITTEN,
  PEFP_SHARED_VERSION,
  PEFP_SHARED_RECORD_WORDS
};

/* The last two are for one launch. */
enum {
  PEFP_STATE_STATUS,
  PEFP_STATE_SEED,
  PEFP_STATE_SPILLED,
  PEFP_STATE_FLUSHES,
  PEFP_STATE_EXPANSIONS
};

static inline PefpWord pefp_beats(PefpWord words) {
  return (words + PEFP_BEAT_WORDS - 1) / PEFP_BEAT_WORDS;
}

#endif
