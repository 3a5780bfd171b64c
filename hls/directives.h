// What the core's directives become. This must come before any of the core's headers.
#ifndef PEFP_HLS_DIRECTIVES_H
#define PEFP_HLS_DIRECTIVES_H

#include "pefp/core/loops.h"

#if defined(__SYNTHESIS__)  // Vitis defines this.
#define PEFP_PRAGMA(text) _Pragma(#text)
#define PEFP_HLS(directive) PEFP_PRAGMA(HLS directive)
#define PEFP_PIPELINE(loop) PEFP_HLS(pipeline II = pefp_ii_##loop)

#elif defined(PEFP_SHOW_DIRECTIVES)  // Keeps them in clang's IR, where a test reads them.
#define PEFP_HLS(directive) __asm__ volatile("HLS " #directive);
#define PEFP_PIPELINE(loop) PEFP_HLS(pipeline loop)

#else  // The C simulation counts each loop's trips, to compare with the cycle model's.
extern "C" unsigned long long pefp_trips[PEFP_LOOP_KINDS];
#define PEFP_HLS(directive)
#define PEFP_PIPELINE(loop) ++pefp_trips[PEFP_LOOP_##loop];
#endif

// Of the builtins on bits, Vitis documents only clz and ctz.
#define PEFP_POPCOUNT(word) pefp_count_lanes(word)

#include "pefp/core/card.h"

#define PEFP_STATE_II(loop, memory, accesses, ports, carried, ...) \
  const int pefp_ii_##loop = PEFP_II(accesses, ports, carried);
PEFP_LOOPS(PEFP_STATE_II, PEFP_CARD_RECORD_BEATS)

#endif
