// The splice kernels for AVX2 and AVX-512.
#pragma once

#include "pefp/shortcuts/tails/splice.hpp"

#if defined(__x86_64__)
#include <immintrin.h>

namespace pefp::detail {

// The vector kernels take the number of nodes to compare as a constant where it is small.
inline constexpr Hops any_guards = 16;

template <class KernelOf>
Splice by_guards(const SpliceShape& shape, KernelOf kernel_of) {
  const std::array<Splice, 5> kernels{
      kernel_of.template operator()<0>(), kernel_of.template operator()<1>(),
      kernel_of.template operator()<2>(), kernel_of.template operator()<3>(),
      kernel_of.template operator()<any_guards>()};
  return kernels[std::min<Hops>(shape.guards, 4)];
}

// NOLINTBEGIN(portability-simd-intrinsics)

[[gnu::target("avx2")]] inline __m256i load8(const Node* words) {
  return _mm256_loadu_si256(reinterpret_cast<const __m256i*>(words));
}

[[gnu::target("avx2")]] inline void store8(Node* words, __m256i vector) {
  _mm256_storeu_si256(reinterpret_cast<__m256i*>(words), vector);
}

[[gnu::target("avx2")]] inline __m256i broadcast8(Node word) {
  return _mm256_set1_epi32(static_cast<int>(word));
}

/// Where eight rows go, by their width and by the set of them that is left out. Such a row is
/// written all the same, in the place of the next. The first row is
/// always at 0, so its entry holds the words that all of them take.
inline constexpr auto offsets_of_rows = [] {
  std::array<std::array<std::array<std::uint8_t, 8>, 256>, 8> table{};
  for (unsigned width = 1; width <= table.size(); ++width) {
    for (unsigned left_out = 0; left_out < 256; ++left_out) {
      for (unsigned row = 1; row <= 8; ++row) {
        const unsigned before = std::popcount(~left_out & ((1U << row) - 1));
        table[width - 1][left_out][row % 8] = static_cast<std::uint8_t>(width * before);
      }
    }
  }
  return table;
}();

/// The first `count` words, 2 or 4, of eight tails, with one tail in each lane.
template <Hops count>
[[gnu::target("avx2")]] inline void load_columns(const Node* tails, std::size_t stride,
                                                 __m256i (&columns)[count]) {
  __m256i pairs[4];
  for (std::size_t i = 0; i < 4; ++i) {
    pairs[i] = _mm256_loadu2_m128i(reinterpret_cast<const __m128i*>(tails + (i + 4) * stride),
                                   reinterpret_cast<const __m128i*>(tails + i * stride));
  }
  for (Hops c = 0; c < count; c += 2) {
    const __m256i upper = c == 0 ? _mm256_unpacklo_epi32(pairs[0], pairs[1])
                                 : _mm256_unpackhi_epi32(pairs[0], pairs[1]);
    const __m256i lower = c == 0 ? _mm256_unpacklo_epi32(pairs[2], pairs[3])
                                 : _mm256_unpackhi_epi32(pairs[2], pairs[3]);
    columns[c] = _mm256_unpacklo_epi64(upper, lower);
    columns[c + 1] = _mm256_unpackhi_epi64(upper, lower);
  }
}

[[gnu::target("avx2")]] inline __m256i blend8(__m256i mask, __m256i if_set, __m256i if_clear) {
  return _mm256_castps_si256(_mm256_blendv_ps(
      _mm256_castsi256_ps(if_clear), _mm256_castsi256_ps(if_set), _mm256_castsi256_ps(mask)));
}

/// For rows of up to eight words. Eight tails stay in registers while every prefix passes by, once
/// as rows and once as `columns`, which are all that can clash. Most blocks have few prefixes, so
/// loading the tails must be quick too: `known_stride` is their width, or 0 for any.
template <Hops guards, Hops columns, Hops known_stride>
[[gnu::target("avx2")]] std::size_t splice_avx2(const SpliceShape& shape, Block prefixes,
                                                Block tails, Node* out) {
  constexpr std::size_t group = SpliceShape::tails_at_once;
  const std::size_t size = shape.prefix_size;
  const std::size_t stride = known_stride != 0 ? known_stride : shape.tail_width;
  const std::size_t width = shape.row_width;
  const std::size_t prefix_width = shape.prefix_width;
  const std::size_t first_guard = shape.first_guard;
  const std::size_t first_node = known_stride != 0 ? 0 : shape.first_tail_node;
  const Hops compared = guards == any_guards ? shape.guards : guards;
  const auto& offsets = offsets_of_rows[shape.row_width - 1];
  const __m256i lane = _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7);
  const __m256i padding =
      _mm256_cmpgt_epi32(lane, broadcast8(shape.prefix_size + shape.tail_used - 1));
  const __m256i outside_tail =
      _mm256_or_si256(_mm256_cmpgt_epi32(broadcast8(shape.prefix_size), lane), padding);

