/* The OpenCL build of the core, for kernel.cl and batch.cl. A work-group's areas are in local
 * memory. PEFP_COOPERATIVE is 0 for groups of one work-item, and 1 for larger ones. */
#define PEFP_COPY_CHUNK(to, from) vstore8(vload8(0, from), 0, to)

/* Zero, for a `count` under 2^31. A compiler cannot tell, so it does not hoist what is worked out
 * from this into registers that are held for the whole kernel, which costs threads in flight. */
static inline uint pefp_zero_from(uint count) { return count >> 31; }

#if PEFP_COOPERATIVE
#include "group.cl"
#else
#include "item.cl"
#endif

static inline PefpMemory pefp_lay_out(PefpArea on_chip, PefpOutput shared, PefpWord record_words,
                                      PefpWord records, PefpWord lines) {
  PefpMemory memory = {shared, shared, shared};
  memory.buffer = on_chip;
  memory.processing = memory.buffer + records * record_words;
  memory.children = (__local PefpChild*)(memory.processing + lines * record_words);
  memory.findings = (__local PefpFinding*)(memory.children + lines);
  memory.scratch = (PefpArea)(memory.findings + lines);
  memory.shared = shared;
  return memory;
}
