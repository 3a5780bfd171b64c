// A filter for tests whose outcome the processor cannot predict.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

namespace pefp::detail {

/// Calls `use(i)` for each `i` from `first` up to `last` that `passes`. The tests go into the bits
/// of a word first, with no branch and no store.
template <class Passes, class Use>
[[gnu::always_inline]] inline void each_passing(std::size_t first, std::size_t last,
                                                const Passes& passes, const Use& use) {
  for (; first < last; first += 64) {
    std::uint64_t bits = 0;
    for (std::size_t i = std::min(first + 64, last); i-- > first;) bits = 2 * bits + passes(i);
    for (; bits != 0; bits &= bits - 1) use(first + std::countr_zero(bits));
  }
}

}  // namespace pefp::detail
