// The frontier after some nodes have been taken: where a piece of path may end, and be continued.
//
// A *port* is all the ends that the remaining nodes cannot tell apart, since they have the same
// links to them. So the many nodes of a clique share one port, and their order is forgotten.
#pragma once

#include "pefp/shortcuts/long_bounds/frontier/pieces.hpp"
#include "pefp/shortcuts/long_bounds/frontier/skeleton.hpp"

namespace pefp::detail {

struct Port {
  struct Reach {
    Node node;
    Hops hops;
    Skeleton::Route route;  ///< Only where moves are told apart, so that no two ports merge.

    auto operator<=>(const Reach&) const = default;
  };

  Side side = Side::out;
  std::vector<Reach> reaches;  ///< Sorted. None if the port is not in use.

  std::size_t members = 0;  ///< The nodes at which its ends may be.

  bool operator==(const Port& other) const {
    return side == other.side && reaches == other.reaches;
  }
};

/// By their numbers, which they keep for as long as they can.
using Ports = std::vector<Port>;

/// What the remaining nodes can do for the pieces that end at some ports.
class Prospects {
 public:
  /// Distances are only measured under a bound.
  Prospects(const Ports& ports, const Skeleton& skeleton, const std::vector<bool>& is_taken,
            bool is_bounded, Watchdog& watchdog)
      : size_(ports.size()), blocks_((size_ + num_lanes - 1) / num_lanes), is_bounded_(is_bounded) {
    measure_room(ports, skeleton.is_undirected ? 2 : 1, watchdog);
    if (!is_bounded) return;
    distances_.assign(size_ * blocks_, Lanes{} + no_way);
    ones_.assign(size_ * blocks_, Lanes{});
    for (std::size_t port = 1; port < size_; ++port) {
      ones_[port * blocks_ + port / num_lanes][port % num_lanes] = 1;
      if (ports[port].side == Side::out) measure_from(port, ports, skeleton, is_taken, watchdog);
    }
  }

  /// The most pieces whose ends can all be continued.
  std::size_t most_pieces() const { return room_[0][0] / 2; }

  /// As `LayeredAutomaton::fewest_hops_left`.
  template <std::size_t blocks>
  Hops fewest_hops(const Pieces<blocks>& pieces, std::size_t size) const {
    if (may_lack_room_ && !have_room(pieces, size)) return unbounded;
    if (!is_bounded_) return 0;
    return size == 1 ? as_hops(2 * distance(head_of(pieces[0]), tail_of(pieces[0])))
                     : as_hops(half_hops_to_join(pieces, size));
  }

 private:
  /// Longer distances are cut down to `longest`, which leaves them lower bounds.
  static constexpr std::int16_t longest = 4000;
  static constexpr std::int16_t no_way = 8000;

  static Hops as_hops(int halves) { return halves == 2 * no_way ? unbounded : (halves + 1) / 2; }

  int distance(std::size_t a, std::size_t b) const {
    return distances_[a * blocks_ + b / num_lanes][b % num_lanes];
  }

  /// Hall's condition, for the nodes that each port reaches.
  template <std::size_t blocks>
  bool have_room(const Pieces<blocks>& pieces, std::size_t size) const {
    Lanes excess{};
    for (std::size_t block = 0; block < blocks_; ++block) {
      Lanes load{};
      for (std::size_t i = 0; i < (blocks == 1 ? num_lanes : size); ++i) {
        load += loads_[head_of(pieces[i]) * blocks_ + block] +
                loads_[tail_of(pieces[i]) * blocks_ + block];
      }
      excess |= load > room_[block];
    }
    return std::bit_cast<BigCount>(excess) == 0;
  }

  /// Each end must be joined to an end of another piece. Every end gets a share, so that no two
  /// shares add up to more than the distance between them. Their sum is then a lower bound.
  template <std::size_t blocks>
  int half_hops_to_join(const Pieces<blocks>& pieces, std::size_t size) const {
    constexpr std::size_t most_ends = 2 * Pieces<blocks>::most;
    const std::size_t num_ends = 2 * size;
    std::array<PortId, most_ends> ends;
    for (std::size_t i = 0; i < size; ++i) {
      ends[2 * i] = head_of(pieces[i]);
      ends[2 * i + 1] = tail_of(pieces[i]);
    }
    // By block of ports. An end's row leaves out the ports at which only its own piece ends.
    std::array<std::array<Lanes, most_ends>, most_ports / num_lanes> rows;
    std::array<Lanes, most_ports / num_lanes> slack;
    const auto slack_of = [&](std::size_t i) {
      return slack[ends[i] / num_lanes][ends[i] % num_lanes];
    };
    for (std::size_t block = 0; block < blocks_; ++block) {
      const auto own = [&](std::size_t i) { return ones_[ends[i] * blocks_ + block]; };
      Lanes all{};
      for (std::size_t i = 0; i < num_ends; ++i) all += own(i);
      Lanes nearest = Lanes{} + no_way;
      for (std::size_t i = 0; i < num_ends; ++i) {
        const Lanes row =
            most_of(distances_[ends[i] * blocks_ + block], (all == own(i) + own(i ^ 1)) & no_way);
        nearest = least_of(nearest, row);
        rows[block][i] = row + row;
      }
      slack[block] = nearest;
    }
    // At first, each end's share is half of the way to the nearest. Then each takes what is left.
    std::array<std::int16_t, most_ends> shares;
    for (std::size_t i = 0; i < num_ends; ++i) {
      shares[i] = slack_of(i);
      if (shares[i] == no_way) return 2 * no_way;
    }
    for (std::size_t block = 0; block < blocks_; ++block) {
      Lanes left = Lanes{} + no_way + no_way;
      for (std::size_t i = 0; i < num_ends; ++i) left = least_of(left, rows[block][i] - shares[i]);
      slack[block] = left;
    }
    int sum = 0;
    for (std::size_t i = 0; i < num_ends; ++i) {
      const std::int16_t share = slack_of(i);
      for (std::size_t block = 0; block < blocks_; ++block)
        slack[block] = least_of(slack[block], rows[block][i] - share);
      sum += share;
    }
    return std::min(sum, 2 * no_way - 1);
  }

