// The input edges as neighbour lists, for listings whose rows are edge ids.
#pragma once

#include <vector>

#include "pefp/graph/shown_edges.hpp"
#include "pefp/shortcuts/short_lists/links.hpp"

namespace pefp::detail {

/// Every input edge but the loops, by each of its ends.
class InputLists {
 public:
  InputLists(const ShownEdges& edges, Watchdog& watchdog) {
    const std::size_t ways = edges.travel == Travel::both_ways ? 1 : 2;
    for (std::size_t way = 0; way < ways; ++way) {
      const Node* const near = way == 0 ? edges.ends.from_nodes : edges.ends.to_nodes;
      const Node* const far = way == 0 ? edges.ends.to_nodes : edges.ends.from_nodes;
      const auto lists_of = [&](bool takes_ids) {
        return OwnedLists(edges.num_nodes, [&](auto put) {
          for (std::size_t i = 0; i < edges.size; ++i, watchdog.spend(1)) {
            const EdgeIndex id = edges.id_at(i);
            if (near[id] == far[id]) continue;
            put(near[id], takes_ids ? id : far[id]);
            if (ways == 1) put(far[id], takes_ids ? id : near[id]);
          }
        });
      };
      nodes_.push_back(lists_of(false));
      ids_.push_back(std::move(lists_of(true).items));
    }
  }

  NamedLists successors() const { return of(0); }
  NamedLists predecessors() const { return of(ids_.size() - 1); }

 private:
  NamedLists of(std::size_t way) const {
    return {{nodes_[way].offsets.data(), nodes_[way].items.data()}, ids_[way].data()};
  }

  std::vector<OwnedLists> nodes_;
  std::vector<std::vector<EdgeIndex>> ids_;
};

}  // namespace pefp::detail
