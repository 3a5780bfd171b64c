/* The core's memory on a processor that can address all of it: the CPU, or an OpenCL device. */
#ifndef PEFP_CORE_MEMORY_H
#define PEFP_CORE_MEMORY_H

#include "format.h"

/* Records are copied this many words at a time, so none is shorter. */
enum { PEFP_CHUNK_WORDS = 8 };
/* A work-group sums prefixes in rows of this many terms. */
enum { PEFP_SUM_ROW = 8 };

typedef PEFP_ON_CHIP PefpWord* PefpArea;
typedef PEFP_ON_CHIP const PefpWord *PefpStack, *PefpRecord;
typedef PEFP_OFF_CHIP const PefpWord *PefpInput, *PefpTable, *PefpList;
typedef PEFP_OFF_CHIP PefpWord* PefpOutput;

typedef struct {
  PefpTable edges; /* PEFP_LANES words past its end must be readable. */
  PefpTable lists;
  PefpTable reach;
  PefpArea buffer;
  PefpArea processing;
  PEFP_ON_CHIP PefpChild* children;
  PEFP_ON_CHIP PefpFinding* findings;
  PefpOutput totals;
#ifdef PEFP_OPENCL
  PefpOutput shared; /* The counters that all workers claim from. */
  PefpArea scratch;  /* For group.cl. */
#endif
} PefpMemory;

#ifdef PEFP_OPENCL
/* Each kernel has its own way to make room in the output. Returns the place of the first record. */
static inline PefpWord pefp_reserve(PefpMemory* memory, PefpProgress* progress, PefpWord records);
#endif

#endif
