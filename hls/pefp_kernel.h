// The FPGA kernel's top function. pefp/core/job.h describes its arguments.
#ifndef PEFP_HLS_KERNEL_H
#define PEFP_HLS_KERNEL_H

#include <hls_vector.h>

#include "pefp/core/job.h"

using PefpBeat = hls::vector<PefpWord, PEFP_BEAT_WORDS>;

extern "C" void pefp_kernel(const PefpBeat* job, PefpBeat* states, PefpBeat* spill,
                            PefpBeat* output, PefpWord spill_capacity, PefpWord fuel);

#endif
