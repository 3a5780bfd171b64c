// Connects the core's stages on the card: two dataflow regions, and the fetches between them.
//
// A region only declares streams and calls its processes. Each array belongs to one process, none
// touches an AXI port, and every stream carries a number of items that is known beforehand.
#ifndef PEFP_HLS_CARD_STAGES_H
#define PEFP_HLS_CARD_STAGES_H

#include "card_memory.h"

// The first region. Which record Batch-DFS needs next depends on the one that it has just read,
// which would stall it on the buffer area's latency. So all that it might need are streamed to it.

static void offer_records(const PefpRecord buffer[PEFP_CARD_BUFFER_PATHS], PefpWord buffered,
                          PefpWord offered, hls::stream<PefpRecord>& records) {
  PEFP_HLS(inline off)
  for (PefpWord i = 0; i < offered; ++i) {
    PEFP_PIPELINE(OFFER)
    records.write(buffer[buffered - 1 - i]);
  }
}

static void take_records(hls::stream<PefpRecord>& records, PefpWord offered,
                         const PefpSetting& setting, PefpRecord processing[most_lines],
                         PefpBatch& taken) {
  PEFP_HLS(inline off)
  const PefpBatch batch = pefp_batch_dfs(records, offered, setting, processing);
  for (PefpWord i = batch.records; i < offered; ++i) {
    PEFP_PIPELINE(DISCARD)
    records.read();
  }
  taken = batch;
}

static void take_region(const PefpRecord buffer[PEFP_CARD_BUFFER_PATHS], PefpWord buffered,
                        PefpWord offered, const PefpSetting& setting,
                        PefpRecord processing[most_lines], PefpBatch& taken) {
  PEFP_HLS(inline off)
  PEFP_HLS(dataflow)
  hls::stream<PefpRecord> records("records");
  PEFP_HLS(stream variable = records depth = 16)
  offer_records(buffer, buffered, offered, records);
  take_records(records, offered, setting, processing, taken);
}

static inline PefpBatch pefp_take(PefpMemory* memory, PefpSetting setting, PefpWord buffered) {
  PEFP_HLS(inline)
  PefpBatch batch;
  take_region(memory->buffer, buffered, pefp_min(buffered, setting.processing_capacity), setting,
              memory->processing, batch);
  return batch;
}

// Cache misses. One loop lists them and another fetches them, so that no loop has a read of DRAM
// that it may not need, and the fetches overlap each other.

static inline PefpWord beat_needed(PefpRecord line) { return line[PEFP_FIRST] / PEFP_BEAT_WORDS; }
static inline PefpWord beat_needed(PefpChild child) { return child.node / lists_per_beat; }

template <PefpWord cached, class Item>
static void fetch_misses(const Item items[most_lines], PefpWord count, PefpInput job, PefpWord at,
                         Miss misses[most_lines], PefpBeat fetched[most_lines]) {
  PEFP_HLS(inline)
  PefpWord missed = 0;
  for (PefpWord i = 0; i < count; ++i) {
    PEFP_PIPELINE(SCAN)
    const Miss miss = {i, beat_needed(items[i])};
    if (miss.beat >= cached) misses[missed++] = miss;
  }
  for (PefpWord i = 0; i < missed; ++i) {
    PEFP_PIPELINE(FETCH)
    const Miss miss = misses[i];
    fetched[miss.item] = pefp_read_beat(job, at + miss.beat);
  }
}

// The second region: expansion, verification and the merge, overlapped.

/// The host spaces the lists so that a line lies within one beat.
static void expand_lines(const PefpRecord processing[most_lines],
                         const PefpBeat edge_cache[cached_edge_beats],
                         const PefpBeat fetched[most_lines], PefpWord count,
                         hls::stream<PefpLine>& lines) {
  PEFP_HLS(inline off)
  for (PefpWord i = 0; i < count; ++i) {
    PEFP_PIPELINE(EXPAND)
    PefpLine line;
    line.path = processing[i];
    const PefpBeat beat =
        cached_or_fetched<cached_edge_beats>(edge_cache, beat_needed(line.path), fetched, i);
    for (PefpWord lane = 0; lane < PEFP_LANES; ++lane) {
      PEFP_HLS(unroll)
      line.successors[lane] = beat[(line.path[PEFP_FIRST] + lane) % PEFP_BEAT_WORDS];
    }
    lines.write(line);
  }
}