  Node* end = out;
  const Node* words = tails.words;
  for (std::size_t first = 0; first < tails.rows; first += group, words += group * stride) {
    const std::size_t present = std::min(tails.rows - first, group);
    __m256i rows[group];
    // Each load starts `size` words early, so the tail lands after the prefix's lanes.
    for (std::size_t i = 0; i < group; ++i) rows[i] = load8(words - size + i * stride);
    __m256i column[columns];
    load_columns(words + first_node, stride, column);

    const Node* prefix = prefixes.words;
    for (std::size_t left = prefixes.rows; left > 0; --left, prefix += prefix_width) {
      __m256i clash = _mm256_setzero_si256();
      for (Hops g = 0; g < compared; ++g) {
        const __m256i guard = broadcast8(prefix[first_guard + g]);
        for (Hops c = 0; c < columns; ++c)
          clash = _mm256_or_si256(clash, _mm256_cmpeq_epi32(column[c], guard));
      }
      const __m256i head = _mm256_or_si256(load8(prefix), padding);
      // Stores whose offsets depend on the comparison are slow, so the usual case has its own.
      if (const int clashes = _mm256_movemask_ps(_mm256_castsi256_ps(clash)); clashes == 0)
          [[likely]] {
        for (std::size_t i = 0; i < group / 2; ++i)
          store8(end + i * width, blend8(outside_tail, head, rows[i]));
        for (std::size_t i = group / 2; present > group / 2 && i < group; ++i)
          store8(end + i * width, blend8(outside_tail, head, rows[i]));
        end += present * width;
      } else {
        const unsigned left_out = (clashes | 0xffU << present) & 0xffU;
        if (left_out == 0xff) continue;
        const auto& offset = offsets[left_out];
        for (std::size_t i = 0; i < group; ++i)
          store8(end + (i == 0 ? 0 : offset[i]), blend8(outside_tail, head, rows[i]));
        end += offset[0];
      }
    }
  }
  return static_cast<std::uint32_t>(end - out) / shape.row_width;
}

template <Hops vectors>
[[gnu::target("avx2")]] std::size_t splice_long_avx2(const SpliceShape& shape, const Node* prefix,
                                                     const Node* tails, std::size_t count,
                                                     Node* out) {
  using Vector = std::int32_t __attribute__((vector_size(32)));
  return splice_any<Vector, vectors>(shape, prefix, tails, count, out);
}

inline Splice avx2_kernel(const SpliceShape& shape) {
  // A tail's last word is the target or padding, which no guard can match.
  const Hops nodes = shape.tail_width - shape.first_tail_node;
  if (shape.row_width <= 8 && shape.tail_width == 3)
    return by_guards(shape, []<Hops guards>() { return splice_avx2<guards, 2, 3>; });
  if (shape.row_width <= 8 && (nodes <= 3 || shape.guards == 0))
    return by_guards(shape, []<Hops guards>() { return splice_avx2<guards, 2, 0>; });
  if (shape.row_width <= 8 && nodes <= 5)
    return by_guards(shape, []<Hops guards>() { return splice_avx2<guards, 4, 0>; });
  return shape.tail_used <= 8 ? for_each_prefix<splice_long_avx2<1>>
                              : for_each_prefix<splice_long_avx2<2>>;
}

/// Writes every row, as many at a time as fit a vector, whether it clashes or not.
[[gnu::target("avx512f")]] inline void write_all_avx512(const SpliceShape& shape,
                                                        const Node* prefix, const Node* tails,
                                                        std::size_t count, Node* out) {
  const __m512i source = _mm512_loadu_si512(shape.source.data());
  const __m512i heads = _mm512_mask_permutexvar_epi32(_mm512_set1_epi32(-1), shape.prefix_lanes,
                                                      source, _mm512_loadu_si512(prefix));
  const auto tail_lanes = static_cast<__mmask16>(shape.tail_lanes);
  const std::size_t tails_step = std::size_t{shape.rows_per_vector} * shape.tail_width;
  const std::size_t out_step = std::size_t{shape.rows_per_vector} * shape.row_width;
  for (const Node* const end = tails + count * shape.tail_width; tails < end;) {
    for (int twice = 0; twice < 2; ++twice, tails += tails_step, out += out_step) {
      _mm512_storeu_si512(
          out, _mm512_mask_permutexvar_epi32(heads, tail_lanes, source, _mm512_loadu_si512(tails)));
    }
  }
}

