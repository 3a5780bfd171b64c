// A fixed graph's edges in the order of time: all of them, and those into and out of each node.
#pragma once

#include "pefp/base/array.hpp"
#include "pefp/graph/shown_edges.hpp"
#include "pefp/rules/rule_set.hpp"
#include "pefp/shortcuts/rings/hop.hpp"

namespace pefp::detail {

class Timeline {
 public:
  struct Edge {
    Node from;
    Node to;
  };

  /// Only the columns of `times` matter, not its bounds.
  Timeline(const ShownEdges& shown, const TimeRule& times, Watchdog& watchdog)
      : num_nodes(shown.num_nodes),
        edges(shown.size),
        starts(shown.size),
        latest_beginnings(shown.size),
        position_(shown.size) {
    std::vector<std::pair<Time, EdgeIndex>> order(shown.size);
    for (std::size_t i = 0; i < shown.size; ++i) {
      const EdgeIndex id = shown.id_at(i);
      order[i] = {times.starts[id], id};
    }
    const auto is_earlier = [&](const auto& a, const auto& b) {
      watchdog.spend(1);
      if (a.first != b.first || !times.has_durations()) return a < b;
      return std::pair(times.ends[a.second], a.second) < std::pair(times.ends[b.second], b.second);
    };
    if (!std::ranges::is_sorted(order, is_earlier)) std::ranges::sort(order, is_earlier);
    for (std::size_t rank = 0; rank < shown.size; ++rank) {
      const auto [start, id] = order[rank];
      starts[rank] = start;
      edges[rank] = {shown.ends.from_nodes[id], shown.ends.to_nodes[id]};
    }
    for (const Way way : {forward, backward}) list(way, order, times, watchdog);
    link_to_earlier(watchdog);
    find_ties(watchdog);
  }

  /// By start going forward, and by end going backward.
  HopList hops(Way way, Node v) const {
    const Lists& lists = lists_[way];
    return {lists.hops.data() + lists.offsets[v], lists.hops.data() + lists.offsets[v + 1]};
  }

  /// Those into the node that `hop` leaves, which end by the time that it starts.
  HopList before(const Hop& hop) const {
    const Lists& lists = lists_[backward];
    return {lists.hops.data() + lists.offsets[hop.neighbour], lists.hops.data() + hop.earlier};
  }

  void fetch_before(const Hop& hop) const {
    const Lists& lists = lists_[backward];
    __builtin_prefetch(&lists.offsets[hop.neighbour]);
    __builtin_prefetch(lists.hops.data() + std::max(hop.earlier, 1U) - 1);
    __builtin_prefetch(lists.hops.data() + std::max(hop.earlier, 4U) - 4);
  }

  HopList all_entering() const { return {lists_[backward].hops.data(), edges.size()}; }
  const Hop& at(EdgeIndex rank) const { return lists_[backward].hops[position_[rank]]; }

  const Node num_nodes;
  Array<Edge> edges;  ///< By rank: in the order of starts, then of ends, then of ids.
  Array<Time> starts;
  /// By rank: the earlier of when its payer was last paid, and when its payee last paid. A ring
  /// that it closes began no later.
  Array<Time> latest_beginnings;
  /// By rank: whether its payee pays at the same time, but later in rank.
  std::vector<bool> has_tie;

 private:
  struct Lists {
    std::vector<EdgeIndex> offsets;
    Array<Hop> hops;
  };

  void list(Way way, const std::vector<std::pair<Time, EdgeIndex>>& order, const TimeRule& times,
            Watchdog& watchdog) {
    OwnedLists ranks(num_nodes, [&](auto put) {
      for (EdgeIndex rank = 0; rank < edges.size(); ++rank)
        put(way == forward ? edges[rank].from : edges[rank].to, rank);
    });
    Lists& lists = lists_[way] = {std::move(ranks.offsets), Array<Hop>(edges.size())};
    for (std::size_t i = 0; i < edges.size(); ++i, watchdog.spend(4)) {
      const EdgeIndex rank = ranks.items[i];
      const auto [start, id] = order[rank];
      const Node neighbour = way == forward ? edges[rank].to : edges[rank].from;
      lists.hops[i] = {start, times.ends[id], neighbour, id, rank, 0};
    }
    for (Node v = 0; way == backward && times.has_durations() && v < num_nodes; ++v) {
      std::ranges::stable_sort(lists.hops.data() + lists.offsets[v],
                               lists.hops.data() + lists.offsets[v + 1], {}, &Hop::end);
      watchdog.spend(8 * hops(way, v).size());
    }
  }

  void link_to_earlier(Watchdog& watchdog) {
    Lists& lists = lists_[backward];
    for (EdgeIndex i = 0; i < edges.size(); ++i) position_[lists.hops[i].rank] = i;
    std::vector<EdgeIndex> passed = lists.offsets;
    std::vector<Time> last_paying(num_nodes, dawn);
    for (EdgeIndex rank = 0; rank < edges.size(); ++rank, watchdog.spend(4)) {
      const auto [from, to] = edges[rank];
      EdgeIndex& earlier = passed[from];
      while (earlier < lists.offsets[from + 1] && lists.hops[earlier].end <= starts[rank])
        ++earlier;
      lists.hops[position_[rank]].earlier = earlier;
      const Time last_paid = earlier > lists.offsets[from] ? lists.hops[earlier - 1].end : dawn;
      latest_beginnings[rank] = from == to ? dusk : std::min(last_paid, last_paying[to]);
      last_paying[from] = starts[rank];
    }
  }

  void find_ties(Watchdog& watchdog) {
    has_tie.resize(edges.size());
    std::vector<Time> next_paying(num_nodes, dusk);
    for (std::size_t rank = edges.size(); rank-- > 1; watchdog.spend(1)) {
      if (starts[rank - 1] != starts[rank]) continue;
      next_paying[edges[rank].from] = starts[rank];
      has_tie[rank - 1] = next_paying[edges[rank - 1].to] == starts[rank];
    }
  }

  std::array<Lists, 2> lists_;
  Array<EdgeIndex> position_;  ///< By rank: in the backward lists.
};

}  // namespace pefp::detail
