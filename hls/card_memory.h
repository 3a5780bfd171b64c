// The core's memory on the card, and how its lanes compare and its records move there.
//
// A record is one wide word. Nothing here holds a pointer, which Vitis cannot synthesise: memories
// are arrays, and the AXI ports are passed as arguments.
#ifndef PEFP_HLS_CARD_MEMORY_H
#define PEFP_HLS_CARD_MEMORY_H

#include <hls_stream.h>
#include <hls_vector.h>

#include "directives.h"
#include "pefp_kernel.h"

constexpr PefpWord record_beats = PEFP_CARD_RECORD_BEATS;
constexpr PefpWord record_words = record_beats * PEFP_BEAT_WORDS;
constexpr PefpWord most_lines = PEFP_CARD_PROCESSING_PATHS;
constexpr PefpWord lists_per_beat = PEFP_BEAT_WORDS / PEFP_LIST_WORDS;
constexpr PefpWord cached_list_beats = PEFP_CARD_CACHED_NODES / lists_per_beat;
constexpr PefpWord cached_edge_beats = PEFP_CARD_CACHED_EDGES / PEFP_BEAT_WORDS;
static_assert(record_beats <= 4,
              "a line must fit a stream's 4,096 bits: build for at most 62 hops");

using PefpRecord = hls::vector<PefpWord, record_words>;
using PefpList = hls::vector<PefpWord, PEFP_LIST_WORDS>;
using PefpLanes = PefpBeat;
using PefpFlags = PefpWord;
using PefpArea = PefpRecord*;
using PefpTable = const PefpWord*;
using PefpInput = const PefpBeat*;
using PefpOutput = PefpBeat*;

struct PefpLine {
  PefpRecord path;
  PefpLanes successors;
};

struct VerifiedLine {
  PefpLanes successors;
  PefpVerdict verdict;
};

using PefpStack = hls::stream<PefpRecord>&;
using PefpLines = hls::stream<PefpLine>&;
using PefpVerdicts = hls::stream<VerifiedLine>&;

/// A beat that is not in a cache, and the line or child that needs it.
struct Miss {
  PefpWord item;
  PefpWord beat;
};

struct PefpMemory {
  PefpRecord buffer[PEFP_CARD_BUFFER_PATHS];
  PefpRecord processing[most_lines];
  PefpChild children[most_lines];
  PefpFinding findings[most_lines];

  // The first beats of the lists and of the edges: those of the nodes nearest the target, which a
  // search visits most. The others are fetched ahead of each loop that needs them.
  PefpBeat list_cache[cached_list_beats];
  PefpBeat edge_cache[cached_edge_beats];
  Miss misses[most_lines];
  PefpBeat fetched[most_lines];

  // Registers.
  PefpWord reach[record_words];
  PefpWord totals[record_words];
  PefpWord lists_at, list_beats;
  PefpWord edges_at, edge_beats;
  PefpWord next_seed, written;
  bool pairs_runs;
};

// Lanes: a comparator for each.

static inline PefpFlags pefp_no_flags() { return 0; }
static inline PefpWord pefp_bits(PefpFlags flags) { return flags; }
static inline PefpWord pefp_first_lanes(PefpLanes /*successors*/, PefpWord count) {
  return (1U << count) - 1;
}

static inline PefpWord pefp_count_lanes(PefpFlags flags) {
  PEFP_HLS(inline)
  PefpWord count = 0;
  for (PefpWord lane = 0; lane < PEFP_LANES; ++lane) {
    PEFP_HLS(unroll)
    count += flags >> lane & 1;
  }
  return count;
}

static inline PefpFlags pefp_equal(PefpLanes nodes, PefpWord word) {
  PEFP_HLS(inline)
  PefpFlags flags = 0;
  for (PefpWord lane = 0; lane < PEFP_LANES; ++lane) {
    PEFP_HLS(unroll)
    flags |= PefpWord{nodes[lane] == word} << lane;
  }
  return flags;
}

static inline PefpFlags pefp_below(PefpLanes nodes, PefpWord word) {
  PEFP_HLS(inline)
  PefpFlags flags = 0;
  for (PefpWord lane = 0; lane < PEFP_LANES; ++lane) {
    PEFP_HLS(unroll)
    flags |= PefpWord{nodes[lane] < word} << lane;
  }
  return flags;
}

/// All of them, in one cycle. A seed's unused nodes are PEFP_NONE, and its children inherit that.
static inline PefpWord pefp_nodes_to_check(PefpRecord /*path*/, PefpWord /*words*/) {
  return record_words - PEFP_NODES;
}

// Records on chip.

static inline PefpRecord pefp_read(const PefpRecord* area, PefpWord index, PefpWord /*words*/) {
  PEFP_HLS(inline)
  return area[index];
}

static inline void pefp_write(PefpArea area, PefpWord index, PefpWord /*words*/, PefpRecord path,
                              PefpWord first, PefpWord count) {
  PEFP_HLS(inline)
  path[PEFP_FIRST] = first;
  path[PEFP_COUNT] = count;
  area[index] = path;
}

