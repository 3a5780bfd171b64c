/* The sizes that the FPGA kernel is built with. The cycle model takes them as its defaults. */
#ifndef PEFP_CORE_CARD_H
#define PEFP_CORE_CARD_H

#include "job.h"

/* The build setting: the longest path that a record must hold. Records are whole 512-bit beats, and
 * the first holds 14 hops. */
#ifndef PEFP_CARD_HOPS
#define PEFP_CARD_HOPS 14
#endif
#define PEFP_CARD_RECORD_BEATS ((PEFP_CARD_HOPS + 2 + 15) / 16)

/* A test can shrink the caches, so that small graphs reach the DRAM behind them. */
#ifndef PEFP_CARD_CACHED_NODES
#define PEFP_CARD_CACHED_NODES 16384
#endif
#ifndef PEFP_CARD_CACHED_EDGES
#define PEFP_CARD_CACHED_EDGES 131072
#endif

enum {
  PEFP_CARD_BUFFER_PATHS = 8192,
  PEFP_CARD_PROCESSING_PATHS = 1024,
  PEFP_CARD_SHORT_RUN_WORDS = PEFP_BEAT_WORDS / 2
};

#endif
