// A list of items that each name a hub, in which one hub's items are found without reading the
// rest.
#pragma once

#include <vector>

#include "pefp/base/array.hpp"

namespace pefp::detail {

template <class Item>
class ByHub {
 public:
  explicit ByHub(Node num_nodes) { newest_.fit(num_nodes); }

  std::span<const Item> all() const { return items_; }

  void clear() {
    items_.clear();
    older_.clear();
  }

  void add(const Item& item) {
    older_.push_back(newest_position(item.hub));
    newest_[item.hub] = static_cast<std::uint32_t>(items_.size());
    items_.push_back(item);
  }

  /// Null if the hub has none.
  Item* newest(Node hub) { return at(newest_position(hub)); }
  /// The same hub's item before this one, or null.
  Item* older(const Item* item) { return at(older_[item - items_.data()]); }

 private:
  /// `newest_` is never cleared, so an entry is valid only if its item names that same hub.
  std::uint32_t newest_position(Node hub) const {
    const std::uint32_t i = newest_[hub];
    return i < items_.size() && items_[i].hub == hub ? i : no_node;
  }
  Item* at(std::uint32_t i) { return i == no_node ? nullptr : &items_[i]; }

  std::vector<Item> items_;
  std::vector<std::uint32_t> older_;
  ZeroedArray<std::uint32_t> newest_;
};

}  // namespace pefp::detail
