// How many items at the start of a list pass a test that the rest fail.
#pragma once

#include <algorithm>
#include <span>

namespace pefp::detail {

/// It compiles without branches. The processor then guesses nothing, so we fetch ahead for it.
template <class Item, class Holds>
std::size_t count_leading(std::span<Item> items, const Holds& holds) {
  if (items.empty()) return 0;
  std::size_t low = 0;
  for (std::size_t size = items.size(); size > 1; size -= size / 2) {
    if (size > 256) [[unlikely]] {
      __builtin_prefetch(&items[low + size / 4]);
      __builtin_prefetch(&items[low + size / 2 + size / 4]);
    }
    low += size / 2 & -static_cast<std::size_t>(holds(items[low + size / 2 - 1]));
  }
  return low + (holds(items[low]) ? 1 : 0);
}

/// The same at a cost that follows the answer, however long the list.
template <class Item, class Holds>
std::size_t count_few_leading(std::span<Item> items, const Holds& holds) {
  std::size_t known = 0;
  std::size_t step = 4;
  for (; known + step <= items.size() && holds(items[known + step - 1]); step *= 8) known += step;
  return known + count_leading(items.subspan(known, std::min(step, items.size() - known)), holds);
}

/// The same from the end of the list.
template <class Item, class Holds>
std::size_t count_few_trailing(std::span<Item> items, const Holds& holds) {
  std::size_t known = 0;
  std::size_t step = 4;
  for (; known + step <= items.size() && holds(items[items.size() - known - step]); step *= 8)
    known += step;
  const std::span rest =
      items.first(items.size() - known).last(std::min(step, items.size() - known));
  return known + rest.size() - count_leading(rest, [&](const auto& item) { return !holds(item); });
}

}  // namespace pefp::detail
