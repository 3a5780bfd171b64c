/* The PEFP core: expansion and verification of paths in batches, in fixed memory.
 * After Lai, Peng, Yang, Lin and Zhang, ICDE 2021, Algorithms 1 to 4.
 *
 * Intermediate paths form one stack, whose top is in the buffer area and whose bottom has spilled
 * off chip. A batch moves successors from the top to the processing area (Batch-DFS), checks them,
 * and pushes the paths that they make. The longest paths stay on top, so the stack holds at most
 * one batch of each length. format.h describes the data.
 *
 * Where the paper checks one successor at a time, this checks a line of them. It stops a list at
 * the barrier, never pushes a path that can only step to the target, and returns runs.
 *
 * This is the only copy. It is compiled as C++ for the CPU, the cycle model and the FPGA, and as
 * OpenCL C, so it has no allocation, recursion or containers. It has no include guard, because the
 * CPU compiles it once for each instruction set. Before it, a build defines how its lanes compare
 * and how its records move: see in_place.h and hls/card_memory.h.
 */

/* After it, the build connects three stages to its memory. `pefp_take` runs `pefp_batch_dfs`,
 * unless it can take the same lines all at once. `pefp_sift` runs `pefp_verify`, and merges the
 * verdicts into the children and the findings. `pefp_deliver` runs `pefp_emit`, unless it can pack
 * the runs more tightly. */
static inline PefpBatch pefp_take(PefpMemory* memory, PefpSetting setting, PefpWord buffered);
static inline PefpMerged pefp_sift(PefpMemory* memory, PefpSetting setting, PefpInput job,
                                   PefpWord lines);
static inline void pefp_deliver(PefpMemory* memory, PefpSetting setting, PefpProgress* progress,
                                PefpOutput output, PefpWord findings);

/* Whether every successor that passes the checks is the target, or must step straight to it. */
static inline bool pefp_is_last_step(PefpSetting setting, PefpWord hops) {
  return setting.finishes_in_step && hops + 2 >= setting.max_hops;
}

/* A batch keeps room for the records that it may make: this many, for some of a path's list. */
static inline PefpWord pefp_room_for(PefpSetting setting, PefpRecord path, PefpWord successors) {
  return pefp_is_last_step(setting, path[PEFP_HOPS]) ? 0 : successors;
}

/* Whether a batch of `lines` can take another. */
static inline bool pefp_has_room(PefpSetting setting, PefpWord lines, PefpWord room) {
  return lines < setting.processing_capacity && room >= setting.lanes;
}

/* Batch-DFS: cuts the records at the top of the stack into lines, until the batch is full. */
static inline PefpBatch pefp_batch_dfs(PefpStack stack, PefpWord buffered, PefpSetting setting,
                                       PefpArea processing) {
  PEFP_HLS(inline)
  PefpBatch batch = {0, 0, 0, 0};
  PefpRecord path = 0; /* NOLINT(modernize-use-nullptr): on the card it is a value */
  PefpWord first = 0;
  PefpWord room = setting.processing_capacity;
  while (pefp_has_room(setting, batch.lines, room) &&
         (batch.rest > 0 || batch.records < buffered)) {
    PEFP_PIPELINE(TAKE)
    if (batch.rest == 0) {
      path = pefp_pop(stack, buffered - ++batch.records, setting.record_words);
      first = path[PEFP_FIRST];
      batch.rest = path[PEFP_COUNT];
    }
    const PefpWord count = pefp_min(batch.rest, setting.lanes);
    pefp_write(processing, batch.lines++, setting.record_words, path, first, count);
    first += count;
    batch.rest -= count;
    batch.successors += count;
    room -= pefp_room_for(setting, path, count);
  }
  return batch;
}

/* The three checks. None reads another's result (the paper's data separation), so in hardware they
 * run side by side. Each returns a bit for each lane. */

static inline PefpWord pefp_check_target(PefpLanes successors) {
  return pefp_bits(pefp_equal(successors, PEFP_TARGET));
}

/* Nodes are numbered by barrier, so no lane has to look its barrier up. */
static inline PefpWord pefp_check_barrier(PefpLanes successors, PefpWord reach) {
  return pefp_bits(pefp_below(successors, reach));
}

