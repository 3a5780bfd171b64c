// The innermost loop of Pre-BFS: keeps the nodes of a list whose marks lie in a range.
#pragma once

#include <array>
#include <bit>

#include "pefp/base/types.hpp"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace pefp::detail {

/// A selector may write this many nodes past those that it keeps, and read as many bytes past the
/// last mark.
inline constexpr std::size_t select_slack = 8;

template <class Mark>
struct MarkRange {
  const Mark* marks;
  Mark lowest;
  Mark spread;

  /// Returns the end of the nodes kept.
  Node* select(Nodes list, Node* out) const {
    const auto [own_marks, own_lowest, own_spread] = *this;
    for (const Node v : list) {  // Free of branches: they would be unpredictable.
      *out = v;
      out += static_cast<Mark>(own_marks[v] - own_lowest) <= own_spread;
    }
    return out;
  }
};

#if defined(__x86_64__)
// NOLINTBEGIN(portability-simd-intrinsics)

/// Eight nodes at a time. Most lists are shorter, so the loop's end is easier to predict too.
class Avx2MarkRange {
 public:
  [[gnu::target("avx2")]] explicit Avx2MarkRange(MarkRange<std::uint8_t> range)
      : marks_(reinterpret_cast<const int*>(range.marks)),
        lowest_(_mm256_set1_epi32(range.lowest)),
        past_spread_(_mm256_set1_epi32(range.spread + 1)) {}

  [[gnu::target("avx2,popcnt")]] Node* select(Nodes list, Node* out) const {
    const Node* next = list.data();
    std::size_t left = list.size();
    for (; left > 8; left -= 8, next += 8)
      out = keep(_mm256_loadu_si256(reinterpret_cast<const __m256i*>(next)), 0xff, out);
    const __m256i present = _mm256_cmpgt_epi32(_mm256_set1_epi32(static_cast<int>(left)),
                                               _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7));
    return keep(_mm256_maskload_epi32(reinterpret_cast<const int*>(next), present),
                (1U << left) - 1, out);
  }

 private:
  /// For each set of lanes, their numbers, a byte each.
  static constexpr auto lanes_of = [] {
    std::array<std::uint64_t, 256> table{};
    for (unsigned set = 0; set < table.size(); ++set) {
      for (unsigned lane = 8; lane-- > 0;) {
        if ((set >> lane & 1) != 0) table[set] = table[set] << 8 | lane;
      }
    }
    return table;
  }();

  [[gnu::target("avx2,popcnt")]] Node* keep(__m256i nodes, unsigned present, Node* out) const {
    const __m256i above = _mm256_sub_epi32(_mm256_i32gather_epi32(marks_, nodes, 1), lowest_);
    const __m256i in_range =
        _mm256_cmpgt_epi32(past_spread_, _mm256_and_si256(above, _mm256_set1_epi32(0xff)));
    const unsigned kept = present & _mm256_movemask_ps(_mm256_castsi256_ps(in_range));
    const __m256i order =
        _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(static_cast<long long>(lanes_of[kept])));
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(out), _mm256_permutevar8x32_epi32(nodes, order));
    return out + std::popcount(kept);
  }

  const int* marks_;
  __m256i lowest_;
  __m256i past_spread_;
};

// NOLINTEND(portability-simd-intrinsics)

template <class Use>
[[gnu::target("avx2,popcnt"), gnu::flatten]] void with_avx2_selector(MarkRange<std::uint8_t> range,
                                                                     const Use& use) {
  use(Avx2MarkRange(range));
}
#endif

/// Calls `use` with the quickest selector that the processor has.
template <class Mark, class Use>
void with_selector(MarkRange<Mark> range, const Use& use) {
#if defined(__x86_64__)
  if constexpr (sizeof(Mark) == 1) {
    if (__builtin_cpu_supports("avx2")) return with_avx2_selector(range, use);
  }
#endif
  use(range);
}

}  // namespace pefp::detail
