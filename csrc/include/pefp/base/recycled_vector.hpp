// A vector whose memory is recycled as an `Array`'s is, for lists that each query grows anew.
#pragma once

#include <vector>

#include "pefp/base/array.hpp"

namespace pefp::detail {

template <class T>
struct RecyclingAllocator {
  using value_type = T;

  RecyclingAllocator() = default;
  template <class Other>
  explicit RecyclingAllocator(const RecyclingAllocator<Other>& /*other*/) {}

  /// Each block starts with the `Storage` that owns it.
  T* allocate(std::size_t size) {
    static_assert(alignof(T) <= sizeof(Storage));
    Storage storage(sizeof(Storage) + size * sizeof(T));
    void* const block = storage.data();
    return reinterpret_cast<T*>(new (block) Storage(std::move(storage)) + 1);
  }

  void deallocate(T* items, std::size_t /*size*/) {
    const Storage storage(std::move(reinterpret_cast<Storage*>(items)[-1]));
  }

  bool operator==(const RecyclingAllocator&) const = default;
};

template <class T>
using RecycledVector = std::vector<T, RecyclingAllocator<T>>;

}  // namespace pefp::detail
