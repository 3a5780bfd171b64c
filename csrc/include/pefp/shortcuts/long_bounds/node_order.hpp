// The order in which the frontier method takes the nodes. Its cost is exponential in the width of
// the frontier, so the order decides everything.
//
// A beam search extends the best few beginnings by a node at a time, as in Inoue and Minato (2016).
#pragma once

#include <cmath>
#include <optional>

#include "pefp/base/sparse_values.hpp"
#include "pefp/shortcuts/long_bounds/skeleton.hpp"

namespace pefp::detail {

struct NodeOrder {
  std::vector<Node> nodes;
  std::vector<double> states;  ///< A rough number, after each node.
  double all_states = 0;
};

class OrderSearch {
 public:
  /// Past these, not even a tight bound leaves few enough states.
  static constexpr std::size_t widest = 60;
  static constexpr double most_states = 1e14;

  OrderSearch(const Skeleton& skeleton, Watchdog& watchdog)
      : watchdog_(watchdog),
        neighbours_(skeleton.num_nodes(),
                    [&](auto put) {
                      for (Node u = 1; u < skeleton.source(); ++u) {
                        for (const Skeleton::Link& link : skeleton.links[u]) {
                          if (skeleton.is_inner(link.neighbour)) put(u, link.neighbour);
                        }
                      }
                    }),
        bits_per_end_(skeleton.is_undirected ? 1.0 : 1.25),
        position_(skeleton.num_nodes(), no_node) {
    ends_next_to_.resize(skeleton.num_nodes());
    for (const Skeleton::Link& link : skeleton.links[Subgraph::target])
      ends_next_to_[link.neighbour] |= next_to_target;
    for (const Skeleton::Link& link : skeleton.links[skeleton.source()])
      ends_next_to_[link.neighbour] |= next_to_source;
    std::vector<bool> is_seen(skeleton.num_nodes(), false);
    for (Node first = skeleton.source(); --first > 0;) {
      if (is_seen[first] || skeleton.links[first].empty()) continue;
      std::vector<Node>& nodes = components_.emplace_back(1, first);
      is_seen[first] = true;
      for (std::size_t i = 0; i < nodes.size(); ++i) {
        for (const Node v : neighbours_[nodes[i]]) {
          if (!is_seen[v]) nodes.push_back(v);
          is_seen[v] = true;
        }
      }
    }
    for (std::size_t ends = 0; ends < bits_.size(); ++ends)
      bits_[ends] = bits_per_end_ * (ends == 1 ? 1.4 : 1.8 * std::log2(1 + ends / 2.0));
  }

  /// Nothing if it finds no order that is narrow enough.
  std::optional<NodeOrder> best(std::size_t beam_width) {
    NodeOrder order;
    for (const Nodes nodes : components_) {
      std::optional<NodeOrder> best;
      // A beam cannot foresee what the path's ends will cost, so each way to start gets its own.
      for (const unsigned end : {next_to_source, next_to_target, 0U}) {
        const std::vector<Node> starts = starts_among(nodes, end, beam_width);
        if (end != 0 && starts.size() == nodes.size()) continue;
        std::optional<NodeOrder> found = from(starts, nodes.size(), beam_width);
        if (found && (!best || found->all_states < best->all_states)) best = std::move(found);
      }
      if (!best) return std::nullopt;
      order.nodes.insert(order.nodes.end(), best->nodes.begin(), best->nodes.end());
      order.states.insert(order.states.end(), best->states.begin(), best->states.end());
      order.all_states += best->all_states;
    }
    return order;
  }

 private:
  /// A node that has been taken, and has neighbours that have not.
  struct Member {
    Node node;
    Node open;           ///< The number of those neighbours.
    std::uint64_t hash;  ///< Of them, as a set.
  };

  struct Beginning {
    std::vector<Member> frontier;
    std::vector<Node> next;  ///< The frontier's neighbours that have not been taken.
    std::uint64_t hash = 0;  ///< Of the nodes taken.
    double all_states = 0;
    Node step = no_node;  ///< The last one, in `steps_`.
  };

  struct Step {
    Node before;
    Node node;
    double states;
  };

  struct Extension {
    double rank;
    double states;
    Node beginning;
    Node node;
  };

  static constexpr Node among_next = no_node - 1;

  static std::uint64_t hash_of(Node v) {
    const std::uint64_t mixed = (v + 1) * 0x9e3779b97f4a7c15U;
    return (mixed ^ mixed >> 31) * 0xd6e8feb86659fd93U;
  }

  static constexpr unsigned next_to_source = 1;
  static constexpr unsigned next_to_target = 2;

  std::optional<NodeOrder> from(Nodes starts, std::size_t num_nodes, std::size_t beam_width) {
    steps_.clear();
    beam_.assign(1, {});
    for (std::size_t taken = 0; taken < num_nodes; ++taken) {
      extensions_.clear();
      for (Node i = 0; i < beam_.size(); ++i)
        add_extensions(i, taken == 0 ? starts : beam_[i].next);
      if (extensions_.empty()) return std::nullopt;
      keep_best(beam_width);
    }
    NodeOrder order{std::vector<Node>(num_nodes), std::vector<double>(num_nodes)};
    for (Node step = beam_.front().step; num_nodes-- > 0; step = steps_[step].before) {
      order.nodes[num_nodes] = steps_[step].node;
      order.states[num_nodes] = steps_[step].states;
    }
    // Once the source or the target has been met, the states also tell which end leads there.
    unsigned met = 0;
    for (std::size_t i = 0; i < order.nodes.size(); ++i) {
      met |= ends_next_to_[order.nodes[i]];
      order.all_states += order.states[i] *= std::exp2(1.5 * std::popcount(met));
    }
    return order;
  }

