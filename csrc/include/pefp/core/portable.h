/* What differs between the core's two languages: C++, for the CPU and HLS, and OpenCL C 1.2. */
#ifndef PEFP_CORE_PORTABLE_H
#define PEFP_CORE_PORTABLE_H

#if defined(__OPENCL_VERSION__) || defined(__OPENCL_C_VERSION__)
#define PEFP_OPENCL
typedef uint PefpWord;
#define PEFP_ON_CHIP __local
#define PEFP_OFF_CHIP __global
#define PEFP_POPCOUNT(word) popcount(word)
#define PEFP_LOWEST_BIT(word) (31 - clz((word) & (0 - (word))))
#else
#include <stddef.h> /* NOLINT(modernize-deprecated-headers) */
#include <stdint.h> /* NOLINT(modernize-deprecated-headers) */
typedef uint32_t PefpWord;
#define PEFP_ON_CHIP
#define PEFP_OFF_CHIP
#ifndef PEFP_POPCOUNT
#define PEFP_POPCOUNT(word) ((PefpWord)__builtin_popcount(word))
#endif
#define PEFP_LOWEST_BIT(word) ((PefpWord)__builtin_ctz(word))
#endif

/* Directives for Vitis HLS, which hls/directives.h defines. The other builds ignore them. */
#ifndef PEFP_HLS
#define PEFP_HLS(directive)
#define PEFP_PIPELINE(loop)
#endif

/* A loop whose trips are independent, a loop over lines, and the point where all before it must be
 * done. Only a work-group, in group.cl, spreads these over threads, and keeps loops rolled. */
#ifndef PEFP_EACH
/* NOLINTBEGIN(bugprone-macro-parentheses): `i` is declared */
#define PEFP_EACH(i, count) for (PefpWord i = 0; i < (count); ++i)
#define PEFP_EACH_LINE(i, count, lanes) PEFP_EACH (i, count)
/* NOLINTEND(bugprone-macro-parentheses) */
#define PEFP_SYNC()
#define PEFP_ROLLED
#endif

#endif