/// Tails are denser than rows, so clashes are sought there, from the end. The last row then takes
/// the place of each row that clashes.
template <Hops guards>
[[gnu::target("avx512f,avx512bw,bmi2,lzcnt")]] std::size_t splice_avx512(
    const SpliceShape& shape, const Node* prefix, const Node* tails, std::size_t count, Node* out) {
  constexpr std::size_t block = std::size_t{2} * SpliceShape::lanes;
  write_all_avx512(shape, prefix, tails, count, out);
  const Hops compared = guards == any_guards ? shape.guards : guards;
  if (compared == 0) return count;
  __m512i guard[guards + 1];
  for (Hops g = 0; g < compared; ++g)
    guard[g] = _mm512_set1_epi32(static_cast<int>(prefix[shape.first_guard + g]));

  const std::size_t width = shape.row_width;
  const auto row_lanes = static_cast<__mmask16>((Hops{1} << width) - 1);
  std::size_t replaced = count;
  for (std::size_t end = count * shape.tail_width; end > 0;) {
    const std::size_t start = (end - 1) / block * block;
    const __m512i low = _mm512_loadu_si512(tails + start);
    const __m512i high = _mm512_loadu_si512(tails + start + SpliceShape::lanes);
    __mmask16 low_clear = 0xffff;
    __mmask16 high_clear = 0xffff;
    for (Hops g = 0; g < compared; ++g) {
      low_clear = _mm512_mask_cmpneq_epi32_mask(low_clear, low, guard[g]);
      high_clear = _mm512_mask_cmpneq_epi32_mask(high_clear, high, guard[g]);
    }
    Hops clashes = _bzhi_u32(~_mm512_kunpackw(high_clear, low_clear), end - start);
    for (end = start; clashes != 0;) {
      const Hops lane = std::bit_width(clashes) - 1;
      clashes ^= Hops{1} << lane;
      const std::size_t row = shape.tail_of(start + lane);
      if (std::exchange(replaced, row) == row) continue;
      _mm512_mask_storeu_epi32(out + row * width, row_lanes,
                               _mm512_loadu_si512(out + --count * width));
    }
  }
  return count;
}

/// A long prefix often clashes, so 64 tails are checked before any is written.
[[gnu::target("avx512f")]] inline std::size_t splice_long_avx512(const SpliceShape& shape,
                                                                 const Node* prefix,
                                                                 const Node* tails,
                                                                 std::size_t count, Node* out) {
  constexpr std::size_t group = 4;
  const std::size_t size = shape.prefix_size;
  const std::size_t stride = shape.tail_width;
  const std::size_t width = shape.row_width;
  const __m512i padding = _mm512_loadu_si512(shape.padding.data());
  const auto used = static_cast<__mmask16>((Hops{1} << shape.tail_used) - 1);
  std::size_t written = 0;
  for (std::size_t first = 0; first < count; first += 64, tails += 64 * stride) {
    const std::size_t here = std::min<std::size_t>(count - first, 64);
    std::uint64_t clear = 0;
    for (std::size_t i = 0; i < here; i += group) {
      __m512i words[group];
      __m512i least[group];  // 0 in each lane that has matched a node of the prefix.
      for (std::size_t j = 0; j < group; ++j) {
        words[j] = _mm512_loadu_si512(tails + std::min(i + j, here - 1) * stride);
        least[j] = _mm512_set1_epi32(-1);
      }
      for (std::size_t g = shape.first_guard; g < shape.first_guard + shape.guards; ++g) {
        const __m512i guard = _mm512_set1_epi32(static_cast<int>(prefix[g]));
        for (std::size_t j = 0; j < group; ++j)
          least[j] =
              _mm512_mask_min_epu32(least[j], used, least[j], _mm512_xor_si512(words[j], guard));
      }
      for (std::size_t j = 0; j < group; ++j)
        clear |= std::uint64_t{_mm512_testn_epi32_mask(least[j], least[j]) == 0} << (i + j);
    }
    for (clear &= ~std::uint64_t{0} >> (64 - here); clear != 0; clear &= clear - 1, ++written) {
      const __m512i tail = _mm512_loadu_si512(tails + std::countr_zero(clear) * stride);
      for (std::size_t at = 0; at < size; at += SpliceShape::lanes)
        _mm512_storeu_si512(out + at, _mm512_loadu_si512(prefix + at));
      _mm512_storeu_si512(out + size, _mm512_or_si512(tail, padding));
      if (width > size + SpliceShape::lanes)
        std::fill(out + size + SpliceShape::lanes, out + width, no_node);
      out += width;
    }
  }
  return written;
}

inline Splice avx512_kernel(const SpliceShape& shape) {
  // These kernels compare every word of a tail, so they would take an edge's id for a node.
  if (shape.first_tail_node != 0) return avx2_kernel(shape);
  const bool is_long = shape.rows_per_vector < 2 && shape.guards > 3;
  if (shape.rows_per_vector == 0 || is_long) return for_each_prefix<splice_long_avx512>;
  return by_guards(shape, []<Hops guards>() { return for_each_prefix<splice_avx512<guards>>; });
}

// NOLINTEND(portability-simd-intrinsics)

}  // namespace pefp::detail
#endif
