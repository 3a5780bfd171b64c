/* What a worker claims from the counters that all share: seeds, and places in the output. */

static inline PefpWord pefp_claim(PefpMemory* memory, PefpWord seeds) {
  return pefp_fetch_add(memory, PEFP_SHARED_NEXT_SEED, seeds);
}

/* A worker learns that the output is full only here, so each may go one batch past its capacity. */
static inline PefpWord pefp_reserve(PefpMemory* memory, PefpProgress* progress, PefpWord records) {
  const PefpWord place = pefp_fetch_add(memory, PEFP_SHARED_WRITTEN, records);
  if (records > 0) progress->written = place + records;
  return place;
}
