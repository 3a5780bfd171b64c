// Values by a number, in the order of their first use. Memory follows those that are used.
#pragma once

#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

namespace pefp::detail {

/// It holds fewer than 2^32.
template <class Value>
class SparseValues {
 public:
  SparseValues() { clear(0); }

  /// A new one is `Value{}`.
  [[gnu::always_inline]] Value& operator[](std::uint64_t key) {
    std::uint32_t& position = slot_of(key);
    if (position != 0) return items[position - 1].second;
    items.emplace_back().first = key;
    position = static_cast<std::uint32_t>(items.size());
    if (4 * items.size() > mask_) rehash(3 * items.size());
    return items.back().second;
  }

  void clear(std::size_t expected) {
    items.clear();
    rehash(expected);
  }

  std::vector<std::pair<std::uint64_t, Value>> items;

 private:
  [[gnu::always_inline]] std::uint32_t& slot_of(std::uint64_t key) {
    std::size_t i = key * 0x9e3779b97f4a7c15U >> shift_;
    while (slots_[i] != 0 && items[slots_[i] - 1].first != key) i = (i + 1) & mask_;
    return slots_[i];
  }

  [[gnu::noinline]] void rehash(std::size_t room) {
    mask_ = std::bit_ceil(4 * room + 128) - 1;
    shift_ = std::countl_zero(std::uint64_t{mask_});
    slots_.assign(mask_ + 1, 0);
    for (std::uint32_t i = 0; i < items.size(); ++i) slot_of(items[i].first) = i + 1;
  }

  std::vector<std::uint32_t> slots_;  ///< Positions in `items`, from 1, by linear probing.
  std::size_t mask_ = 0;
  int shift_ = 0;
};

}  // namespace pefp::detail
