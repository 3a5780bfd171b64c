/* The kernel for batches. A work-group claims a pair, runs Pre-BFS in its own scratch memory, and
 * runs the core on the subgraph. batch.h describes the arguments. */
#include "opencl.cl"

#include "pre_bfs.cl"

/* What a pair is charged for each turn of Pre-BFS and each batch, beside their edges. */
enum { PEFP_FIXED_STEPS = 64 };

/* The runs stay in the group's scratch, so no other group has a claim on them. */
static inline PefpWord pefp_reserve(PefpMemory* memory, PefpProgress* progress, PefpWord records) {
  progress->written += records;
  return progress->written - records;
}

static inline PefpSetting pefp_setting_of(PefpBatchHeader header) {
  const PefpSetting setting = {.min_hops = header.min_hops,
                               .max_hops = header.max_hops,
                               .counts = header.counts != 0,
                               .record_words = header.record_words,
                               .buffer_capacity = header.buffer_capacity,
                               .processing_capacity = header.processing_capacity,
                               .spill_capacity = header.spill_capacity,
                               .output_capacity = header.output_capacity,
                               .lanes = header.lanes,
                               .stops_early = true,
                               .finishes_in_step = true};
  return setting;
}

static inline void pefp_bind(PefpSearch* search, PefpMemory* memory, PefpOutput scratch,
                             PefpWord group) {
  search->scratch = scratch + group * search->header.scratch_words;
  memory->reach = PEFP_PART(search, reach);
  memory->lists = PEFP_PART(search, lists);
  memory->edges = PEFP_PART(search, edges);
}

static inline void pefp_aim(PefpSearch* search, PefpInput pair) {
  const bool is_root = search->header.are_cycles;
  search->source = pair[0];
  search->target = is_root ? pair[0] : pair[1];
  search->least_rank = is_root ? pair[1] : 0;
  search->visible_ranks = is_root ? search->ranks[pair[0]] + 1 - pair[1] : 1;
  search->steps = 0;
}

/* Runs the core from the source. False if it stopped before it had all that is wanted. */
static inline bool pefp_walk(PefpSearch* search, PefpMemory* memory, PefpSetting setting,
                             PefpSubgraph subgraph, PefpProgress* progress) {
  const bool has_paths = subgraph.edges != 0 && subgraph.edges != PEFP_NONE;
  PefpList list = pefp_list(memory, 0, subgraph.source);
  PEFP_EACH (i, has_paths ? setting.record_words : 0) {
    memory->buffer[i] = i == PEFP_HOPS    ? 0
                        : i == PEFP_FIRST ? list[0]
                        : i == PEFP_COUNT ? list[PEFP_LIST_WORDS - 1] - list[0]
                                          : PEFP_NONE;
  }
  progress->buffered = has_paths;
  PefpWord fuel = search->header.pair_batches;
  const PefpWord status = pefp_run(memory, setting, progress, 0, PEFP_PART(search, spill),
                                   PEFP_PART(search, queues), &fuel);
  search->steps += progress->expansions + PEFP_FIXED_STEPS * (search->header.pair_batches - fuel);
  return subgraph.edges != PEFP_NONE &&
         (status == PEFP_DONE || progress->written >= search->header.enough_runs);
}

static inline PefpInput pefp_run_at(const PefpSearch* search, PefpWord index) {
  return PEFP_PART(search, queues) + index * search->header.record_words;
}

static inline PefpWord pefp_count_rows(const PefpSearch* search, PefpWord runs) {
  PEFP_SYNC();
  if (PEFP_ITEM == 0) search->counters[0] = search->counters[1] = 0;
  PEFP_SYNC();
  PefpWord own = 0;
  PEFP_EACH (i, runs) {
    own += popcount(pefp_run_at(search, i)[PEFP_RESULTS]);
  }
  if (own > 0) (void)PEFP_ADD(search->counters, own);
  PEFP_SYNC();
  return search->counters[0];
}

/* Expands the runs, after `pefp_count_rows`. A cycle's row leaves out its return to the root. */
static inline void pefp_write_rows(const PefpSearch* search, PefpWord runs, PefpInput pair,
                                   PefpOutput rows) {
  PefpTable original = PEFP_PART(search, original);
  const PefpWord width = search->header.row_words;
  const PefpWord last = search->header.are_cycles ? PEFP_NONE : pair[1];
  PEFP_EACH (i, runs) {
    PefpInput run = pefp_run_at(search, i);
    PefpWord results = run[PEFP_RESULTS];
    PefpOutput row = rows + PEFP_ADD(search->counters + 1, popcount(results)) * width;
    PEFP_ROLLED
    for (; results != 0; results &= results - 1, row += width) {
      const PefpWord lane = PEFP_LOWEST_BIT(results);
      PefpWord size = 1;
      row[0] = pair[0];
      PEFP_ROLLED
      for (; size <= run[PEFP_HOPS]; ++size) row[size] = original[run[PEFP_NODES + size - 1]];
      if (lane < PEFP_LANES)
        row[size++] = original[PEFP_PART(search, edges)[run[PEFP_FIRST] + lane]];
      PEFP_ROLLED
      for (PefpWord at = size; at < width; ++at) row[at] = at == size ? last : PEFP_NONE;
    }
  }
}

