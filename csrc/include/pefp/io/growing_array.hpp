// An array for an item from each row of a file, whose length is not known beforehand.
//
// Once it is large, it grows by remapping its pages. Copying would touch twice as much fresh
// memory, which costs about as much as parsing does.
#pragma once

#include <memory>
#include <span>

#include "pefp/base/array.hpp"

namespace pefp::detail {

template <class T>
class GrowingArray {
 public:
  void push_back(T item) {
    if (size_ == room_.size()) [[unlikely]] {
      grow();
    }
    room_[size_++] = item;
  }

  std::size_t size() const { return size_; }
  const T* data() const { return room_.data(); }
  const T& operator[](std::size_t i) const { return room_[i]; }
  std::span<const T> items() const { return room_.first(size_); }

 private:
  static constexpr std::size_t most_copied_bytes = std::size_t{1} << 20;

  [[gnu::noinline]] void grow() {
    const std::size_t room = std::max<std::size_t>(2 * size_, 16);
    if (room * sizeof(T) <= most_copied_bytes) {
      small_.resize(room, size_);
      room_ = {small_.data(), room};
      return;
    }
    if (!pages_ || !pages_->remap(room * sizeof(T))) {
      auto pages = std::make_unique<Pages>(room * sizeof(T));
      std::memcpy(pages->data(), data(), size_ * sizeof(T));
      pages_ = std::move(pages);
      small_ = {};
    }
    pages_->prefer_huge_pages();
    room_ = {static_cast<T*>(pages_->data()), room};
  }

  Array<T> small_;
  std::unique_ptr<Pages> pages_;
  std::span<T> room_;
  std::size_t size_ = 0;
};

}  // namespace pefp::detail
