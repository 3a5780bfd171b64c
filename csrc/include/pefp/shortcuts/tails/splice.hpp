// The innermost loop: writes each prefix in front of each tail that shares no node with it.
//
// There is one kernel for each instruction set, chosen at run time. Each may read `Rows::slack`
// words past its prefixes, and write as many past its last row. It may read `SpliceShape::lanes`
// words before its tails, and past them twice that slack, or with edge ids `tails_at_once` rows.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "pefp/base/types.hpp"

namespace pefp::detail {

using Quad = std::int32_t __attribute__((vector_size(16)));

struct SpliceShape;

/// Rows of one width, one after another.
struct Block {
  const Node* words = nullptr;
  std::size_t rows = 0;
};

/// Returns the number of rows written to `out`.
using Splice = std::size_t (*)(const SpliceShape& shape, Block prefixes, Block tails, Node* out);

/// Picks the kernel for a shape, among those of one instruction set.
using KernelFor = Splice (*)(const SpliceShape& shape);

/// The layout of a splice, with the tables that vector kernels need. Tails have at most 16 words.
struct SpliceShape {
  static constexpr Hops lanes = 16;
  static constexpr Hops longest_prefix = tabled_bounds;
  static constexpr std::size_t most_tails = 512;  ///< In one call. They fit the L1 cache.
  static constexpr std::size_t tails_at_once = 8;

  SpliceShape() = default;

  /// No tail may hold a prefix's first `safe` nodes, or its last, so those are not compared.
  /// With `names_edges`, the id of the edge into each node is written in its stead. A prefix or a
  /// tail then holds its ids, and after them its nodes.
  SpliceShape(KernelFor kernel_for, Hops prefix_nodes, Hops safe, Hops tail_nodes, Hops row_width,
              bool names_edges = false)
      : prefix_size(prefix_nodes - (names_edges ? 1 : 0)),
        prefix_width(prefix_nodes + (names_edges ? prefix_size : 0)),
        first_guard(prefix_width - prefix_nodes + safe),
        guards(tail_nodes > 1 ? std::max(prefix_nodes, safe + 1) - safe - 1 : 0),
        first_tail_node(names_edges ? tail_nodes : 0),
        tail_width(first_tail_node + tail_nodes),
        row_width(row_width),
        tail_used(std::min(tail_nodes, row_width - prefix_size)),
        rows_per_vector(lanes / std::max(row_width, tail_width)),
        reciprocal((std::uint64_t{1} << 32) / tail_width + 1) {
    for (Hops row = 0, lane = 0; row < rows_per_vector; ++row) {
      for (Hops column = 0; column < row_width; ++column, ++lane) {
        const bool in_prefix = column < prefix_size;
        const bool in_tail = !in_prefix && column < prefix_size + tail_used;
        source[lane] = in_tail ? row * tail_width + column - prefix_size : column;
        prefix_lanes |= Hops{in_prefix} << lane;
        tail_lanes |= Hops{in_tail} << lane;
      }
    }
    std::fill(padding.begin() + tail_used, padding.end(), no_node);
    splice = kernel_for(*this);
  }

  /// The tail that holds a word, without a division. Exact below 2^28 words.
  std::size_t tail_of(std::size_t word) const { return word * reciprocal >> 32; }

