/* What a worker on a device does in one launch. job.h describes its buffers.
 *
 * It follows pefp.h. The build also defines how beats move, `pefp_claim`, which takes the next
 * seed's number, `pefp_bind`, which points the memory at a seed's graph, and where totals are kept.
 */
#ifndef PEFP_CORE_WORKER_H
#define PEFP_CORE_WORKER_H

#include "job.h"

static inline void pefp_work(PefpMemory* memory, PefpInput job, PefpOutput states, PefpOutput spill,
                             PefpOutput output, PefpWord worker, PefpWord spill_capacity,
                             PefpWord fuel) {
  PEFP_HLS(inline)
  const PefpBeat header = pefp_read_beat(job, 0);
  PefpSetting setting;
  setting.counts = header[PEFP_JOB_COUNTS] != 0;
  setting.record_words = header[PEFP_JOB_RECORD_WORDS];
  setting.buffer_capacity = header[PEFP_JOB_BUFFER_CAPACITY];
  setting.processing_capacity = header[PEFP_JOB_PROCESSING_CAPACITY];
  setting.spill_capacity = spill_capacity;
  setting.output_capacity = header[PEFP_JOB_OUTPUT_CAPACITY];
  setting.lanes = header[PEFP_JOB_LANES];
  setting.stops_early = setting.finishes_in_step = true;

  const PefpBeat state = pefp_read_beat(states, 1 + worker);
  PefpProgress progress = {0, state[PEFP_STATE_SPILLED], 0, 0, 0};
  PefpWord index = state[PEFP_STATE_SEED];
  PefpWord status = state[PEFP_STATE_STATUS] == PEFP_DONE ? PEFP_DONE : PEFP_RUNNING;

  while (status == PEFP_RUNNING && fuel > 0) {
    PEFP_HLS(pipeline off)
    const bool resumes = progress.spilled > 0;
    const PefpWord claimed = pefp_claim(memory, resumes ? 0 : 1);
    index = resumes ? index : claimed;
    if (index >= header[PEFP_JOB_SEEDS]) {
      status = PEFP_DONE;
      break;
    }
    const PefpWord at = header[PEFP_JOB_SEEDS_AT] + index * (1 + pefp_beats(setting.record_words));
    const PefpBeat seed = pefp_read_beat(job, at);
    setting.query = seed[PEFP_SEED_QUERY];
    setting.min_hops = seed[PEFP_SEED_MIN_HOPS];
    setting.max_hops = seed[PEFP_SEED_MAX_HOPS];
    pefp_bind(memory, job, seed);
    progress.buffered = resumes ? 0 : 1;
    PEFP_EACH (i, progress.buffered) {
      pefp_load_seed(memory, setting, job, at + 1);
    }

    const PefpWord place = pefp_reserve(memory, &progress, setting.counts ? 1 : 0);
    if (setting.counts) pefp_open_totals(memory, setting, output, place);
    status = pefp_run(memory, setting, &progress, job, spill, output, &fuel);
    if (setting.counts) pefp_close_totals(memory, setting, output, place);
    if (status == PEFP_DONE)
      status = progress.written >= setting.output_capacity ? PEFP_OUTPUT_FULL : PEFP_RUNNING;
  }

  pefp_flush(memory, setting, &progress, spill, progress.buffered);
  PefpWord last_state[PEFP_BEAT_WORDS] = {0};
  last_state[PEFP_STATE_STATUS] = status;
  last_state[PEFP_STATE_SEED] = index;
  last_state[PEFP_STATE_SPILLED] = progress.spilled;
  last_state[PEFP_STATE_FLUSHES] = progress.flushes;
  last_state[PEFP_STATE_EXPANSIONS] = progress.expansions;
  pefp_write_beat(states, 1 + worker, last_state);
}

#endif
