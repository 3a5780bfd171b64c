/* The kernel for subgraphs that the host has prepared. Each work-group is a worker of job.h. */
#include "opencl.cl"

#include "job.h"

static inline PefpWord pefp_claim(PefpMemory* memory, PefpWord seeds) {
  return pefp_fetch_add(memory, PEFP_SHARED_NEXT_SEED, seeds);
}

/* A worker learns that the output is full only here, so each may go one batch past its capacity. */
static inline PefpWord pefp_reserve(PefpMemory* memory, PefpProgress* progress, PefpWord records) {
  const PefpWord place = pefp_fetch_add(memory, PEFP_SHARED_WRITTEN, records);
  if (records > 0) progress->written = place + records;
  return place;
}

typedef PefpInput PefpBeat;

static inline PefpBeat pefp_read_beat(PefpInput port, PefpWord index) {
  return port + (size_t)index * PEFP_BEAT_WORDS;
}

static inline void pefp_write_beat(PefpOutput port, PefpWord index, const PefpWord* words) {
  if (get_local_id(0) == 0) vstore16(vload16(0, words), index, port);
}

static inline void pefp_bind(PefpMemory* memory, PefpInput job, PefpBeat seed) {
  memory->reach = pefp_read_beat(job, seed[PEFP_SEED_REACH_AT]);
  memory->lists = pefp_read_beat(job, seed[PEFP_SEED_LISTS_AT]);
  memory->edges = pefp_read_beat(job, seed[PEFP_SEED_EDGES_AT]);
}

static inline void pefp_load_seed(PefpMemory* memory, PefpSetting setting, PefpInput job,
                                  PefpWord at) {
  pefp_load(memory->buffer, 0, setting.record_words, pefp_read_beat(job, at), 0);
}

/* The totals are added up where the host will read them. */
static inline void pefp_open_totals(PefpMemory* memory, PefpSetting setting, PefpOutput output,
                                    PefpWord place) {
  memory->totals = output + (size_t)place * setting.record_words;
  PEFP_EACH (i, setting.max_hops + 1) {
    memory->totals[i] = i == 0 ? setting.query : 0;
  }
}

static inline void pefp_close_totals(PefpMemory* memory, PefpSetting setting, PefpOutput output,
                                     PefpWord place) {}

#include "worker.h"

__kernel void pefp_kernel(PefpInput job, PefpOutput states, PefpOutput spill, PefpOutput output,
                          PefpWord spill_capacity, PefpWord fuel, PefpArea on_chip) {
  const PefpWord worker = get_group_id(0);
  const PefpWord words = job[PEFP_JOB_RECORD_WORDS];
  PefpMemory memory = pefp_lay_out(on_chip, states, words, job[PEFP_JOB_BUFFER_CAPACITY],
                                   job[PEFP_JOB_PROCESSING_CAPACITY]);
  pefp_work(&memory, job, states, spill + (size_t)worker * spill_capacity * words, output, worker,
            spill_capacity, fuel);
}
