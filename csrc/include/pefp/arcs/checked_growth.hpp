// A product graph can be far larger than the graph, so its lists throw before they outgrow memory.
#pragma once

#include <vector>

#include "pefp/base/array.hpp"
#include "pefp/base/machine.hpp"

namespace pefp::detail {

/// The room that a list starts with.
inline constexpr std::size_t few_items = 8;

/// Throws if a list of so many items may not double.
inline void check_doubling(std::size_t items, std::size_t item_bytes) {
  const std::size_t bytes = items * item_bytes;
  if (items > unbounded || bytes > MemoryAllowance().most_bytes(bytes, 4)) {
    throw Unsupported(
        "the edges that these rules allow do not fit in memory; lower max_hops, or tighten them");
  }
}

template <class Item, class Allocator>
void check_growth(const std::vector<Item, Allocator>& items) {
  if (items.size() == items.capacity()) check_doubling(items.size(), sizeof(Item));
}

/// A list that can grow without being written, so that threads can then fill it in.
template <class Item>
class CheckedList {
 public:
  std::size_t size() const { return size_; }
  Item* data() { return items_.data(); }
  const Item* data() const { return items_.data(); }
  Item& operator[](std::size_t i) { return items_[i]; }

  /// Returns the position of the first.
  [[gnu::always_inline]] std::size_t add_blanks(std::size_t count) {
    if (size_ + count > items_.size()) [[unlikely]] {
      make_room(count);
    }
    return std::exchange(size_, size_ + count);
  }
  void truncate(std::size_t size) { size_ = size; }

  [[gnu::noinline]] void make_room(std::size_t more) {
    check_doubling(std::max(items_.size(), (size_ + more) / 2), sizeof(Item));
    items_.make_room(size_, std::max(more, few_items));
  }

 private:
  Array<Item> items_;
  std::size_t size_ = 0;
};

}  // namespace pefp::detail
