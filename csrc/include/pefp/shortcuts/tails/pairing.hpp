// Joins each of a block of heads to each of a block of tails, in as many turns as it takes.
#pragma once

#include <string_view>

#include "pefp/listing/search.hpp"
#include "pefp/shortcuts/tails/splice_x86.hpp"

namespace pefp::detail {

inline KernelFor kernels_of([[maybe_unused]] std::string_view instruction_set) {
#if defined(__x86_64__)
  if (instruction_set == "avx512") return avx512_kernel;
  if (instruction_set == "avx2") return avx2_kernel;
#endif
  return portable_kernel;
}

class Pairing {
 public:
  struct Progress {
    std::size_t tried;
    std::size_t written;
  };

  Pairing() = default;
  Pairing(Block heads, Block tails) : heads_(heads), tails_(tails) {}

  bool busy() const { return heads_.rows > 0 && tails_.rows > 0; }

  /// Writes as many paths as there is room for.
  Progress write(const SpliceShape& shape, Output& out) {
    constexpr std::size_t most_at_once = 1 << 20;  // Between two looks at the clock.
    const std::size_t room = std::min(out.room(), most_at_once);
    Block heads = heads_;
    Block tails{tails_.words + tails_done_ * shape.tail_width, tails_.rows - tails_done_};
    if (tails_done_ > 0 || tails.rows > room) {
      heads.rows = 1;
      tails.rows = std::min(tails.rows, room);
    } else if (heads.rows * tails.rows > room) {
      heads.rows = room / tails.rows;
    }
    const Progress progress{heads.rows * tails.rows,
                            shape.splice(shape, heads, tails, out.rows.end())};
    out.rows.advance(progress.written);
    tails_done_ += tails.rows;
    if (tails_done_ == tails_.rows) {
      tails_done_ = 0;
      heads_ = {heads_.words + heads.rows * shape.prefix_width, heads_.rows - heads.rows};
    }
    out.watchdog.spend(progress.tried / 4 + 1);
    return progress;
  }

 private:
  Block heads_;  ///< Those that are left.
  Block tails_;
  std::size_t tails_done_ = 0;  ///< By the first of them.
};

}  // namespace pefp::detail
