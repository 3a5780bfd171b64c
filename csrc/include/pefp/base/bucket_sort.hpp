// Sorting in about linear time, where a leading key is spread over its range as times tend to be.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

namespace pefp::detail {

/// It keeps its scratch space from one list to the next.
template <class Item>
class BucketSorter {
 public:
  /// `is_before` must order items by `key_of` first. However the keys lie, it takes n log n at
  /// most.
  template <class KeyOf, class IsBefore>
  void sort(std::span<Item> items, const KeyOf& key_of, const IsBefore& is_before) {
    if (std::ranges::is_sorted(items, is_before)) return;
    if (items.size() <= few) return std::sort(items.begin(), items.end(), is_before);
    std::int64_t low = key_of(items.front());
    std::int64_t high = low;
    for (const Item& item : items) {
      low = std::min<std::int64_t>(low, key_of(item));
      high = std::max<std::int64_t>(high, key_of(item));
    }
    if (low == high) return std::sort(items.begin(), items.end(), is_before);
    const auto offset = [&](std::int64_t key) {
      return static_cast<std::uint64_t>(key) - static_cast<std::uint64_t>(low);
    };
    const int shift = std::bit_width(offset(high) / (2 * items.size()));
    const auto bucket_of = [&](const Item& item) { return offset(key_of(item)) >> shift; };

    starts_.assign((offset(high) >> shift) + 2, 0);
    for (const Item& item : items) ++starts_[bucket_of(item) + 1];
    const bool is_crowded = std::ranges::max(starts_) > few;
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    copy_.assign(items.begin(), items.end());
    for (const Item& item : copy_) items[starts_[bucket_of(item)]++] = item;
    if (is_crowded) return std::sort(items.begin(), items.end(), is_before);
    for (std::size_t i = 1; i < items.size(); ++i) {
      for (std::size_t j = i; j > 0 && is_before(items[j], items[j - 1]); --j)
        std::swap(items[j], items[j - 1]);
    }
  }

 private:
  static constexpr std::size_t few = 32;

  std::vector<std::size_t> starts_;
  std::vector<Item> copy_;
};

}  // namespace pefp::detail