  Splice splice = nullptr;
  Hops prefix_size = 0;   ///< The words of a prefix that are written.
  Hops prefix_width = 0;  ///< All of its words.
  Hops first_guard = 0;
  Hops guards = 0;  ///< How many nodes are compared.
  Hops first_tail_node = 0;
  Hops tail_width = 0;
  Hops row_width = 0;
  Hops tail_used = 0;
  Hops rows_per_vector = 0;
  std::uint64_t reciprocal = 0;
  Hops prefix_lanes = 0;  ///< One bit for each lane of an output vector.
  Hops tail_lanes = 0;
  std::array<Node, lanes> source{};   ///< For each lane, its word in the prefix or in the tails.
  std::array<Node, lanes> padding{};  ///< All ones in the words past a tail's end.
};

/// A whole kernel, from one that takes a single prefix.
template <auto splice_one>
std::size_t for_each_prefix(const SpliceShape& shape, Block prefixes, Block tails, Node* out) {
  std::size_t written = 0;
  for (std::size_t i = 0; i < prefixes.rows; ++i) {
    written += splice_one(shape, prefixes.words + i * shape.prefix_width, tails.words, tails.rows,
                          out + written * shape.row_width);
  }
  return written;
}

template <class Vector, Hops vectors>
[[gnu::always_inline]] inline void load_tail(const Node* tail, const Vector (&padding)[vectors],
                                             Vector (&words)[vectors]) {
  for (Hops v = 0; v < vectors; ++v) {
    Vector loaded;
    std::memcpy(&loaded, tail + v * (sizeof(Vector) / sizeof(Node)), sizeof loaded);
    words[v] = loaded | padding[v];
  }
}

template <class Vector>
[[gnu::always_inline]] inline bool is_zero(const Vector& vector) {
  using Pair = std::uint64_t __attribute__((vector_size(16)));
  Quad quad{vector[0], vector[1], vector[2], vector[3]};
  if constexpr (sizeof(Vector) > sizeof(Quad))
    quad |= Quad{vector[4], vector[5], vector[6], vector[7]};
  const auto halves = reinterpret_cast<Pair>(quad);  // A bit_cast would go through memory.
  return (halves[0] | halves[1]) == 0;
}

/// For rows of any width, in the compiler's own vectors; a tail takes `vectors` of them. Long rows
/// often clash, so 64 tails are checked before any is written.
template <class Vector, Hops vectors>
[[gnu::always_inline]] inline std::size_t splice_any(const SpliceShape& shape, const Node* prefix,
                                                     const Node* tails, std::size_t count,
                                                     Node* out) {
  constexpr Hops lanes = sizeof(Vector) / sizeof(Node);
  const Hops size = shape.prefix_size;
  const Hops guards = shape.guards;
  const std::size_t stride = shape.tail_width;
  const std::size_t width = shape.row_width;
  Vector guard[SpliceShape::longest_prefix];
  for (Hops g = 0; g < guards; ++g)
    guard[g] = Vector{} + static_cast<std::int32_t>(prefix[shape.first_guard + g]);
  Vector padding[vectors];
  std::memcpy(padding, shape.padding.data(), sizeof padding);

  std::size_t written = 0;
  for (std::size_t first = 0; first < count; first += 64, tails += 64 * stride) {
    const Node* const nodes = tails + shape.first_tail_node;
    std::uint64_t clear = 0;
    for (std::size_t i = std::min<std::size_t>(count - first, 64); i-- > 0;) {
      Vector words[vectors];
      load_tail(nodes + i * stride, padding, words);
      Vector clash{};
      for (Hops g = 0; g < guards; ++g) {
        for (Hops v = 0; v < vectors; ++v) clash |= words[v] == guard[g];
      }
      clear = 2 * clear + (is_zero(clash) ? 1 : 0);
    }
    for (; clear != 0; clear &= clear - 1, out += width, ++written) {
      Vector words[vectors];
      load_tail(tails + std::countr_zero(clear) * stride, padding, words);
      std::memcpy(out, prefix, sizeof(Vector));
      if (size > lanes)
        std::memcpy(out + lanes, prefix + lanes, 16 * sizeof(Node) - sizeof(Vector));
      if (size > 16) std::memcpy(out + 16, prefix + 16, (size - 16) * sizeof(Node));
      for (Hops v = 0; v < vectors; ++v)
        std::memcpy(out + size + std::size_t{v} * lanes, &words[v], sizeof(Vector));
      if (width > size + vectors * lanes)
        std::fill(out + size + std::size_t{vectors} * lanes, out + width, no_node);
    }
  }
  return written;
}

template <Hops vectors>
std::size_t splice_portable(const SpliceShape& shape, const Node* prefix, const Node* tails,
                            std::size_t count, Node* out) {
  return splice_any<Quad, vectors>(shape, prefix, tails, count, out);
}

inline Splice portable_kernel(const SpliceShape& shape) {
  constexpr std::array<Splice, 4> kernels{
      for_each_prefix<splice_portable<1>>, for_each_prefix<splice_portable<2>>,
      for_each_prefix<splice_portable<3>>, for_each_prefix<splice_portable<4>>};
  return kernels[(shape.tail_used - 1) / 4];
}

}  // namespace pefp::detail