static void verify_lines(hls::stream<PefpLine>& lines, PefpWord count,
                         const PefpWord reach[record_words], const PefpSetting& setting,
                         hls::stream<VerifiedLine>& verdicts) {
  PEFP_HLS(inline off)
  pefp_verify(lines, count, reach, setting, verdicts);
}

/// One flat loop, since a loop over a line's children would drain the pipeline at every line.
static void merge_verdicts(hls::stream<VerifiedLine>& verdicts, PefpWord count,
                           PefpChild children[most_lines], PefpFinding findings[most_lines],
                           PefpMerged& result) {
  PEFP_HLS(inline off)
  PefpMerged merged = {0, 0, false};
  PefpLanes successors = 0;
  PefpWord onward = 0;
  for (PefpWord read = 0; read < count || onward != 0;) {
    PEFP_PIPELINE(MERGE)
    if (onward == 0) {
      const VerifiedLine line = verdicts.read();
      if (line.verdict.results != 0) findings[merged.findings++] = {read, line.verdict.results};
      merged.met_barrier = (line.verdict.onward & PEFP_MET_BARRIER) != 0;
      successors = line.successors;
      onward = line.verdict.onward & PEFP_ALL_LANES;
      ++read;
    }
    if (onward != 0) children[merged.children++] = {read - 1, successors[PEFP_LOWEST_BIT(onward)]};
    onward &= onward - 1;
  }
  result = merged;
}

static void sift_region(const PefpRecord processing[most_lines],
                        const PefpBeat edge_cache[cached_edge_beats],
                        const PefpBeat fetched[most_lines], const PefpWord reach[record_words],
                        const PefpSetting& setting, PefpWord count, PefpChild children[most_lines],
                        PefpFinding findings[most_lines], PefpMerged& merged) {
  PEFP_HLS(inline off)
  PEFP_HLS(dataflow)
  hls::stream<PefpLine> lines("lines");
  hls::stream<VerifiedLine> verdicts("verdicts");
  PEFP_HLS(stream variable = lines depth = 16)
  PEFP_HLS(stream variable = verdicts depth = 16)
  expand_lines(processing, edge_cache, fetched, count, lines);
  verify_lines(lines, count, reach, setting, verdicts);
  merge_verdicts(verdicts, count, children, findings, merged);
}

static inline PefpMerged pefp_sift(PefpMemory* memory, PefpSetting setting, PefpInput job,
                                   PefpWord lines) {
  PEFP_HLS(inline)
  fetch_misses<cached_edge_beats>(memory->processing,
                                  memory->edge_beats > cached_edge_beats ? lines : 0, job,
                                  memory->edges_at, memory->misses, memory->fetched);
  PefpMerged merged;
  sift_region(memory->processing, memory->edge_cache, memory->fetched, memory->reach, setting,
              lines, memory->children, memory->findings, merged);
  fetch_misses<cached_list_beats>(memory->children,
                                  memory->list_beats > cached_list_beats ? merged.children : 0, job,
                                  memory->lists_at, memory->misses, memory->fetched);
  return merged;
}

/// The runs of short paths go two to a beat, which halves what crosses PCIe.
static inline void pefp_deliver(PefpMemory* memory, PefpSetting setting, PefpProgress* progress,
                                PefpOutput output, PefpWord findings) {
  PEFP_HLS(inline)
  if (!memory->pairs_runs) return pefp_emit(memory, setting, progress, output, findings);
  const PefpWord pairs = (findings + 1) / 2;
  const size_t first_beat = pefp_reserve(memory, progress, 2 * pairs) / 2;
  for (PefpWord i = 0; i < pairs; ++i) {
    PEFP_PIPELINE(PAIR)
    PefpWord words[PEFP_BEAT_WORDS];
    PEFP_HLS(array_partition variable = words type = complete)
    for (PefpWord half = 0; half < 2; ++half) {
      PEFP_HLS(unroll)
      PefpFinding found = memory->findings[pefp_min(2 * i + half, findings - 1)];
      found.results = 2 * i + half < findings ? found.results : 0;
      PefpRecord run = memory->processing[found.line];
      run[PEFP_RESULTS] = pefp_results_of(setting, found);
      for (PefpWord word = 0; word < PEFP_CARD_SHORT_RUN_WORDS; ++word) {
        PEFP_HLS(unroll)
        words[half * PEFP_CARD_SHORT_RUN_WORDS + word] = run[word];
      }
    }
    pefp_write_beat(output, first_beat + i, words);
  }
}

#endif