  /// In place of port 0 stands one that reaches all that the others do.
  void measure_room(const Ports& ports, std::size_t ends_per_node, Watchdog& watchdog) {
    constexpr std::size_t most_ends = most_ports;
    const auto set_room = [&](std::size_t port, std::size_t ends) {
      room_[port / num_lanes][port % num_lanes] =
          static_cast<std::int16_t>(std::min(ends, most_ends));
    };
    loads_.assign(size_ * blocks_, Lanes{});
    room_.assign(blocks_, Lanes{});
    std::vector<Node> reached;
    for (std::size_t a = 1; a < size_; ++a) {
      const std::vector<Port::Reach>& own = ports[a].reaches;
      if (own.empty()) continue;
      loads_[a * blocks_][0] = 1;
      set_room(a, ends_per_node * own.size());
      for (std::size_t b = 1; b < size_; ++b) {
        const bool is_within = ports[b].side == ports[a].side &&
                               std::ranges::includes(own, ports[b].reaches, {}, &Port::Reach::node,
                                                     &Port::Reach::node);
        loads_[b * blocks_ + a / num_lanes][a % num_lanes] = is_within ? 1 : 0;
      }
      for (std::size_t i = 0; i < std::min(own.size(), most_ends); ++i)
        reached.push_back(own[i].node);
      watchdog.spend(2 * size_ + own.size());
    }
    std::ranges::sort(reached);
    set_room(0, 2 * (reached.size() - std::ranges::unique(reached).size()));
    for (std::size_t a = 0; a < size_; ++a) {
      std::size_t ends = 0;
      for (std::size_t b = 1; b < size_; ++b) {
        ends += loads_[b * blocks_ + a / num_lanes][a % num_lanes] * ports[b].members *
                std::min(ports[b].reaches.size(), ends_per_node);
      }
      // A check that can only just fail costs more than it saves.
      const int room = room_[a / num_lanes][a % num_lanes];
      if (std::cmp_greater(ends, room + room / 2 + 1)) may_lack_room_ = true;
    }
  }

  /// The shortest ways from a port to the others, through nodes that have not been taken.
  void measure_from(std::size_t from, const Ports& ports, const Skeleton& skeleton,
                    const std::vector<bool>& is_taken, Watchdog& watchdog) {
    if (ports[from].reaches.empty()) return;
    std::vector<Hops> hops(skeleton.num_nodes(), unbounded);
    std::vector<Node> queue;
    const auto offer = [&](Node v, Hops by) {
      if (is_taken[v] || by >= hops[v]) return;
      hops[v] = by;
      queue.push_back(v);
    };
    for (const Port::Reach& reach : ports[from].reaches) offer(reach.node, reach.hops);
    for (std::size_t i = 0; i < queue.size(); ++i) {
      const Node u = queue[i];
      for (const auto& [v, out, _] : skeleton.links[u]) {
        if (out.hops != 0) offer(v, hops[u] + out.hops);
      }
      watchdog.spend(skeleton.links[u].size() + 1);
    }
    for (std::size_t to = 1; to < size_; ++to) {
      if (!skeleton.is_undirected && ports[to].side == Side::out) continue;
      Hops apart = no_way;
      for (const Port::Reach& reach : ports[to].reaches) {
        if (hops[reach.node] != unbounded)
          apart = std::min<Hops>({apart, hops[reach.node] + reach.hops, longest});
      }
      distances_[from * blocks_ + to / num_lanes][to % num_lanes] =
          static_cast<std::int16_t>(apart);
      distances_[to * blocks_ + from / num_lanes][from % num_lanes] =
          static_cast<std::int16_t>(apart);
    }
    watchdog.spend(hops.size() / 8);
  }

  std::size_t size_;
  std::size_t blocks_;
  bool is_bounded_;
  bool may_lack_room_ = false;
  std::vector<Lanes> room_;   ///< The ends that the nodes which a port reaches can continue.
  std::vector<Lanes> loads_;  ///< By port: 1 for each port that reaches all that it does.
  std::vector<Lanes> distances_;
  std::vector<Lanes> ones_;  ///< By port: 1 for itself.
};

}  // namespace pefp::detail
