// A subgraph's strongly connected components, with their edges as sets of bits.
//
// A path never returns to a component that it has left. So all that it must remember is which nodes
// of the present one it may still use.
#pragma once

#include <map>
#include <optional>
#include <ranges>

#include "pefp/graph/strong_components.hpp"
#include "pefp/prepare/lineage.hpp"
#include "pefp/shortcuts/long_bounds/sweep/table.hpp"

namespace pefp::detail {

using BitWord = std::uint64_t;

inline std::size_t words_for(std::size_t bits) { return (bits + 63) / 64; }
inline bool has_bit(const BitWord* set, Node i) { return (set[i / 64] >> i % 64 & 1) != 0; }
inline void set_bit(BitWord* set, Node i) { set[i / 64] |= BitWord{1} << i % 64; }
inline void clear_bit(BitWord* set, Node i) { set[i / 64] &= ~(BitWord{1} << i % 64); }

/// Calls `visit` with each member of the set whose words are `word_at(0)` and so on.
template <class WordAt, class Visit>
[[gnu::always_inline]] inline void each_bit(std::size_t words, const WordAt& word_at,
                                            const Visit& visit) {
  for (std::size_t i = 0; i < words; ++i) {
    for (BitWord rest = word_at(i); rest != 0; rest &= rest - 1)
      visit(static_cast<Node>(64 * i + std::countr_zero(rest)));
  }
}

/// A component of two nodes or more. Its *members* are numbered by rising distance to the target.
struct Region {
  static constexpr std::size_t most_nodes = 8192;

  struct Member {
    Node node;
    /// Twins can be swapped without changing the graph. They are consecutive members.
    Node first_twin;
    Node last_twin;
    /// The words of a set that hold its neighbours. They are about as far from the target as it is.
    std::size_t first_word = SIZE_MAX;
    std::size_t end_word = 0;

    void meet(Node other) {
      first_word = std::min<std::size_t>(first_word, other / 64);
      end_word = std::max<std::size_t>(end_word, other / 64 + 1);
    }
  };
  /// The members with an edge out of the region, by which the target is so many hops away.
  struct Exits {
    Hops hops;
    std::vector<BitWord> members;
  };

  std::vector<Member> members;
  std::size_t words = 0;
  Table<BitWord> edges;
  std::vector<Exits> exits;  ///< By rising hops.
  std::vector<BitWord> has_exit;

  const BitWord* successors(Node i) const { return &edges[2 * words * i]; }
  const BitWord* predecessors(Node i) const { return successors(i) + words; }
};

class Regions {
 public:
  /// Nothing if one is too large. Without `finds_twins`, each node is its own only twin.
  static std::optional<Regions> of(const Subgraph& graph, bool finds_twins, Watchdog& watchdog) {
    const Node n = graph.num_nodes();
    const Node source = graph.source();
    std::vector<std::vector<Node>> components;
    std::vector<Node> order;  // Each component's nodes are together, after those that it leads to.
    const auto are_small = [&](const auto& lists) {
      components.clear();
      order.clear();
      each_strong_component(
          n, Nodes(&source, 1), [&](Node u) { return lists[u]; }, std::identity(), watchdog,
          [&](Nodes nodes) {
            order.insert(order.end(), nodes.begin(), nodes.end());
            if (nodes.size() > 1) components.emplace_back(nodes.begin(), nodes.end());
          });
      return std::ranges::all_of(components,
                                 [](Nodes c) { return c.size() <= Region::most_nodes; });
    };
    // Blocked edges cost more to find, and only a long, thin graph is a chain of small blocks.
    const bool is_thin = n / 256 <= graph.barrier[source];
    if (!is_thin && !are_small(graph.successors)) return std::nullopt;
    Regions regions(graph, watchdog);
    if (!are_small(regions.successors_)) return std::nullopt;
    for (std::vector<Node>& nodes : components) regions.add(graph, nodes, finds_twins, watchdog);
    regions.schedule(order, watchdog);
    return regions;
  }

  /// Null for a node that is on no cycle.
  const Region* around(Node v) const {
    return region_[v] == no_node ? nullptr : &regions_[region_[v]];
  }
  Node member(Node v) const { return member_[v]; }

  /// Whether a path can take the edge, and then never come back.
  bool leaves(EdgeIndex edge, Node u, Node v) const {
    return !is_blocked_[edge] && (region_[u] == no_node || region_[u] != region_[v]);
  }

  /// The most hops before a path can enter the node's component, if it were to use all the nodes of
  /// each earlier one.
  Hops latest_entry(Node v) const { return latest_entry_[first_of(v)]; }

  std::span<const Region> all() const { return regions_; }

