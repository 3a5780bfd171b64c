// The top function for an Alveo U200: ports and memories. The algorithm is in pefp/core/pefp.h.
#include "card_worker.h"

#ifndef __SYNTHESIS__
extern "C" {
unsigned long long pefp_trips[PEFP_LOOP_KINDS];
}
#endif

static inline bool fits_the_card(PefpBeat header) {
  return header[PEFP_JOB_VERSION] == PEFP_LAYOUT_VERSION &&
         header[PEFP_JOB_RECORD_WORDS] == record_words &&
         header[PEFP_JOB_BUFFER_CAPACITY] <= PEFP_CARD_BUFFER_PATHS &&
         header[PEFP_JOB_PROCESSING_CAPACITY] <= most_lines;
}

extern "C" void pefp_kernel(const PefpBeat* job, PefpBeat* states, PefpBeat* spill,
                            PefpBeat* output, PefpWord spill_capacity, PefpWord fuel) {
  // clang-format off
#pragma HLS interface mode=m_axi port=job offset=slave bundle=gmem0 max_read_burst_length=16 num_read_outstanding=32
#pragma HLS interface mode=m_axi port=states offset=slave bundle=gmem0
#pragma HLS interface mode=m_axi port=spill offset=slave bundle=gmem1 max_read_burst_length=32 max_write_burst_length=32
#pragma HLS interface mode=m_axi port=output offset=slave bundle=gmem2 max_write_burst_length=32
#pragma HLS interface mode=s_axilite port=job
#pragma HLS interface mode=s_axilite port=states
#pragma HLS interface mode=s_axilite port=spill
#pragma HLS interface mode=s_axilite port=output
#pragma HLS interface mode=s_axilite port=spill_capacity
#pragma HLS interface mode=s_axilite port=fuel
#pragma HLS interface mode=s_axilite port=return

  // Each member becomes a memory of its own, with a port to read and a port to write.
  static PefpMemory memory;
#pragma HLS disaggregate variable=memory
#pragma HLS aggregate variable=memory.buffer compact=bit
#pragma HLS aggregate variable=memory.processing compact=bit
#pragma HLS aggregate variable=memory.list_cache compact=bit
#pragma HLS aggregate variable=memory.edge_cache compact=bit
#pragma HLS aggregate variable=memory.fetched compact=bit
#if PEFP_CARD_RECORD_BEATS == 1
#pragma HLS bind_storage variable=memory.buffer type=ram_s2p impl=bram
#else  // It would not fit the SLR's block RAM.
#pragma HLS bind_storage variable=memory.buffer type=ram_s2p impl=uram
#endif
#pragma HLS bind_storage variable=memory.processing type=ram_s2p impl=bram
#pragma HLS bind_storage variable=memory.list_cache type=ram_s2p impl=bram
#pragma HLS bind_storage variable=memory.edge_cache type=ram_s2p impl=bram
#pragma HLS bind_storage variable=memory.fetched type=ram_s2p impl=bram
#pragma HLS array_partition variable=memory.reach type=complete
#pragma HLS array_partition variable=memory.totals type=complete
  // clang-format on

  const PefpBeat header = pefp_read_beat(job, 0);
  const bool fits = fits_the_card(header);
  memory.pairs_runs = header[PEFP_JOB_PAIRS_RUNS] != 0;
  memory.next_seed = pefp_read_beat(states, 0)[PEFP_SHARED_NEXT_SEED];
  memory.written = 0;
  if (fits) pefp_work(&memory, job, states, spill, output, 0, spill_capacity, fuel);
  PefpWord shared[PEFP_BEAT_WORDS] = {0};
  shared[PEFP_SHARED_REFUSAL] = fits ? 0 : PefpWord{PEFP_WRONG_LAYOUT};
  shared[PEFP_SHARED_NEXT_SEED] = memory.next_seed;
  shared[PEFP_SHARED_WRITTEN] = memory.written;
  shared[PEFP_SHARED_VERSION] = PEFP_LAYOUT_VERSION;
  shared[PEFP_SHARED_RECORD_WORDS] = record_words;
  pefp_write_beat(states, 0, shared);
}