/* Claims room for a pair's rows, and writes them all or none. Returns the pair's outcome. */
static inline PefpWord pefp_return_rows(const PefpSearch* search, PefpMemory* memory, PefpWord runs,
                                        PefpInput pair, PefpOutput report, PefpOutput rows) {
  const PefpWord count = pefp_count_rows(search, runs);
  const bool could_fit = count <= search->header.most_rows;
  const PefpWord first = pefp_fetch_add(memory, PEFP_ROWS_WRITTEN, could_fit ? count : 0);
  const bool fits = first + count <= search->header.most_rows;
  pefp_write_rows(search, fits ? runs : 0, pair,
                  rows + (fits ? first : 0) * search->header.row_words);
  if (PEFP_ITEM == 0 && count > 0) {
    report[PEFP_REPORT_FIRST_ROW] = first;
    report[PEFP_REPORT_ROWS] = count;
  }
  return fits ? PEFP_ANSWERED : could_fit ? PEFP_POSTPONED : PEFP_OUTGROWN;
}

static inline PefpWord pefp_answer(PefpSearch* search, PefpMemory* memory, PefpInput pair,
                                   PefpOutput report, PefpOutput rows) {
  const PefpSetting setting = pefp_setting_of(search->header);
  pefp_aim(search, pair);
  const PefpSubgraph subgraph = pefp_pre_bfs(search, memory, setting);
  PEFP_EACH (i, search->header.report_words) {
    report[i] = i == PEFP_REPORT_NODES && !setting.counts   ? subgraph.source + (subgraph.edges > 0)
                : i == PEFP_REPORT_EDGES && !setting.counts ? subgraph.edges
                                                            : 0;
  }
  memory->totals = report;
  PefpProgress progress = {0, 0, 0, 0, 0};
  const bool is_whole = pefp_walk(search, memory, setting, subgraph, &progress);
  const PefpWord returned =
      pefp_return_rows(search, memory, is_whole ? progress.written : 0, pair, report, rows);
  const PefpWord outcome = is_whole ? returned : PEFP_OUTGROWN;
  PEFP_SYNC();
  if (PEFP_ITEM == 0) report[PEFP_REPORT_OUTCOME] = outcome;
  if (PEFP_ITEM == 0 && !setting.counts) {
    report[PEFP_REPORT_EXPANSIONS] = progress.expansions;
    report[PEFP_REPORT_FLUSHES] = progress.flushes;
  }
  return outcome;
}

__kernel void pefp_batch_kernel(PefpBatchHeader header, PefpTable out_offsets, PefpTable out_nodes,
                                PefpTable in_offsets, PefpTable in_nodes, PefpTable ranks,
                                PefpOutput pairs, PefpOutput reports, PefpOutput rows,
                                PefpOutput scratch, PefpArea on_chip) {
  PefpMemory memory = pefp_lay_out(on_chip, pairs, header.record_words, header.buffer_capacity,
                                   header.processing_capacity);
  /* The counters borrow the buffer area while the core is not running. */
  PefpSearch search = {header, out_offsets, out_nodes, in_offsets, in_nodes, ranks, memory.buffer};
  pefp_bind(&search, &memory, scratch, get_group_id(0));
  pefp_clear(&search, false);

  PefpWord steps_left = header.launch_steps;
  PefpWord index = pefp_fetch_add(&memory, PEFP_NEXT_PAIR, 1);
  PEFP_ROLLED
  while ((steps_left > 0) & (index < header.pairs)) {
    pefp_bind(&search, &memory, scratch, get_group_id(0) + pefp_zero_from(index));
    const PefpWord outcome = pefp_answer(&search, &memory, pairs + PEFP_PAIRS_AT + 2 * index,
                                         reports + index * header.report_words, rows);
    const PefpWord steps = add_sat(search.steps, PEFP_FIXED_STEPS * header.max_hops);
    steps_left = outcome == PEFP_POSTPONED ? 0 : sub_sat(steps_left, steps);
    index = pefp_fetch_add(&memory, PEFP_NEXT_PAIR, steps_left > 0);
  }
}
