// A state of the frontier method: the pieces of a path, each known by the ports of its two ends.
#pragma once

#include <array>

#include "pefp/shortcuts/long_bounds/sweep/automaton.hpp"

namespace pefp::detail {

/// The most nodes on a frontier. Each has a port for either side, and so have the path's ends.
inline constexpr std::size_t widest_frontier = 60;
inline constexpr std::size_t most_ports = 128;  ///< Two fit the 15 bits of a piece.
static_assert(2 * (widest_frontier + 1) < most_ports);

/// Ports are numbered from 1. An end at port 0 can never be continued.
using PortId = std::uint8_t;
using Piece = std::int16_t;

inline Piece piece_of(PortId a, PortId b) {
  return static_cast<Piece>(std::max(a, b) << 8 | std::min(a, b));
}
inline PortId head_of(Piece piece) { return piece >> 8; }
inline PortId tail_of(Piece piece) { return piece & 255; }

/// Eight small numbers, on which the processor works at once.
using Lanes = std::int16_t __attribute__((vector_size(16)));
inline constexpr std::size_t num_lanes = 8;

inline Lanes least_of(Lanes a, Lanes b) { return a < b ? a : b; }
inline Lanes most_of(Lanes a, Lanes b) { return a > b ? a : b; }

/// Pieces in falling order, and then zeros. They are added and removed without a branch, which here
/// would seldom be foreseen.
template <std::size_t blocks>
class Pieces {
 public:
  static constexpr std::size_t most = num_lanes * blocks;

  Pieces(const KeyWord* key, std::size_t words) {
    const auto word = [&](std::size_t i) { return i < words ? key[i] : 0; };
    for (std::size_t i = 0; i < blocks; ++i)
      lanes_[i] = std::bit_cast<Lanes>(WordPair{word(2 * i), word(2 * i + 1)});
  }

  std::array<KeyWord, 2 * blocks> key() const {
    return std::bit_cast<std::array<KeyWord, 2 * blocks>>(lanes_);
  }

  Piece operator[](std::size_t i) const { return lanes_[i / num_lanes][i % num_lanes]; }

  std::size_t size() const {
    Lanes used{};
    for (const Lanes& block : lanes_) used -= block != 0;
    const auto words = std::bit_cast<WordPair>(used);
    return (words[0] + words[1]) * 0x0001000100010001 >> 48;
  }

  /// It must be there, or be 0.
  void remove(Piece piece) {
    for (std::size_t i = 0; i < blocks; ++i) {
      Lanes next = shifted<true>(lanes_[i]);
      if (i + 1 < blocks) next[num_lanes - 1] = lanes_[i + 1][0];
      lanes_[i] = lanes_[i] > piece ? lanes_[i] : next;
    }
  }

  /// There must be room for it, or it must be 0.
  void add(Piece piece) {
    for (std::size_t i = blocks; i-- > 0;) {
      Lanes before = shifted<false>(lanes_[i]);
      before[0] = i > 0 ? lanes_[i - 1][num_lanes - 1] : piece;
      lanes_[i] = most_of(lanes_[i], least_of(before, Lanes{} + piece));
    }
  }

 private:
  using WordPair = KeyWord __attribute__((vector_size(16)));

  /// By one lane, towards the first or the last. A zero comes in.
  template <bool to_first>
  static Lanes shifted(Lanes block) {
    constexpr std::int16_t by = to_first ? 1 : 7;
    const Lanes low = to_first ? block : Lanes{};
    const Lanes high = to_first ? Lanes{} : block;
#ifdef __clang__
    return __builtin_shufflevector(low, high, by, by + 1, by + 2, by + 3, by + 4, by + 5, by + 6,
                                   by + 7);
#else
    return __builtin_shuffle(low, high, Lanes{0, 1, 2, 3, 4, 5, 6, 7} + by);
#endif
  }

  std::array<Lanes, blocks> lanes_;
};

/// Calls `use` with enough blocks for a key of so many words, as an integral constant.
template <class Use>
auto with_blocks_for(std::size_t words, const Use& use) {
  if (words <= 2) return use(std::integral_constant<std::size_t, 1>());
  if (words <= 4) return use(std::integral_constant<std::size_t, 2>());
  return use(std::integral_constant<std::size_t, widest_frontier / num_lanes + 1>());
}

}  // namespace pefp::detail
