// What pruning leaves of some slices: their places, each with its arcs in order and without
// repeats. Threads make these apart, and `ArcLayout` joins them.
#pragma once

#include <functional>

#include "pefp/arcs/arc_graph.hpp"
#include "pefp/base/bucket_sort.hpp"

namespace pefp::detail {

/// Nodes have their numbers in the whole graph, and places those that they have here.
template <class Rules>
class SortedArcs {
 public:
  using Graph = ArcGraph<Rules>;
  using Arc = typename Graph::Arc;

  struct Place {
    Node node;
    EdgeIndex first_arc;
    EdgeIndex num_arcs;  ///< Repeats leave a gap before the next place's.
    [[no_unique_address]] typename Rules::State rest;
  };

  /// A path of no hops.
  void add_lone_node(Node v) {
    check_growth(root_arcs);
    root_arcs.push_back({v, 0, no_node, 0, {}});
    end_nodes.push_back(v);
  }

  /// Unless it `sorts`, no arc may be among the candidates twice. Returns the room that they took.
  std::size_t add(Candidates<Rules>& found, bool sorts) {
    const Csr lists = found.arcs_by_place(forward);
    const EdgeIndex num_added = lists.offsets[found.places.size()];
    if (num_added == 0) return 0;
    const auto first_arc = static_cast<EdgeIndex>(arcs.add_blanks(num_added));
    const Array<Entrance> entrances = add_places(found, lists, first_arc);
    const auto copy = [&](std::size_t first, std::size_t last, Watchdog& own) {
      BucketSorter<Arc> sorter;
      for (auto i = static_cast<PlaceIndex>(first); i < last; ++i) {
        if (lists[i].empty()) continue;
        Place& place = places[entrances[i].place];
        Arc* const own_arcs = &arcs[place.first_arc];
        std::size_t size = 0;
        for (const EdgeIndex position : lists[i]) {
          const auto& arc = found.arcs[position];
          const Entrance& to = entrances[arc.leaves[backward]];
          if (to.node != no_node)
            own_arcs[size++] = {to.node, to.place, arc.id, to.to_go, arc.value};
        }
        place.num_arcs = static_cast<EdgeIndex>(sorts ? sort({own_arcs, size}, sorter) : size);
        own.spend(8 * lists[i].size());
      }
    };
    share_lists(
        found.places.size(), [&](std::size_t i) { return lists.offsets[i]; }, found.threads,
        found.watchdog, copy);
    return num_added;
  }

  RecycledVector<Place> places;
  CheckedList<Arc> arcs;
  std::vector<Arc> root_arcs;
  std::vector<Node> end_nodes;

 private:
  /// What all the arcs into a candidate place have in common.
  struct Entrance {
    Node node;  ///< `no_node` if no path goes on from there, or ends there.
    PlaceIndex place;
    Hops to_go;
  };

  Array<Entrance> add_places(const Candidates<Rules>& found, Csr lists, EdgeIndex first_arc) {
    Array<Entrance> entrances(found.places.size());
    for (PlaceIndex i = 0; i < found.places.size(); ++i) {
      const auto& place = found.places[i];
      Entrance& in = entrances[i] = {no_node, 0, 0};
      if (!lists[i].empty()) {
        in = {place.node, static_cast<PlaceIndex>(places.size()), place.from[backward].hops};
        places.push_back({place.node, first_arc + lists.offsets[i], 0, place.from[backward].state});
        if (place.role == Role::start)
          root_arcs.push_back({in.node, in.place, no_node, in.to_go, {}});
      } else if (place.role == Role::end && place.from[forward].hops != unbounded) {
        in.node = end_nodes.emplace_back(place.node);
      }
    }
    found.watchdog.spend(found.places.size());
    return entrances;
  }

  /// Sorts by time and then by edge id, and drops repeats. Returns how many are left.
  static std::size_t sort(std::span<Arc> arcs, BucketSorter<Arc>& sorter) {
    const auto is_before = [](const Arc& a, const Arc& b) {
      if constexpr (Rules::may_be_timed) {
        if (a.value.start != b.value.start) return a.value.start < b.value.start;
      }
      return std::tuple(a.id, a.to_go != 0, a.place) < std::tuple(b.id, b.to_go != 0, b.place);
    };
    if constexpr (Rules::may_be_timed) {
      sorter.sort(arcs, Graph::start_of, is_before);
    } else {
      sorter.sort(arcs, std::mem_fn(&Arc::id), is_before);
    }
    return arcs.size() - std::ranges::unique(arcs, std::not_fn(is_before)).size();
  }
};

}  // namespace pefp::detail
