// What core/worker.h needs of the card, which is one worker: seeds, caches and totals.
#ifndef PEFP_HLS_CARD_WORKER_H
#define PEFP_HLS_CARD_WORKER_H

#include "card_stages.h"

static inline PefpWord pefp_claim(PefpMemory* memory, PefpWord seeds) {
  PEFP_HLS(inline)
  memory->next_seed += seeds;
  return memory->next_seed - seeds;
}

static inline void load_cache(PefpInput job, size_t at, PefpWord beats, PefpBeat* cache) {
  PEFP_HLS(inline)
  for (PefpWord i = 0; i < beats; ++i) {
    PEFP_PIPELINE(LOAD)
    cache[i] = pefp_read_beat(job, at + i);
  }
}

static inline void pefp_bind(PefpMemory* memory, PefpInput job, PefpBeat seed) {
  PEFP_HLS(inline)
  memory->lists_at = seed[PEFP_SEED_LISTS_AT];
  memory->edges_at = seed[PEFP_SEED_EDGES_AT];
  memory->list_beats = seed[PEFP_SEED_EDGES_AT] - seed[PEFP_SEED_LISTS_AT];
  memory->edge_beats = seed[PEFP_SEED_END] - seed[PEFP_SEED_EDGES_AT];
  load_cache(job, memory->lists_at, pefp_min(memory->list_beats, cached_list_beats),
             memory->list_cache);
  load_cache(job, memory->edges_at, pefp_min(memory->edge_beats, cached_edge_beats),
             memory->edge_cache);
  // A shorter table is followed by other beats of the job, which are read and never used.
  const PefpRecord reach = read_record(job, seed[PEFP_SEED_REACH_AT]);
  for (PefpWord i = 0; i < record_words; ++i) {
    PEFP_HLS(unroll)
    memory->reach[i] = reach[i];
  }
}

static inline void pefp_load_seed(PefpMemory* memory, PefpSetting /*setting*/, PefpInput job,
                                  PefpWord at) {
  PEFP_HLS(inline)
  memory->buffer[0] = read_record(job, at);
}

static inline void pefp_open_totals(PefpMemory* memory, PefpSetting setting, PefpOutput /*output*/,
                                    PefpWord /*place*/) {
  PEFP_HLS(inline)
  for (PefpWord i = 0; i < record_words; ++i) {
    PEFP_HLS(unroll)
    memory->totals[i] = i == 0 ? setting.query : 0;
  }
}

static inline void pefp_close_totals(PefpMemory* memory, PefpSetting setting, PefpOutput output,
                                     PefpWord place) {
  PEFP_HLS(inline)
  PefpRecord totals;
  for (PefpWord i = 0; i < record_words; ++i) {
    PEFP_HLS(unroll)
    totals[i] = memory->totals[i];
  }
  pefp_store(output, place, setting.record_words, totals, totals[PEFP_COUNT]);
}

#include "pefp/core/worker.h"

#endif
