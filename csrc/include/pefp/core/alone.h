/* The core on one thread, whose lanes are a vector: the CPU, or one OpenCL work-item.
 * The includer defines the lanes, `pefp_reserve` and PEFP_COPY_CHUNK. No include guard: see pefp.h.
 */
#include "in_place.h"

typedef struct {
  const PefpMemory* memory;
  PefpMerged merged;
} PefpMerger;
typedef PefpMerger* PefpVerdicts;

static inline PefpWord pefp_first_lanes(PefpLanes successors, PefpWord count) {
  (void)successors;
  return (1U << count) - 1;
}

/* A record of one chunk is always copied whole, so it inherits its seed's padding of PEFP_NONE.
 * Comparing all of it needs no loop. */
static inline PefpWord pefp_nodes_to_check(PefpRecord path, PefpWord words) {
  return words == PEFP_CHUNK_WORDS ? words - PEFP_NODES : path[PEFP_HOPS];
}

static inline void pefp_write(PefpArea area, PefpWord index, PefpWord words, PefpRecord path,
                              PefpWord first, PefpWord count) {
  PefpArea record = area + pefp_offset(index, words);
  PEFP_COPY_RECORD(record, path, words);
  record[PEFP_FIRST] = first;
  record[PEFP_COUNT] = count;
}

/* Verdicts arrive in order, so each is merged at once. */
static inline void pefp_keep(PefpVerdicts merger, PefpWord index, PefpLine line,
                             PefpVerdict verdict) {
  PefpMerged* merged = &merger->merged;
  const PefpFinding found = {index, verdict.results};
  merger->memory->findings[merged->findings] = found;
  merged->findings += verdict.results != 0 ? 1 : 0;
  merged->children =
      pefp_add_children(merger->memory, merged->children, index, line.nodes, verdict.onward);
  merged->met_barrier = verdict.onward >= PEFP_MET_BARRIER;
}

static inline void pefp_add(PefpMemory* memory, PefpWord hops, PefpWord paths) {
  memory->totals[hops] += paths;
}

#include "pefp.h"

static inline PefpBatch pefp_take(PefpMemory* memory, PefpSetting setting, PefpWord buffered) {
  return pefp_batch_dfs(memory->buffer, buffered, setting, memory->processing);
}

static inline PefpMerged pefp_sift(PefpMemory* memory, PefpSetting setting, PefpInput job,
                                   PefpWord lines) {
  (void)job;
  PefpMerger merger = {memory, {0, 0, false}};
  pefp_verify(memory, lines, memory->reach, setting, &merger);
  return merger.merged;
}

static inline void pefp_deliver(PefpMemory* memory, PefpSetting setting, PefpProgress* progress,
                                PefpOutput output, PefpWord findings) {
  pefp_emit(memory, setting, progress, output, findings);
}
