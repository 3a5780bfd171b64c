// The innermost loop of preparation: keeps the nodes of a list that pass a test.
#pragma once

#include <array>
#include <bit>
#include <concepts>

#include "pefp/base/types.hpp"

#if defined(__x86_64__)
#include <immintrin.h>
#endif

namespace pefp::detail {

/// A selector may write this many nodes past those that it keeps, and read as many bytes past the
/// last mark.
inline constexpr std::size_t select_slack = 8;

/// The nodes whose marks lie in a range.
template <class Mark>
struct MarkRange {
  const Mark* marks;
  Mark lowest;
  Mark spread;

  bool holds(Node v) const { return static_cast<Mark>(marks[v] - lowest) <= spread; }
};

/// The nodes whose bits are set. A bit for each node fits a cache that anything more does not.
struct NodeBits {
  const std::uint32_t* words;

  bool holds(Node v) const { return (words[v / 32] >> v % 32 & 1) != 0; }
};

template <class Test>
struct Selector {
  Test test;

  /// Returns the end of the nodes kept.
  Node* select(Nodes list, Node* out) const {
    const Test own = test;
    for (const Node v : list) {  // Free of branches: they would be unpredictable.
      *out = v;
      out += own.holds(v);
    }
    return out;
  }
};

#if defined(__x86_64__)
// NOLINTBEGIN(portability-simd-intrinsics)

/// These set the top bit of each lane whose node passes.
[[gnu::target("avx2")]] inline __m256i passing_lanes(MarkRange<std::uint8_t> range, __m256i nodes) {
  const __m256i marks = _mm256_i32gather_epi32(reinterpret_cast<const int*>(range.marks), nodes, 1);
  const __m256i above = _mm256_sub_epi32(marks, _mm256_set1_epi32(range.lowest));
  return _mm256_cmpgt_epi32(_mm256_set1_epi32(range.spread + 1),
                            _mm256_and_si256(above, _mm256_set1_epi32(0xff)));
}

[[gnu::target("avx2")]] inline __m256i passing_lanes(NodeBits bits, __m256i nodes) {
  const __m256i words = _mm256_i32gather_epi32(reinterpret_cast<const int*>(bits.words),
                                               _mm256_srli_epi32(nodes, 5), 4);
  return _mm256_sllv_epi32(words, _mm256_andnot_si256(nodes, _mm256_set1_epi32(31)));
}

/// For each set of lanes, their numbers, a byte each.
inline constexpr auto lanes_of_set = [] {
  std::array<std::uint64_t, 256> table{};
  for (unsigned set = 0; set < table.size(); ++set) {
    for (unsigned lane = 8; lane-- > 0;) {
      if ((set >> lane & 1) != 0) table[set] = table[set] << 8 | lane;
    }
  }
  return table;
}();

/// Eight nodes at a time. Most lists are shorter, so the loop's end is easier to predict too.
template <class Test>
class Avx2Selector {
 public:
  explicit Avx2Selector(Test test) : test_(test) {}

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
  [[gnu::target("avx2,popcnt")]] Node* keep(__m256i nodes, unsigned present, Node* out) const {
    const unsigned kept =
        present & _mm256_movemask_ps(_mm256_castsi256_ps(passing_lanes(test_, nodes)));
    const __m256i order =
        _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(static_cast<long long>(lanes_of_set[kept])));
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(out), _mm256_permutevar8x32_epi32(nodes, order));
    return out + std::popcount(kept);
  }

  Test test_;
};

// NOLINTEND(portability-simd-intrinsics)

template <class Test, class Use>
[[gnu::target("avx2,popcnt"), gnu::flatten]] void with_avx2_selector(Test test, const Use& use) {
  use(Avx2Selector<Test>(test));
}
#endif

/// Calls `use` with the quickest selector that the processor has.
template <class Test, class Use>
void with_selector(Test test, const Use& use) {
#if defined(__x86_64__)
  if constexpr (!std::same_as<Test, MarkRange<std::uint32_t>>) {
    if (__builtin_cpu_supports("avx2")) return with_avx2_selector(test, use);
  }
#endif
  use(Selector<Test>{test});
}

}  // namespace pefp::detail
