// A hash table in one array, with linear probing.
#pragma once

#include <bit>
#include <cstdint>
#include <utility>
#include <vector>

namespace pefp::detail {

struct WordKey {
  std::uint64_t word = 0;

  std::uint64_t hash() const { return word * 0x9e3779b97f4a7c15U; }
  bool operator==(const WordKey&) const = default;
};

/// `Key` has `hash()`, whose high bits are used. `Key{}` marks a free slot, so it is never a key.
template <class Key, class Value>
class FlatMap {
 public:
  /// Null if the key is not there.
  const Value* find(const Key& key) const {
    const Slot& slot = slots_[position_of(key)];
    return slot.key == key ? &slot.value : nullptr;
  }

  /// Leaves room for `expected` entries.
  void clear(std::size_t expected) {
    slots_.assign(std::bit_ceil(2 * expected + 16), {});
    shift_ = 64 - std::countr_zero(slots_.size());
    size_ = 0;
  }

  /// The key must be new.
  void add(const Key& key, const Value& value) {
    if (2 * ++size_ > slots_.size()) {
      --shift_;
      for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(2 * slots_.size()))) {
        if (slot.key != Key{}) slots_[position_of(slot.key)] = slot;
      }
    }
    slots_[position_of(key)] = {key, value};
  }

 private:
  struct Slot {
    Key key;
    Value value;
  };

  std::size_t position_of(const Key& key) const {
    std::size_t i = key.hash() >> shift_;
    while (slots_[i].key != key && slots_[i].key != Key{}) i = (i + 1) & (slots_.size() - 1);
    return i;
  }

  std::vector<Slot> slots_ = std::vector<Slot>(16);
  int shift_ = 60;
  std::size_t size_ = 0;
};

/// Values by a number, in the order of their first use. Its memory follows those that are used.
template <class Value>
class SparseValues {
 public:
  [[gnu::always_inline]] Value& operator[](std::uint64_t key) {
    if (const std::size_t* position = positions_.find({key + 1})) return items[*position].second;
    positions_.add({key + 1}, items.size());
    return items.emplace_back(key, Value{}).second;
  }

  void clear(std::size_t expected) {
    positions_.clear(expected);
    items.clear();
  }

  std::vector<std::pair<std::uint64_t, Value>> items;

 private:
  FlatMap<WordKey, std::size_t> positions_;
};

}  // namespace pefp::detail
