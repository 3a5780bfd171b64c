// The core, compiled once for each instruction set. They differ only in how a line is compared.
#pragma once

#include <cstring>
#include <string_view>

#include "pefp/core/memory.h"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

#define PEFP_COPY_CHUNK(to, from) std::memcpy(to, from, PEFP_CHUNK_WORDS * sizeof(PefpWord))

#define PEFP_PRAGMA(text) _Pragma(#text)
#ifdef __clang__
#define PEFP_BEGIN_TARGET(features) \
  PEFP_PRAGMA(clang attribute push(__attribute__((target(features))), apply_to = function))
#define PEFP_END_TARGET PEFP_PRAGMA(clang attribute pop)
#else
#define PEFP_BEGIN_TARGET(features) PEFP_PRAGMA(GCC push_options) PEFP_PRAGMA(GCC target(features))
#define PEFP_END_TARGET PEFP_PRAGMA(GCC pop_options)
#endif

namespace pefp::detail {

/// Each thread has an output of its own.
inline PefpWord pefp_reserve(const PefpMemory* /*memory*/, PefpProgress* progress, PefpWord runs) {
  progress->written += runs;
  return progress->written - runs;
}

// Nodes are below 2^31, so signed comparisons serve.
namespace portable_core {

using Quad = std::int32_t __attribute__((vector_size(16)));

struct PefpLanes {
  Quad a, b, c, d;
};
using PefpFlags = PefpLanes;

inline PefpLanes pefp_load_lanes(const PefpWord* nodes, PefpWord /*lanes*/) {
  PefpLanes lanes;
  std::memcpy(&lanes, nodes, sizeof lanes);
  return lanes;
}
inline PefpFlags pefp_no_flags() { return {Quad{}, Quad{}, Quad{}, Quad{}}; }
inline PefpFlags operator|(PefpFlags x, PefpFlags y) {
  return {x.a | y.a, x.b | y.b, x.c | y.c, x.d | y.d};
}
inline PefpFlags pefp_equal(PefpLanes x, PefpWord word) {
  const auto y = static_cast<std::int32_t>(word);
  return {x.a == y, x.b == y, x.c == y, x.d == y};
}
inline PefpFlags pefp_below(PefpLanes x, PefpWord word) {
  const auto y = static_cast<std::int32_t>(word);
  return {x.a < y, x.b < y, x.c < y, x.d < y};
}
inline PefpWord pefp_bits(PefpFlags x) {
  constexpr Quad bit{1, 2, 4, 8};
  const Quad bits = (x.a & bit) | (x.b & bit << 4) | (x.c & bit << 8) | (x.d & bit << 12);
  return bits[0] | bits[1] | bits[2] | bits[3];
}

#include "pefp/core/cpu.h"

}  // namespace portable_core

#if defined(__x86_64__)
// NOLINTBEGIN(portability-simd-intrinsics)

PEFP_BEGIN_TARGET("avx2,popcnt")
namespace avx2_core {

struct PefpLanes {
  __m256i low, high;
};
using PefpFlags = PefpLanes;

inline PefpLanes pefp_load_lanes(const PefpWord* nodes, PefpWord /*lanes*/) {
  const auto* vectors = reinterpret_cast<const __m256i*>(nodes);
  return {_mm256_loadu_si256(vectors), _mm256_loadu_si256(vectors + 1)};
}
inline PefpFlags pefp_no_flags() { return {_mm256_setzero_si256(), _mm256_setzero_si256()}; }
inline PefpFlags operator|(PefpFlags x, PefpFlags y) { return {x.low | y.low, x.high | y.high}; }
inline PefpFlags pefp_equal(PefpLanes x, PefpWord word) {
  const __m256i y = _mm256_set1_epi32(static_cast<int>(word));
  return {_mm256_cmpeq_epi32(x.low, y), _mm256_cmpeq_epi32(x.high, y)};
}
inline PefpFlags pefp_below(PefpLanes x, PefpWord word) {
  const __m256i y = _mm256_set1_epi32(static_cast<int>(word));
  return {_mm256_cmpgt_epi32(y, x.low), _mm256_cmpgt_epi32(y, x.high)};
}
inline PefpWord pefp_bits(PefpFlags x) {
  return _mm256_movemask_ps(_mm256_castsi256_ps(x.low)) |
         _mm256_movemask_ps(_mm256_castsi256_ps(x.high)) << 8;
}

#include "pefp/core/cpu.h"

}  // namespace avx2_core
PEFP_END_TARGET

PEFP_BEGIN_TARGET("avx512f,bmi,bmi2,popcnt")
namespace avx512_core {

using PefpLanes = __m512i;
using PefpFlags = PefpWord;

inline PefpLanes pefp_load_lanes(const PefpWord* nodes, PefpWord /*lanes*/) {
  return _mm512_loadu_si512(nodes);
}
inline PefpFlags pefp_no_flags() { return 0; }
inline PefpFlags pefp_equal(PefpLanes x, PefpWord word) {
  return _mm512_cmpeq_epi32_mask(x, _mm512_set1_epi32(static_cast<int>(word)));
}
inline PefpFlags pefp_below(PefpLanes x, PefpWord word) {
  return _mm512_cmplt_epi32_mask(x, _mm512_set1_epi32(static_cast<int>(word)));
}
inline PefpWord pefp_bits(PefpFlags x) { return x; }

#include "pefp/core/cpu.h"

}  // namespace avx512_core
PEFP_END_TARGET

// NOLINTEND(portability-simd-intrinsics)
#endif

using CoreBuild = decltype(&portable_core::run);

/// `instruction_set` is one of `instruction_sets()`.
inline CoreBuild core_build([[maybe_unused]] std::string_view instruction_set) {
#if defined(__x86_64__)
  if (instruction_set == "avx512") return avx512_core::run;
  if (instruction_set == "avx2") return avx2_core::run;
#endif
  return portable_core::run;
}

}  // namespace pefp::detail
