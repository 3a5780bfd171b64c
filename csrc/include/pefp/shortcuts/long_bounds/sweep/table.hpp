// The arrays of a sweep. Together, on all threads, they stay within the cap on memory.
#pragma once

#include <atomic>

#include "pefp/base/array.hpp"
#include "pefp/base/machine.hpp"

namespace pefp::detail {

struct TablesFull : TooLarge {
  TablesFull()
      : TooLarge(
            "the graph is too wide for a bound this long: the tables would take more memory than "
            "a result may, and the paths are too many to go through; lower max_hops, or ask for "
            "an estimate") {}
};

/// Some of the bytes that all the tables of the process may take.
class TableBytes {
 public:
  TableBytes() = default;
  TableBytes(TableBytes&& other) noexcept : held_(std::exchange(other.held_, 0)) {}
  TableBytes& operator=(TableBytes&& other) noexcept {
    std::swap(held_, other.held_);
    return *this;
  }
  ~TableBytes() { all_held -= held_; }

  void grow_to(std::size_t bytes) {
    const std::size_t more = bytes - std::exchange(held_, bytes);
    const std::size_t before = all_held.fetch_add(more);
    if (before + more <= MemoryAllowance::always_allowed) return;
    // What is free is asked once, before the tables have taken much of it.
    if (before <= MemoryAllowance::always_allowed || cap_ == 0) cap_ = result_memory_cap();
    if (before + more > cap_) throw TablesFull();
  }

  void grow_by(std::size_t bytes) { grow_to(held_ + bytes); }

  static inline std::atomic<std::size_t> all_held = 0;

 private:
  static inline std::atomic<std::size_t> cap_ = 0;
  std::size_t held_ = 0;
};

/// An array that grows at its end, and keeps its memory when it is cleared.
template <class T>
class Table {
 public:
  std::size_t size() const { return size_; }
  T* begin() { return items_.data(); }
  T* end() { return begin() + size_; }
  const T* begin() const { return items_.data(); }
  const T* end() const { return begin() + size_; }
  T& operator[](std::size_t i) { return items_[i]; }
  const T& operator[](std::size_t i) const { return items_[i]; }

  /// Adds `count` items, which are not initialised.
  [[gnu::always_inline]] T* extend(std::size_t count) {
    if (size_ + count > items_.size()) [[unlikely]]
      grow(size_ + count);
    return begin() + std::exchange(size_, size_ + count);
  }

  void truncate(std::size_t size) { size_ = size; }

  /// Replaces the items by `count` that are not initialised.
  T* renew(std::size_t count) {
    size_ = 0;
    return extend(count);
  }

  void assign(std::size_t count, T value) { std::fill_n(renew(count), count, value); }

 private:
  [[gnu::noinline]] void grow(std::size_t size) {
    size = std::max(size, items_.size() + items_.size() / 2 + 16);
    bytes_.grow_to(size * sizeof(T));
    items_.resize(size, size_);
  }

  Array<T> items_;
  std::size_t size_ = 0;
  TableBytes bytes_;
};

}  // namespace pefp::detail
