/* The core on a work-group that shares one stack. Each work-item is one lane of a line, so a group
 * verifies several lines at a time. Every work-item keeps its own equal copy of the progress, and
 * so takes the same branches to every barrier. */
#define PEFP_ITEM ((PefpWord)get_local_id(0))
#define PEFP_ITEMS ((PefpWord)get_local_size(0))
/* Unrolled loops would take registers, and so threads in flight. */
#define PEFP_ROLLED _Pragma("unroll 1")
#define PEFP_EACH(i, count) \
  PEFP_ROLLED               \
  for (PefpWord i = PEFP_ITEM; i < (count); i += PEFP_ITEMS)
/* The lanes are a power of two that divides the group. */
#define PEFP_EACH_LINE(i, count, lanes) \
  PEFP_ROLLED                           \
  for (PefpWord i = PEFP_ITEM / (lanes); i < (count); i += PEFP_ITEMS / (lanes))
#define PEFP_SYNC() barrier(CLK_LOCAL_MEM_FENCE | CLK_GLOBAL_MEM_FENCE)

#include "job.h"
#include "memory.h"

/* Batch-DFS is serial but for its copies, so only this many work-items run it. */
enum { PEFP_TAKERS = 32 };

/* The scratch space: what one work-item tells the others; then the verdicts; then partial sums. */
typedef union {
  PefpBatch batch;
  PefpWord claimed;
} PefpNotice;
typedef __local PefpVerdict* PefpVerdicts;

static inline __local PefpNotice* pefp_notice(const PefpMemory* memory) {
  return (__local PefpNotice*)memory->scratch;
}
static inline PefpVerdicts pefp_verdicts(const PefpMemory* memory) {
  return (PefpVerdicts)(pefp_notice(memory) + 1);
}

typedef struct {
  PefpWord node;
  PefpWord bit;
} PefpLanes;
typedef PefpWord PefpFlags;

static inline PefpLanes pefp_load_lanes(PefpTable nodes, PefpWord lanes) {
  const PefpWord lane = PEFP_ITEM & (lanes - 1);
  const PefpLanes own = {nodes[lane], 1U << lane};
  return own;
}
static inline PefpFlags pefp_no_flags(void) { return 0; }
static inline PefpFlags pefp_equal(PefpLanes own, PefpWord word) {
  return own.node == word ? own.bit : 0;
}
static inline PefpFlags pefp_below(PefpLanes own, PefpWord word) {
  return own.node < word ? own.bit : 0;
}
static inline PefpWord pefp_bits(PefpFlags flags) { return flags; }
static inline PefpWord pefp_first_lanes(PefpLanes own, PefpWord count) {
  return own.bit & ((1U << count) - 1);
}

static inline PefpWord pefp_fetch_add(PefpMemory* memory, PefpWord counter, PefpWord amount) {
  if (PEFP_ITEM == 0)
    pefp_notice(memory)->claimed = amount > 0 ? atomic_add(memory->shared + counter, amount) : 0;
  PEFP_SYNC();
  const PefpWord claimed = pefp_notice(memory)->claimed;
  PEFP_SYNC();
  return claimed;
}

#include "claims.cl"
#include "in_place.h"

static inline PefpWord pefp_nodes_to_check(PefpRecord path, PefpWord words) {
  return path[PEFP_HOPS];
}

/* The takers call this together, and copy a word each. */
static inline void pefp_write(PefpArea area, PefpWord index, PefpWord words, PefpRecord path,
                              PefpWord first, PefpWord count) {
  const PefpWord used = PEFP_ITEM < PEFP_TAKERS ? PEFP_NODES + path[PEFP_HOPS] : 0;
  PEFP_ROLLED
  for (PefpWord i = PEFP_ITEM; i < used; i += pefp_min(PEFP_ITEMS, PEFP_TAKERS))
    area[index * words + i] = i == PEFP_FIRST ? first : i == PEFP_COUNT ? count : path[i];
}

/* Each lane adds its own bits to its line's verdict. */
static inline void pefp_keep(PefpVerdicts verdicts, PefpWord index, PefpLine line,
                             PefpVerdict verdict) {
  if (verdict.onward != 0) atomic_or(&verdicts[index].onward, verdict.onward);
  if (verdict.results != 0) atomic_or(&verdicts[index].results, verdict.results);
}

static inline void pefp_add(PefpMemory* memory, PefpWord hops, PefpWord paths) {
  if (paths > 0) atomic_add(memory->totals + hops, paths);
}

#include "pefp.h"

static inline PefpBatch pefp_take(PefpMemory* memory, PefpSetting setting, PefpWord buffered) {
  if (PEFP_ITEM < PEFP_TAKERS) {
    const PefpBatch batch = pefp_batch_dfs(memory->buffer, buffered, setting, memory->processing);
    if (PEFP_ITEM == 0) pefp_notice(memory)->batch = batch;
  }
  PEFP_EACH (i, setting.processing_capacity) {
    pefp_verdicts(memory)[i].onward = pefp_verdicts(memory)[i].results = 0;
  }
  PEFP_SYNC();
  return pefp_notice(memory)->batch;
}

/* Compacts the survivors by a prefix sum. The lines are cut into stretches, one for each of the
 * first work-items. Children are summed in the low half of a word, and findings in the high. */
static inline PefpMerged pefp_merge(PefpMemory* memory, PefpSetting setting, PefpWord lines) {
  const PefpVerdicts verdicts = pefp_verdicts(memory);
  PefpArea sums = (PefpArea)(verdicts + setting.processing_capacity);
  const PefpWord stretch = (lines + PEFP_ITEMS - 1) / PEFP_ITEMS;
  const PefpWord first = pefp_min(PEFP_ITEM * stretch, lines);
  const PefpWord end = pefp_min(first + stretch, lines);
  PefpWord own = 0;
  PEFP_ROLLED
  for (PefpWord i = first; i < end; ++i)
    own += popcount(verdicts[i].onward & PEFP_ALL_LANES) + (verdicts[i].results != 0 ? 1 << 16 : 0);
  if (first < end) sums[PEFP_ITEM] = own;
  PEFP_SYNC();

  if (first < end) {
    PefpWord before = 0;
    PEFP_ROLLED
    for (PefpWord item = 0; item < PEFP_ITEM; ++item) before += sums[item];
    if (end == lines) pefp_notice(memory)->claimed = before + own;
    PefpWord children = before & 0xffff;
    PefpWord findings = before >> 16;
    PEFP_ROLLED
    for (PefpWord i = first; i < end; ++i) {
      const PefpFinding found = {i, verdicts[i].results};
      if (found.results != 0) memory->findings[findings++] = found;
      PefpRecord line = pefp_read(memory->processing, i, setting.record_words);
      children = pefp_add_children(memory, children, i, memory->edges + line[PEFP_FIRST],
                                   verdicts[i].onward);
    }
  }
  PEFP_SYNC();
  const PefpWord total = pefp_notice(memory)->claimed;
  const PefpMerged merged = {total & 0xffff, total >> 16,
                             verdicts[lines - 1].onward >= PEFP_MET_BARRIER};
  return merged;
}

static inline PefpMerged pefp_sift(PefpMemory* memory, PefpSetting setting, PefpInput job,
                                   PefpWord lines) {
  pefp_verify(memory, lines, memory->reach, setting, pefp_verdicts(memory));
  PEFP_SYNC();
  return pefp_merge(memory, setting, lines);
}

static inline void pefp_deliver(PefpMemory* memory, PefpSetting setting, PefpProgress* progress,
                                PefpOutput output, PefpWord findings) {
  pefp_emit(memory, setting, progress, output, findings);
}
