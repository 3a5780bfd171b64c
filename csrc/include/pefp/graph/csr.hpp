// The whole graph, in compressed sparse rows both ways.
#pragma once

#include <algorithm>
#include <concepts>
#include <numeric>
#include <vector>

#include "pefp/base/watchdog.hpp"

namespace pefp::detail {

/// A view of neighbour lists that live elsewhere: in vectors, NumPy arrays or a mapped file.
struct Csr {
  const EdgeIndex* offsets = nullptr;
  const Node* targets = nullptr;

  Nodes operator[](Node u) const { return {targets + offsets[u], targets + offsets[u + 1]}; }
};

/// The edges that leave the neighbours of `v`.
template <class Lists>
std::size_t edges_beyond(const Lists& lists, Node v) {
  std::size_t edges = 0;
  for (const Node u : lists[v]) edges += lists[u].size();
  return edges;
}

/// A simple digraph: sorted lists, with no loops and no parallel edges.
struct StaticGraph {
  Node num_nodes = 0;
  Csr successors;
  Csr predecessors;

  EdgeIndex num_edges() const { return successors.offsets[num_nodes]; }
};

/// The input edges, as two columns.
struct EdgeColumns {
  const Node* from_nodes = nullptr;
  const Node* to_nodes = nullptr;
  std::size_t size = 0;
};

/// A stable counting sort. `each(put)` must call `put(key, value)` for the same items twice over.
/// `offsets` has `keys + 1` entries, and `room_for(count)` says where the values go.
template <std::invocable<std::size_t> RoomFor, class Each>
void group_by_key(std::size_t keys, EdgeIndex* offsets, const RoomFor& room_for, const Each& each) {
  std::fill_n(offsets, keys + 1, 0);
  each([&](std::size_t key, std::uint32_t) { ++offsets[key + 1]; });
  // Shifted by one, so that each key's cursor ends where the next key starts.
  const std::size_t in_last = offsets[keys];
  std::exclusive_scan(offsets + 1, offsets + keys + 1, offsets + 1, EdgeIndex{0});
  std::uint32_t* const values = room_for(offsets[keys] + in_last);
  each([&](std::size_t key, std::uint32_t value) { values[offsets[key + 1]++] = value; });
}

/// The same, into `values` that have room already.
template <class Each>
void group_by_key(std::size_t keys, EdgeIndex* offsets, std::uint32_t* values, const Each& each) {
  group_by_key(keys, offsets, [=](std::size_t /*count*/) { return values; }, each);
}

/// Writes the reverse of `lists`, sorted. Neighbours that repeat stay adjacent.
inline void transpose(Node num_nodes, Csr lists, EdgeIndex* offsets, Node* targets,
                      Watchdog& watchdog) {
  group_by_key(num_nodes, offsets, targets, [&](auto put) {
    for (Node u = 0; u < num_nodes; ++u) {
      for (const Node v : lists[u]) put(v, u);
      watchdog.spend(lists[u].size() + 1);
    }
  });
}

struct CsrArrays {
  EdgeIndex* offsets;
  Node* targets;
};

/// Fills both directions and returns the number of distinct edges. Each `targets` needs room for
/// every input edge, twice over if `both_ways`.
inline std::size_t build_csr(Node num_nodes, EdgeColumns edges, bool both_ways, CsrArrays out,
                             CsrArrays in, Watchdog& watchdog) {
  group_by_key(num_nodes, in.offsets, in.targets, [&](auto put) {
    for (std::size_t e = 0; e < edges.size; ++e) {
      watchdog.spend(1);
      if (edges.from_nodes[e] == edges.to_nodes[e]) continue;
      put(edges.to_nodes[e], edges.from_nodes[e]);
      if (both_ways) put(edges.from_nodes[e], edges.to_nodes[e]);
    }
  });
  transpose(num_nodes, {in.offsets, in.targets}, out.offsets, out.targets, watchdog);

  Node* kept = out.targets;
  for (Node u = 0; u < num_nodes; ++u) {
    const Nodes list = Csr{out.offsets, out.targets}[u];
    out.offsets[u] = static_cast<EdgeIndex>(kept - out.targets);
    Node previous = no_node;
    for (const Node v : list) {
      if (v != previous) *kept++ = previous = v;
    }
  }
  const auto distinct = static_cast<EdgeIndex>(kept - out.targets);
  out.offsets[num_nodes] = distinct;
  transpose(num_nodes, {out.offsets, out.targets}, in.offsets, in.targets, watchdog);
  return distinct;
}

/// Every node, hubs first.
inline std::vector<Node> by_falling_degree(const StaticGraph& graph, Watchdog& watchdog) {
  const std::size_t highest = 2 * std::size_t{graph.num_nodes};
  std::vector<EdgeIndex> offsets(highest + 2);
  std::vector<Node> order(graph.num_nodes);
  group_by_key(highest + 1, offsets.data(), order.data(), [&](auto put) {
    for (Node v = 0; v < graph.num_nodes; ++v) {
      put(highest - std::min(highest, graph.successors[v].size() + graph.predecessors[v].size()),
          v);
      watchdog.spend(1);
    }
  });
  return order;
}

/// Lists that own their memory.
struct OwnedLists {
  std::vector<EdgeIndex> offsets;
  std::vector<std::uint32_t> items;

  OwnedLists() = default;
  template <class Each>
  OwnedLists(std::size_t keys, const Each& each) : offsets(keys + 1) {
    const auto room_for = [&](std::size_t count) {
      items.resize(count);
      return items.data();
    };
    group_by_key(keys, offsets.data(), room_for, each);
  }
  Nodes operator[](std::uint32_t key) const { return Csr{offsets.data(), items.data()}[key]; }
};

}  // namespace pefp::detail
