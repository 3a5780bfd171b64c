// For each small set of nodes, how many heads and how many tails hold all of it.
#pragma once

#include <algorithm>
#include <bit>
#include <vector>

#include "pefp/base/types.hpp"

namespace pefp::detail {

inline constexpr Hops largest_subset = 6;

/// A set is its members' ids, from 1, sorted and packed into one word.
template <class Total>
class SubsetTable {
 public:
  using Key = std::uint64_t;
  struct Entry {
    Key key = 0;
    Total heads{};
    std::uint64_t tails = 0;  ///< Only for counts by edge.
  };

  explicit SubsetTable(Hops largest_set)
      : bits_(std::min<Hops>(20, 63 / std::max<Hops>(largest_set, 1))) {}

  Node highest_id() const { return (Node{1} << bits_) - 1; }

  /// `set` with one more member.
  Key with(Key set, Node id) const {
    Hops shift = 0;
    while ((set >> shift & highest_id()) > id) shift += bits_;
    const Key low = set & ((Key{1} << shift) - 1);
    return (set - low) << bits_ | Key{id} << shift | low;
  }

  /// The same for a set of one, without a branch.
  Key pair(Node a, Node b) const { return Key{std::min(a, b)} << bits_ | std::max(a, b); }

  /// Empties the table, and makes room for `sets`.
  void reset(std::size_t sets) {
    for (const std::size_t slot : used_) entries_[slot] = {};
    used_.clear();
    const std::size_t slots = std::bit_ceil(2 * sets + 2);
    if (entries_.size() < slots) entries_.resize(slots);
    mask_ = slots - 1;
    // A bit for each set, in a filter that is sparse and yet far smaller than the table, turns
    // away nearly every look-up without an unpredictable branch.
    filter_.assign(slots / 4 + 1, 0);
    filter_shift_ = 64 - std::countr_zero(slots * 16);
  }

  Entry& insert(Key set) {
    const Key hashed = hash(set);
    filter_[hashed >> filter_shift_ >> 6] |= Key{1} << (hashed >> filter_shift_ & 63);
    Entry& entry = probe(set);
    if (entry.key == 0) used_.push_back(static_cast<std::size_t>(&entry - entries_.data()));
    entry.key = set;
    return entry;
  }

  bool may_have(Key set) const {
    const Key bit = hash(set) >> filter_shift_;
    return (filter_[bit >> 6] >> (bit & 63) & 1) != 0;
  }

  Entry* find(Key set) {
    if (!may_have(set)) return nullptr;
    Entry& entry = probe(set);
    return entry.key == 0 ? nullptr : &entry;
  }

 private:
  static Key hash(Key set) { return (set ^ set >> 29) * 0x9e3779b97f4a7c15U; }

  Entry& probe(Key set) {
    std::size_t slot = hash(set) >> filter_shift_ >> 4;
    while (entries_[slot].key != 0 && entries_[slot].key != set) slot = (slot + 1) & mask_;
    return entries_[slot];
  }

  Hops bits_;
  std::vector<Entry> entries_;
  std::vector<std::size_t> used_;
  std::vector<Key> filter_;
  std::size_t mask_ = 0;
  int filter_shift_ = 0;
};

}  // namespace pefp::detail
