/* The core on a CPU thread, once for each instruction set. No include guard: see pefp.h. */
#include "alone.h"

/* Inlines `pefp_run` twice: for any sizes, and with the most common ones as constants. */
[[gnu::flatten]] inline PefpWord run(PefpMemory memory, PefpSetting setting, PefpProgress& progress,
                                     PefpOutput spill, PefpOutput output, PefpWord& fuel) {
  setting.stops_early = setting.finishes_in_step = true;
  if (setting.record_words != PEFP_CHUNK_WORDS || setting.lanes != PEFP_LANES)
    return pefp_run(&memory, setting, &progress, nullptr, spill, output, &fuel);
  setting.record_words = PEFP_CHUNK_WORDS;
  setting.lanes = PEFP_LANES;
  return pefp_run(&memory, setting, &progress, nullptr, spill, output, &fuel);
}
