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

#include "memory.h"

#define PEFP_ADD(word, amount) atomic_add(word, amount)
#define pefp_or atomic_or
#define pefp_set_if_none(word, value) atomic_cmpxchg(word, PEFP_NONE, value)

/* The scratch space: what one work-item tells the others; then the verdicts; then partial sums.
 * A batch has no more lines than the group has work-items, and fewer than 256. */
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

/* A prefix sum of `own` over the first work-items, one for each line that a batch can have. Each
 * adds up those before it in its row, and then the rows before its own. */
static inline PefpWord pefp_sum_before(PefpMemory* memory, PefpSetting setting, PefpWord item,
                                       PefpWord own) {
  PefpArea terms = (PefpArea)(pefp_verdicts(memory) + setting.processing_capacity);
  PefpArea rows = terms + setting.processing_capacity;
  const bool takes_part = item < setting.processing_capacity;
  const PefpWord end = takes_part ? item : 0;
  PefpWord before = 0;
  if (takes_part) terms[item] = own;
  PEFP_SYNC();
  PEFP_ROLLED
  for (PefpWord i = end - end % PEFP_SUM_ROW; i < end; ++i) before += terms[i];
  if (end % PEFP_SUM_ROW == PEFP_SUM_ROW - 1) rows[end / PEFP_SUM_ROW] = before + own;
  PEFP_SYNC();
  PEFP_ROLLED
  for (PefpWord i = 0; i < end / PEFP_SUM_ROW; ++i) before += rows[i];
  return before;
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

#include "in_place.h"

static inline PefpWord pefp_nodes_to_check(PefpRecord path, PefpWord words) {
  return path[PEFP_HOPS];
}

/* The whole group calls this together, and each work-item copies a word. */
static inline void pefp_write(PefpArea area, PefpWord index, PefpWord words, PefpRecord path,
                              PefpWord first, PefpWord count) {
  PEFP_EACH (i, PEFP_NODES + path[PEFP_HOPS]) {
    area[index * words + i] = i == PEFP_FIRST ? first : i == PEFP_COUNT ? count : path[i];
  }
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

/* A prefix sum adds up two 16-bit counts in one word. */
static inline PefpWord pefp_halves(PefpWord low, PefpWord high) { return high << 16 | low; }
static inline PefpWord pefp_low(PefpWord halves) { return halves & 0xffff; }
static inline PefpWord pefp_high(PefpWord halves) { return halves >> 16; }

/* Notes for each of the top `records` the lines of those above it, and the room that they take.
 * A term is cut down to the batch's capacity, which is enough to keep out the records below. */
static inline void pefp_measure(PefpMemory* memory, PefpSetting setting, PefpWord item,
                                PefpWord buffered, PefpWord records, PefpArea above) {
  PefpWord own = 0;
  if (item < records) {
    PefpRecord path = pefp_pop(memory->buffer, buffered - 1 - item, setting.record_words);
    const PefpWord count = path[PEFP_COUNT];
    const PefpWord lines = max((count + setting.lanes - 1) >> PEFP_LOWEST_BIT(setting.lanes), 1U);
    own = pefp_halves(pefp_min(lines, setting.processing_capacity),
                      pefp_min(pefp_room_for(setting, path, count), setting.processing_capacity));
  }
  const PefpWord before = pefp_sum_before(memory, setting, item, own);
  if (item < records) above[item] = before;
}

/* Takes the batch that `pefp_batch_dfs` would, with a work-item for each line. PoCL 3.1 builds this
 * wrongly if its conditions are nested. */
static inline PefpBatch pefp_take(PefpMemory* memory, PefpSetting setting, PefpWord buffered) {
  const PefpWord item = PEFP_ITEM + pefp_zero_from(buffered);
  const PefpWord capacity = setting.processing_capacity;
  const PefpWord records = pefp_min(buffered, capacity);
  __local PefpBatch* batch = &pefp_notice(memory)->batch;
  PefpArea above = (PefpArea)memory->children; /* The last batch's have been pushed. */
  pefp_measure(memory, setting, item, buffered, records, above);
  if (item == 0) batch->successors = 0;
  PEFP_SYNC();

  PefpWord record = 0;
  PEFP_ROLLED
  for (PefpWord end = pefp_min(item + 1, records); record + 1 < end;) {
    const PefpWord middle = (record + end) / 2;
    const bool has_begun = pefp_low(above[middle]) <= item;
    record = has_begun ? middle : record;
    end = has_begun ? end : middle;
  }
  PefpRecord path = pefp_pop(memory->buffer, buffered - 1 - record, setting.record_words);
  const PefpWord skipped = (item - pefp_low(above[record])) * setting.lanes;
  const PefpWord room =
      sub_sat(capacity, pefp_high(above[record]) + pefp_room_for(setting, path, skipped));
  const PefpWord count = pefp_min(path[PEFP_COUNT] - skipped, setting.lanes);
  const PefpWord rest = path[PEFP_COUNT] - skipped - count;
  const bool is_taken =
      ((skipped == 0) | (skipped < path[PEFP_COUNT])) & pefp_has_room(setting, item, room);
  const bool is_last =
      ((rest == 0) & (record + 1 == records)) |
      !pefp_has_room(setting, item + 1, room - pefp_room_for(setting, path, count));
  if (is_taken) {
    PefpArea line = memory->processing + pefp_offset(item, setting.record_words);
    PEFP_COPY_RECORD(line, path, setting.record_words);
    line[PEFP_FIRST] += skipped;
    line[PEFP_COUNT] = count;
    atomic_add(&batch->successors, count);
  }
  if (is_taken & is_last) {
    batch->records = record + 1;
    batch->lines = item + 1;
    batch->rest = rest;
  }
  PEFP_EACH (i, capacity) {
    pefp_verdicts(memory)[i].onward = pefp_verdicts(memory)[i].results = 0;
  }
  PEFP_SYNC();
  return *batch;
}

/* Compacts the survivors by a prefix sum, with a work-item for each line. */
static inline PefpMerged pefp_merge(PefpMemory* memory, PefpSetting setting, PefpWord lines) {
  const PefpWord item = PEFP_ITEM + pefp_zero_from(lines);
  const PefpVerdicts verdicts = pefp_verdicts(memory);
  PefpVerdict verdict = {0, 0};
  if (item < lines) verdict = verdicts[item];
  const PefpWord own = pefp_halves(popcount(verdict.onward & PEFP_ALL_LANES), verdict.results != 0);
  const PefpWord before = pefp_sum_before(memory, setting, item, own);
  if (item < lines) {
    if (item + 1 == lines) pefp_notice(memory)->claimed = before + own;
    const PefpFinding found = {item, verdict.results};
    if (found.results != 0) memory->findings[pefp_high(before)] = found;
    PefpRecord line = pefp_read(memory->processing, item, setting.record_words);
    pefp_add_children(memory, pefp_low(before), item, memory->edges + line[PEFP_FIRST],
                      verdict.onward);
  }
  PEFP_SYNC();
  const PefpWord total = pefp_notice(memory)->claimed;
  const PefpMerged merged = {pefp_low(total), pefp_high(total),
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
