/* The core on one work-item, whose lanes are a vector. It suits a CPU, which would run the
 * work-items of a group one after another. */
#include "job.h"
#include "memory.h"

typedef uint16 PefpLanes;
typedef int16 PefpFlags;

static inline PefpLanes pefp_load_lanes(PefpTable nodes, PefpWord lanes) {
  return vload16(0, nodes);
}
static inline PefpFlags pefp_no_flags(void) { return 0; }
static inline PefpFlags pefp_equal(PefpLanes nodes, PefpWord word) { return nodes == word; }
static inline PefpFlags pefp_below(PefpLanes nodes, PefpWord word) { return nodes < word; }

static inline PefpWord pefp_bits(PefpFlags flags) {
  const int8 bit = (int8)(1, 2, 4, 8, 16, 32, 64, 128);
  const int8 eight = (flags.lo & bit) | (flags.hi & bit << 8);
  const int4 four = eight.lo | eight.hi;
  const int2 two = four.lo | four.hi;
  return two.x | two.y;
}

static inline PefpWord pefp_fetch_add(PefpMemory* memory, PefpWord counter, PefpWord amount) {
  return amount > 0 ? atomic_add(memory->shared + counter, amount) : 0;
}

#include "claims.cl"

#include "alone.h"
