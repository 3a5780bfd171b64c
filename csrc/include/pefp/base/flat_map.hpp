// A hash table in one array, with linear probing. Entries are only ever added.
#pragma once

#include <cstdint>
#include <utility>
#include <vector>

namespace pefp::detail {

/// `Key` has `hash()`, whose high bits are used. `Key{}` marks a free slot, so it is never a key.
template <class Key, class Value>
class FlatMap {
 public:
  /// Null if the key is not there.
  const Value* find(const Key& key) const {
    const Slot& slot = slots_[position_of(key)];
    return slot.key == key ? &slot.value : nullptr;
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

}  // namespace pefp::detail
