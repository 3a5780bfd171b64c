// Random numbers that depend on the seed alone, whatever the standard library.
#pragma once

#include <cstdint>
#include <random>

namespace pefp::detail {

class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  /// Threads draw in numbered blocks, each with its own stream, so their number changes nothing.
  static Random for_block(std::uint64_t seed, std::uint64_t block) {
    return Random(Random(seed).engine_() + block);
  }

  double fraction() { return static_cast<double>(engine_() >> 11) * 0x1p-53; }

  std::uint64_t below(std::uint64_t end) {
    const std::uint64_t uneven = (0 - end) % end;
    std::uint64_t draw = engine_();
    while (draw < uneven) draw = engine_();
    return draw % end;
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace pefp::detail