static inline PefpWord pefp_check_visited(PefpLanes successors, PefpRecord path, PefpWord words) {
  PefpFlags visited = pefp_no_flags();
  for (PefpWord i = 0; i < pefp_nodes_to_check(path, words); ++i) {
    PEFP_HLS(unroll)
    visited = visited | pefp_equal(successors, path[PEFP_NODES + i]);
  }
  return pefp_bits(visited);
}

/* Verification: each successor ends a result, makes a new intermediate path, or is dropped. */
static inline void pefp_verify(PefpLines lines, PefpWord count, PefpTable reach,
                               PefpSetting setting, PefpVerdicts verdicts) {
  PEFP_HLS(inline)
  PEFP_EACH_LINE (i, count, setting.lanes) {
    PEFP_PIPELINE(VERIFY)
    const PefpLine line = pefp_expand(lines, i, setting);
    const PefpWord hops = line.path[PEFP_HOPS];
    const PefpWord present = pefp_first_lanes(line.successors, line.path[PEFP_COUNT]);

    const PefpWord is_target = pefp_check_target(line.successors) & present;
    const PefpWord is_in_reach = pefp_check_barrier(line.successors, reach[hops]) & present;
    const PefpWord is_visited =
        pefp_check_visited(line.successors, line.path, setting.record_words);

    const PefpWord valid = is_in_reach & ~is_target & ~is_visited;
    const PefpWord finished = pefp_is_last_step(setting, hops) ? valid : 0;
    const bool ends_here = (is_target != 0) & (hops + 1 >= setting.min_hops);
    const PefpVerdict verdict = {
        (valid ^ finished) | (is_in_reach != present ? (PefpWord)PEFP_MET_BARRIER : 0),
        finished | (ends_here ? (PefpWord)PEFP_ENDS_HERE : 0)};
    pefp_keep(verdicts, i, line, verdict);
  }
}

/* Pushes each child's path with the part of its list that the barrier allows. The last child goes
 * lowest, which keeps the stack in order of length. */
static inline void pefp_push(PefpMemory* memory, PefpSetting setting, PefpProgress* progress,
                             PefpWord children) {
  PEFP_HLS(inline)
  const PefpWord top = progress->buffered + children;
  PEFP_EACH (i, children) {
    PEFP_PIPELINE(PUSH)
    const PefpChild child = memory->children[i];
    const PefpRecord path = pefp_read(memory->processing, child.line, setting.record_words);
    const PefpWord hops = path[PEFP_HOPS] + 1;
    const PefpWord spare = (PefpWord)(child.node < memory->reach[hops]) +
                           (PefpWord)(child.node < memory->reach[hops + 1]);
    const PefpList list = pefp_list(memory, i, child.node);
    const PefpWord end = list[setting.stops_early ? 1 + spare : PEFP_LIST_WORDS - 1];
    pefp_write_extended(memory->buffer, top - 1 - i, setting.record_words, path, child.node,
                        list[0], end - list[0]);
  }
  progress->buffered = top;
}

static inline PefpWord pefp_results_of(PefpSetting setting, PefpFinding found) {
  return setting.query << PEFP_QUERY_SHIFT | found.results;
}

/* Writes each finding to the output, as a run. */
static inline void pefp_emit(PefpMemory* memory, PefpSetting setting, PefpProgress* progress,
                             PefpOutput output, PefpWord findings) {
  PEFP_HLS(inline)
  const size_t place = pefp_reserve(memory, progress, findings);
  PEFP_EACH (i, findings) {
    PEFP_PIPELINE(EMIT)
    const PefpFinding found = memory->findings[i];
    pefp_store(output, place + i, setting.record_words,
               pefp_read(memory->processing, found.line, setting.record_words),
               pefp_results_of(setting, found));
  }
}

/* Adds each finding to the totals by hops. */
static inline void pefp_count(PefpMemory* memory, PefpSetting setting, PefpWord findings) {
  PEFP_HLS(inline)
  PefpWord longest = 0;
  PEFP_EACH (i, findings) {
    PEFP_PIPELINE(COUNT)
    const PefpFinding found = memory->findings[i];
    const PefpRecord path = pefp_read(memory->processing, found.line, setting.record_words);
    pefp_add(memory, path[PEFP_HOPS] + 1, found.results >> PEFP_LANES);
    longest += PEFP_POPCOUNT(found.results & PEFP_ALL_LANES);
  }
  pefp_add(memory, setting.max_hops, longest);
}