 private:
  /// Without its blocked edges, a chain of two-way blocks falls apart into components.
  Regions(const Subgraph& graph, Watchdog& watchdog)
      : is_blocked_(graph.num_edges(), false),
        region_(graph.num_nodes(), no_node),
        member_(graph.num_nodes()) {
    each_blocked_edge(
        graph, graph.predecessors(watchdog), watchdog, [](EdgeIndex) { return true; },
        [&](EdgeIndex e) { is_blocked_[e] = true; });
    const auto lists = [&](bool is_reversed) {
      return OwnedLists(graph.num_nodes(), [&](auto put) {
        graph.each_edge(watchdog, [&](EdgeIndex e, Node u, Node v) {
          if (!is_blocked_[e]) is_reversed ? put(v, u) : put(u, v);
        });
      });
    };
    successors_ = lists(false);
    predecessors_ = lists(true);
  }

  Node first_of(Node v) const { return around(v) != nullptr ? around(v)->members[0].node : v; }

  void schedule(Nodes order, Watchdog& watchdog) {
    latest_entry_.assign(region_.size(), 0);
    for (const Node u : order | std::views::reverse) {
      const auto size = static_cast<Hops>(around(u) != nullptr ? around(u)->members.size() : 1);
      for (const Node v : successors_[u]) {
        Hops& entry = latest_entry_[first_of(v)];
        if (first_of(v) != first_of(u)) entry = std::max(entry, latest_entry(u) + size);
      }
      watchdog.spend(successors_[u].size() + 1);
    }
  }

  /// Each node's first twin. Twins have the same neighbours, and both edges between them or none.
  std::vector<std::pair<Node, Node>> with_first_twins(const Subgraph& graph, Nodes nodes) const {
    std::map<std::vector<Node>, Node> first_with;
    std::vector<std::pair<Node, Node>> twins;
    for (const Node v : nodes) {
      Node first = v;
      for (const bool are_joined : {false, true}) {
        std::vector<Node> around(successors_[v].begin(), successors_[v].end());
        const auto size = static_cast<Node>(region_.size());
        for (const Node u : predecessors_[v]) {
          if (region_[u] == region_[v]) around.push_back(size + u);
        }
        if (are_joined) around.insert(around.end(), {v, size + v, no_node});
        std::ranges::sort(around);
        around.push_back(graph.barrier[v]);
        first = std::min(first, first_with.try_emplace(std::move(around), v).first->second);
      }
      twins.emplace_back(first, v);
    }
    std::ranges::sort(twins);
    return twins;
  }

  void add(const Subgraph& graph, std::vector<Node>& nodes, bool finds_twins, Watchdog& watchdog) {
    std::ranges::sort(nodes);
    for (const Node v : nodes) region_[v] = static_cast<Node>(regions_.size());
    Region& region = regions_.emplace_back();
    std::vector<Region::Member>& members = region.members;
    if (finds_twins) {
      for (const auto& [first, v] : with_first_twins(graph, nodes)) {
        const auto i = static_cast<Node>(members.size());
        members.push_back({v, first == v ? i : members.back().first_twin, i});
      }
      for (std::size_t i = members.size() - 1; i-- > 0;) {
        if (members[i].first_twin == members[i + 1].first_twin)
          members[i].last_twin = members[i + 1].last_twin;
      }
    } else {
      for (Node i = 0; i < nodes.size(); ++i) members.push_back({nodes[i], i, i});
    }
    for (Node i = 0; i < members.size(); ++i) member_[members[i].node] = i;
    lay_out(graph, region, watchdog);
  }

  void lay_out(const Subgraph& graph, Region& region, Watchdog& watchdog) const {
    const auto size = static_cast<Node>(region.members.size());
    const std::size_t words = region.words = words_for(size);
    region.edges.assign(2 * words * size, 0);
    region.has_exit.assign(words, 0);
    std::map<Hops, std::vector<BitWord>> exits;
    for (Node i = 0; i < size; ++i) {
      const Node u = region.members[i].node;
      Hops by_exit = unbounded;
      for (const Node v : successors_[u]) {
        if (region_[v] != region_[u]) {
          by_exit = std::min(by_exit, graph.barrier[v] + 1);
          continue;
        }
        set_bit(&region.edges[2 * words * i], member_[v]);
        set_bit(&region.edges[2 * words * member_[v] + words], i);
        region.members[i].meet(member_[v]);
        region.members[member_[v]].meet(i);
      }
      watchdog.spend(32 * successors_[u].size() + words);
      if (by_exit == unbounded) continue;
      set_bit(exits.try_emplace(by_exit, words).first->second.data(), i);
      set_bit(region.has_exit.data(), i);
    }
    for (auto& [hops, members] : exits) region.exits.push_back({hops, std::move(members)});
  }

  std::vector<bool> is_blocked_;
  OwnedLists successors_;
  OwnedLists predecessors_;
  std::vector<Node> region_;
  std::vector<Node> member_;
  std::vector<Region> regions_;
  std::vector<Hops> latest_entry_;  ///< By the first node of a component.
};

}  // namespace pefp::detail
