// A rough number of the frontier method's states, as nodes are taken and put back.
#pragma once

#include <cmath>

#include "pefp/shortcuts/long_bounds/frontier/pieces.hpp"
#include "pefp/shortcuts/long_bounds/frontier/skeleton.hpp"

namespace pefp::detail {

struct NodeOrder {
  std::vector<Node> nodes;
  std::vector<double> states;  ///< A rough number, after each node.

  double all_states() const { return std::accumulate(states.begin(), states.end(), 0.0); }
};

/// A *member* is a node that has been taken, and has *open* neighbours, which have not. Members
/// with the same open neighbours form a group, in which only the number of path ends matters.
class FrontierSize {
 public:
  explicit FrontierSize(const Skeleton& skeleton)
      : neighbours(skeleton.num_nodes(),
                   [&](auto put) {
                     for (Node u = 1; u < skeleton.source(); ++u) {
                       for (const Skeleton::Link& link : skeleton.links[u]) {
                         if (skeleton.is_inner(link.neighbour)) put(u, link.neighbour);
                       }
                     }
                   }),
        nodes_(skeleton.num_nodes()),
        groups_(std::bit_ceil(std::clamp<std::size_t>(256 * nodes_.size(), 4096, 32768)), 0),
        bits_for_direction_(skeleton.is_undirected ? 1.0 : 1.25) {
    for (Node v = 0; v < nodes_.size(); ++v) {
      nodes_[v].open = static_cast<Node>(neighbours[v].size());
      for (const Node u : neighbours[v]) nodes_[v].hash += hash_of(u);
    }
    for (const auto& link : skeleton.links[skeleton.source()]) nodes_[link.neighbour].ends[0] = 1;
    for (const auto& link : skeleton.links[Subgraph::target]) nodes_[link.neighbour].ends[1] = 1;
  }

  bool is_taken(Node v) const { return nodes_[v].is_taken; }
  bool is_next_to_end(Node v, std::size_t end) const { return nodes_[v].ends[end] != 0; }
  std::size_t num_nodes() const { return nodes_.size(); }

  void toggle(Node v, Watchdog& watchdog) {
    watchdog.spend(3 + neighbours[v].size());
    const int change = nodes_[v].is_taken ? -1 : 1;
    nodes_[v].is_taken = !nodes_[v].is_taken;
    count(nodes_[v], change);
    for (std::size_t end = 0; end < 2; ++end) met_[end] += change * nodes_[v].ends[end];
    const std::uint64_t hash = change * hash_of(v);
    for (const Node u : neighbours[v]) {
      State& state = nodes_[u];
      if (state.is_taken) count(state, -1);
      state.open -= change;
      state.hash -= hash;
      if (state.is_taken) count(state, 1);
    }
  }

  /// Infinite if there are too many members.
  double states() const {
    return members_ > widest_frontier ? never : std::exp2(bits_for_direction_ * bits_ / unit);
  }

  /// Once the source or the target has been met, the states also tell which end leads there.
  double states_with_ends() const {
    constexpr std::array<double, 3> by_ends_met{1, 2, 12};
    return states() * by_ends_met[(met_[0] > 0 ? 1 : 0) + (met_[1] > 0 ? 1 : 0)];
  }

  /// No node may be taken yet, and none is afterwards.
  NodeOrder measured(std::vector<Node> nodes, Watchdog& watchdog) {
    NodeOrder order{std::move(nodes), {}};
    for (const Node v : order.nodes) {
      toggle(v, watchdog);
      order.states.push_back(states_with_ends());
    }
    for (const Node v : order.nodes) toggle(v, watchdog);
    return order;
  }

  static std::uint64_t hash_of(Node v) {
    const std::uint64_t mixed = (v + 1) * 0x9e3779b97f4a7c15U;
    return (mixed ^ mixed >> 31) * 0xd6e8feb86659fd93U;
  }

  const OwnedLists neighbours;  ///< Without the source and the target.

 private:
  struct State {
    std::uint64_t hash = 0;  ///< Of the open neighbours, as a set.
    Node open = 0;
    bool is_taken = false;
    std::array<std::uint8_t, 2> ends{};  ///< 1 if it is next to the source, and to the target.
  };

  static constexpr Node most_open = 15;  ///< More are taken for this many.
  static constexpr int unit = 1024;      ///< Of a bit. Whole numbers come back to 0 exactly.

  /// The logarithm of the states of a group, by its open neighbours and its members.
  using BitsOfGroup = std::array<std::array<int, widest_frontier + 1>, most_open + 1>;
  static BitsOfGroup tabulate_bits() noexcept {
    BitsOfGroup table{};
    for (int open = 1; open <= static_cast<int>(most_open); ++open) {
      for (int members = 1; members <= static_cast<int>(widest_frontier); ++members) {
        const int ends = std::min(members * std::min(open, 2), 2 * open);
        table[open][members] =
            static_cast<int>(unit * (ends == 1 ? 1.4 : 1.8 * std::log2(1 + ends / 2.0)));
      }
    }
    return table;
  }
  static inline const BitsOfGroup bits_of_group = tabulate_bits();

  /// Two groups may share a slot, which only makes the guess a little low.
  void count(const State& member, int change) {
    const Node open = std::min(member.open, most_open);
    std::uint8_t& size = groups_[(member.hash >> 40 << 4 | open) & (groups_.size() - 1)];
    const auto bits = [&] {
      return bits_of_group[open][std::min<std::size_t>(size, widest_frontier)];
    };
    bits_ -= bits();
    size += change;
    bits_ += bits();
    members_ += open > 0 ? change : 0;
  }

  std::vector<State> nodes_;
  std::vector<std::uint8_t> groups_;  ///< Their sizes, by their hash.
  double bits_for_direction_;
  int bits_ = 0;
  std::size_t members_ = 0;
  std::array<int, 2> met_{};  ///< The neighbours of the source and of the target that are taken.
};

}  // namespace pefp::detail