/* Moves `count` records, all of the buffer area or none, onto the tail of the spill area. */
static inline void pefp_flush(PefpMemory* memory, PefpSetting setting, PefpProgress* progress,
                              PefpOutput spill, PefpWord count) {
  PEFP_HLS(inline)
  const size_t tail = progress->spilled;
  PEFP_SYNC();
  PEFP_EACH (i, count) {
    PEFP_PIPELINE(FLUSH)
    const PefpRecord path = pefp_read(memory->buffer, i, setting.record_words);
    pefp_store(spill, tail + i, setting.record_words, path, path[PEFP_COUNT]);
  }
  PEFP_SYNC();
  progress->spilled += count;
  progress->buffered -= count;
}

/* If the buffer area is empty, fills half of it from the tail of the spill area. Filling all of it
 * would have the next batch flush it straight back. */
static inline void pefp_refill(PefpMemory* memory, PefpSetting setting, PefpProgress* progress,
                               PefpInput spill) {
  PEFP_HLS(inline)
  const PefpWord count =
      progress->buffered > 0 ? 0 : pefp_min(progress->spilled, (setting.buffer_capacity + 1) / 2);
  const size_t tail = progress->spilled - count;
  PEFP_EACH (i, count) {
    PEFP_PIPELINE(REFILL)
    pefp_load(memory->buffer, i, setting.record_words, spill, tail + i);
  }
  PEFP_SYNC();
  progress->spilled -= count;
  progress->buffered += count;
}

/* Everything that a batch does once it is verified. */
static inline void pefp_settle(PefpMemory* memory, PefpSetting setting, PefpProgress* progress,
                               PefpOutput spill, PefpOutput output, PefpBatch batch,
                               PefpMerged merged) {
  PEFP_HLS(inline)
  progress->buffered -= batch.records;
  progress->expansions += batch.successors;

  /* The rest of a super node's list waits on the stack, unless the barrier has been met. */
  if (batch.rest > 0 && !(setting.stops_early && merged.met_barrier)) {
    const PefpRecord line = pefp_read(memory->processing, batch.lines - 1, setting.record_words);
    pefp_write(memory->buffer, progress->buffered++, setting.record_words, line,
               line[PEFP_FIRST] + line[PEFP_COUNT], batch.rest);
  }

  const bool overflows = progress->buffered + merged.children > setting.buffer_capacity;
  progress->flushes += overflows ? 1 : 0;
  pefp_flush(memory, setting, progress, spill, overflows ? progress->buffered : 0);
  pefp_push(memory, setting, progress, merged.children);

  pefp_deliver(memory, setting, progress, output, setting.counts ? 0 : merged.findings);
  if (setting.counts) pefp_count(memory, setting, merged.findings);
}

/* Whether another batch can run. One never stops half way, so it needs room for the worst. */
static inline PefpWord pefp_status(PefpSetting setting, const PefpProgress* progress) {
  const PefpWord stacked = progress->spilled + progress->buffered;
  if (stacked == 0) return PEFP_DONE;
  if (!setting.counts && progress->written >= setting.output_capacity) return PEFP_OUTPUT_FULL;
  if (stacked + setting.processing_capacity > setting.spill_capacity) return PEFP_SPILL_FULL;
  return PEFP_RUNNING;
}

/* Runs batches until the stack is empty, an area is full, or `*fuel` batches have run. To resume,
 * make room and call again. */
static inline PefpWord pefp_run(PefpMemory* memory, PefpSetting setting, PefpProgress* progress,
                                PefpInput job, PefpOutput spill, PefpOutput output,
                                PefpWord* fuel) {
  PEFP_HLS(inline)
  for (; *fuel > 0 && pefp_status(setting, progress) == PEFP_RUNNING; --*fuel) {
    PEFP_HLS(pipeline off)
    pefp_refill(memory, setting, progress, spill);
    const PefpBatch batch = pefp_take(memory, setting, progress->buffered);
    const PefpMerged merged = pefp_sift(memory, setting, job, batch.lines);
    pefp_settle(memory, setting, progress, spill, output, batch, merged);
  }
  return pefp_status(setting, progress);
}