  /// Some nodes, far apart, that are next to an `end`, or anywhere if that is 0.
  std::vector<Node> starts_among(Nodes nodes, unsigned end, std::size_t most) const {
    std::vector<Node> fit;
    std::ranges::copy_if(nodes, std::back_inserter(fit),
                         [&](Node v) { return (ends_next_to_[v] & end) == end; });
    if (fit.size() <= most || (fit.size() == nodes.size() && end != 0)) return fit;
    // The nodes are in the order of a breadth-first search, so the last is far out.
    std::vector<Node> starts;
    for (std::size_t i = 1; i <= most; ++i) starts.push_back(fit[i * (fit.size() - 1) / most]);
    return starts;
  }

  void mark(const Beginning& beginning, bool is_on) {
    for (Node i = 0; i < beginning.frontier.size(); ++i)
      position_[beginning.frontier[i].node] = is_on ? i : no_node;
    for (const Node v : beginning.next) position_[v] = is_on ? among_next : no_node;
  }

  /// The frontier after a marked beginning takes `v`, with members that are no longer open. Calls
  /// `meet` with each node that is newly next.
  template <class Meet>
  void take(const Beginning& beginning, Node v, std::vector<Member>& frontier, const Meet& meet) {
    frontier = beginning.frontier;
    Member own{v, 0, 0};
    for (const Node u : neighbours_[v]) {
      if (position_[u] < among_next) {
        --frontier[position_[u]].open;
        frontier[position_[u]].hash -= hash_of(v);
        continue;
      }
      own = {v, own.open + 1, own.hash + hash_of(u)};
      if (position_[u] == no_node) meet(u);
    }
    frontier.push_back(own);
    watchdog_.spend(neighbours_[v].size() + 2 * frontier.size() + 8);
  }

  /// The logarithm of a frontier's states. Members with the same open neighbours are alike, so only
  /// the number of path ends among them counts.
  double bits_of(std::span<const Member> frontier) {
    constexpr std::size_t mask = 255;
    double bits = 0;
    ++stamp_;
    for (const Member& member : frontier) {
      if (member.open == 0) continue;
      std::size_t slot = member.hash >> 56;
      while (groups_[slot].stamp == stamp_ && groups_[slot].hash != member.hash)
        slot = (slot + 1) & mask;
      Group& group = groups_[slot];
      if (group.stamp != stamp_) group = {member.hash, stamp_, 0};
      const Node ends = std::min(group.ends + std::min<Node>(member.open, 2), 2 * member.open);
      bits += bits_[ends] - bits_[std::exchange(group.ends, ends)];
    }
    return bits;
  }

  void add_extensions(Node index, Nodes candidates) {
    const Beginning& beginning = beam_[index];
    if (beginning.frontier.size() >= widest) return;
    mark(beginning, true);
    watchdog_.spend(candidates.size());
    // Beside a hub, those that were met last are the most promising.
    for (const Node v : candidates.last(std::min<std::size_t>(candidates.size(), 256))) {
      std::size_t next = beginning.next.size();
      take(beginning, v, scratch_, [&](Node) { ++next; });
      const double states = std::exp2(bits_of(scratch_));
      // Nodes that are next will be on the frontier soon.
      const double to_come = states * static_cast<double>(1 + next);
      if (states < most_states)
        extensions_.push_back({beginning.all_states + to_come, states, index, v});
    }
    mark(beginning, false);
  }

  void keep_best(std::size_t beam_width) {
    const auto is_worse = [](const Extension& a, const Extension& b) {
      return std::tie(a.rank, a.states, a.beginning, a.node) >
             std::tie(b.rank, b.states, b.beginning, b.node);
    };
    std::ranges::make_heap(extensions_, is_worse);
    SparseValues<bool> is_kept;
    std::size_t kept = 0;
    for (; kept < beam_width && !extensions_.empty(); extensions_.pop_back()) {
      std::ranges::pop_heap(extensions_, is_worse);
      const Extension& best = extensions_.back();
      const Beginning& before = beam_[best.beginning];
      if (std::exchange(is_kept[before.hash + hash_of(best.node)], true)) continue;
      if (kept == next_beam_.size()) next_beam_.emplace_back();
      Beginning& after = next_beam_[kept++];
      after.next = before.next;
      std::erase(after.next, best.node);
      mark(before, true);
      take(before, best.node, after.frontier, [&](Node u) { after.next.push_back(u); });
      mark(before, false);
      std::erase_if(after.frontier, [](const Member& member) { return member.open == 0; });
      after.hash = before.hash + hash_of(best.node);
      after.all_states = before.all_states + best.states;
      after.step = static_cast<Node>(steps_.size());
      steps_.push_back({before.step, best.node, best.states});
    }
    next_beam_.resize(kept);
    std::swap(beam_, next_beam_);
  }

  struct Group {
    std::uint64_t hash;
    std::uint64_t stamp;
    Node ends;
  };

  Watchdog& watchdog_;
  OwnedLists neighbours_;  ///< Without the source and the target, whose ends are always open.
  std::vector<std::vector<Node>> components_;
  double bits_per_end_;
  std::vector<std::uint8_t> ends_next_to_;
  std::array<double, 2 * widest + 1> bits_{};  ///< By the ends that a group may hold.
  std::vector<Node> position_;                 ///< In the frontier of the marked beginning.
  std::vector<Beginning> beam_;
  std::vector<Beginning> next_beam_;
  std::vector<Extension> extensions_;
  std::vector<Step> steps_;
  std::vector<Member> scratch_;
  std::array<Group, 256> groups_{};
  std::uint64_t stamp_ = 0;
};

}  // namespace pefp::detail