static inline void pefp_write_extended(PefpArea area, PefpWord index, PefpWord words,
                                       PefpRecord path, PefpWord node, PefpWord first,
                                       PefpWord count) {
  PEFP_HLS(inline)
  const PefpWord place = PEFP_NODES + path[PEFP_HOPS]++;
  for (PefpWord i = PEFP_NODES; i < record_words; ++i) {
    PEFP_HLS(unroll)
    path[i] = i == place ? node : path[i];
  }
  pefp_write(area, index, words, path, first, count);
}

// Records off chip: whole beats, at rising addresses, so that a loop over them is one burst.
// Addresses are 64-bit, since a sum that might wrap round would hide that.

static inline PefpBeat pefp_read_beat(PefpInput port, size_t index) {
  PEFP_HLS(inline)
  return port[index];
}

static inline void pefp_write_beat(PefpOutput port, size_t index, const PefpWord* words) {
  PEFP_HLS(inline)
  PefpBeat beat;
  for (PefpWord i = 0; i < PEFP_BEAT_WORDS; ++i) {
    PEFP_HLS(unroll)
    beat[i] = words[i];
  }
  port[index] = beat;
}

static inline PefpRecord read_record(PefpInput port, size_t first_beat) {
  PEFP_HLS(inline)
  PefpRecord record;
  for (PefpWord b = 0; b < record_beats; ++b) {
    PEFP_HLS(unroll)
    const PefpBeat beat = pefp_read_beat(port, first_beat + b);
    for (PefpWord i = 0; i < PEFP_BEAT_WORDS; ++i) {
      PEFP_HLS(unroll)
      record[b * PEFP_BEAT_WORDS + i] = beat[i];
    }
  }
  return record;
}

static inline void pefp_load(PefpArea area, PefpWord index, PefpWord /*words*/, PefpInput port,
                             size_t port_index) {
  PEFP_HLS(inline)
  area[index] = read_record(port, port_index * record_beats);
}

static inline void pefp_store(PefpOutput port, size_t index, PefpWord /*words*/, PefpRecord path,
                              PefpWord count) {
  PEFP_HLS(inline)
  path[PEFP_COUNT] = count;
  for (PefpWord b = 0; b < record_beats; ++b) {
    PEFP_HLS(unroll)
    PefpBeat beat;
    for (PefpWord i = 0; i < PEFP_BEAT_WORDS; ++i) {
      PEFP_HLS(unroll)
      beat[i] = path[b * PEFP_BEAT_WORDS + i];
    }
    port[index * record_beats + b] = beat;
  }
}

// The streams between the stages carry their items in order, so they need no index.

static inline PefpRecord pefp_pop(PefpStack stack, PefpWord /*index*/, PefpWord /*words*/) {
  PEFP_HLS(inline)
  return stack.read();
}

static inline PefpLine pefp_expand(PefpLines lines, PefpWord /*index*/, PefpSetting /*setting*/) {
  PEFP_HLS(inline)
  return lines.read();
}

static inline void pefp_keep(PefpVerdicts verdicts, PefpWord /*index*/, PefpLine line,
                             PefpVerdict verdict) {
  PEFP_HLS(inline)
  verdicts.write({line.successors, verdict});
}

/// Both are read, so that the choice is between values, and not between pointers to two RAMs.
template <PefpWord cached>
static inline PefpBeat cached_or_fetched(const PefpBeat* cache, PefpWord at,
                                         const PefpBeat* fetched, PefpWord item) {
  PEFP_HLS(inline)
  PefpBeat beat = cache[at % cached];
  const PefpBeat other = fetched[item];
  if (at >= cached) beat = other;
  return beat;
}

static inline PefpList pefp_list(const PefpMemory* memory, PefpWord child, PefpWord node) {
  PEFP_HLS(inline)
  const PefpBeat beat = cached_or_fetched<cached_list_beats>(
      memory->list_cache, node / lists_per_beat, memory->fetched, child);
  PefpList list;
  for (PefpWord i = 0; i < PEFP_LIST_WORDS; ++i) {
    PEFP_HLS(unroll)
    list[i] = beat[node % lists_per_beat * PEFP_LIST_WORDS + i];
  }
  return list;
}

/// Each total has its own adder, so no trip waits for a read of the one before.
static inline void pefp_add(PefpMemory* memory, PefpWord hops, PefpWord paths) {
  PEFP_HLS(inline)
  for (PefpWord i = 0; i < record_words; ++i) {
    PEFP_HLS(unroll)
    memory->totals[i] += i == hops ? paths : 0;
  }
}

static inline PefpWord pefp_reserve(PefpMemory* memory, PefpProgress* progress, PefpWord records) {
  PEFP_HLS(inline)
  const PefpWord place = progress->written;
  memory->written = progress->written = place + records;
  return place;
}

#include "pefp/core/pefp.h"

#endif
