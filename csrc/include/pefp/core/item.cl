/* The core on one work-item, whose lanes are a vector. It suits a CPU, which would run the
 * work-items of a group one after another. */
#define PEFP_ITEM 0U
#define PEFP_ITEMS 1U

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

#include "alone.h"

/* What a group does by atomics and barriers, for memory that no other group uses. */
#define PEFP_ADD(word, amount) ((*(word) += (amount)) - (amount))

static inline PefpWord pefp_or(PefpOutput word, PefpWord bits) {
  const PefpWord old = *word;
  *word = old | bits;
  return old;
}

static inline PefpWord pefp_set_if_none(PefpOutput word, PefpWord value) {
  const PefpWord old = *word;
  if (old == PEFP_NONE) *word = value;
  return old;
}

static inline PefpWord pefp_sum_before(PefpMemory* memory, PefpSetting setting, PefpWord item,
                                       PefpWord own) {
  return 0;
}
