// The events that a monitor holds: their graph, and what is known of each until it expires.
#pragma once

#include <deque>

#include "pefp/monitor/kept_index.hpp"

namespace pefp::detail {

/// The caller numbers the nodes, and may reuse a number once it appears in `unused`. An event's
/// slot is its edge id, and is reused too.
class Window {
 public:
  struct Event {
    Node from;  ///< `no_node` in a slot that is free.
    Node to;
    Time time;
    std::uint64_t serial;  ///< Its position in the stream.
  };

  Window(Hops max_hops, bool is_indexed)
      : index(graph, is_indexed ? std::max<Hops>(max_hops, 1) - 1 : 0), max_hops_(max_hops) {}

  /// The first time that is not a whole number turns those before it into floating-point ones.
  void set_clock(const TimeRule& rule) {
    if (rule.floating && !clock.floating) {
      graph.change_times(TimeRule::as_floating);
      for (Event& event : events) event.time = TimeRule::as_floating(event.time);
    }
    clock = rule;
  }

  /// The earliest time of an edge that a ring which closes at `now` can use.
  Time opens_at(Time now) const { return clock.earliest_start(now, max_hops_); }

  /// Drops the edges that no ring can use from `now` on.
  void expire(Time now) {
    const Time opens = opens_at(now);
    for (; !arrivals_.empty(); arrivals_.pop_front()) {
      const auto [slot, serial] = arrivals_.front();
      const Event event = events[slot];
      if (event.from == no_node || event.serial != serial) continue;  // It was removed by hand.
      if (event.time >= opens) return;
      drop(event.from, event.to, slot);
    }
  }

  /// Adds an edge that is no older than any other, and returns its slot.
  EdgeIndex add(const Event& event, double amount) {
    if (free_slots_.empty()) {
      if (events.size() == unbounded)
        throw TooLarge("a monitor holds under 2^31 edges; set a window");
      free_slots_.push_back(static_cast<EdgeIndex>(events.size()));
      events.emplace_back();
      amounts.emplace_back();
    }
    const EdgeIndex slot = free_slots_.back();
    free_slots_.pop_back();
    events[slot] = event;
    amounts[slot] = amount;
    insert(event.from, event.to, hop_in(slot));
    if (clock.window != forever || (clock.most_wait != forever && max_hops_ != unbounded))
      arrivals_.emplace_back(slot, event.serial);
    return slot;
  }

  Hop hop_in(EdgeIndex slot) const {
    return {events[slot].time, events[slot].time, events[slot].from, slot, 0, 0};
  }

  /// Adds an edge that never expires.
  void add_permanent(Node u, Node v) { insert(u, v, std::nullopt); }

  /// The slot of the edge from `u` to `v` that has `newer` such edges after it, or `no_node`.
  EdgeIndex slot_between(Node u, Node v, std::size_t newer) const {
    const DynamicGraph::Bundle* const bundle = graph.find(u, v);
    if (bundle == nullptr || newer >= bundle->hops().size()) return no_node;
    return bundle->hops().rbegin()[static_cast<std::ptrdiff_t>(newer)].id;
  }

  /// Removes the edge in a slot, or with `no_node` one that never expires. False if there is none.
  bool remove(Node u, Node v, EdgeIndex slot) {
    if (graph.find(u, v) == nullptr) return false;
    drop(u, v, slot);
    return true;
  }

  /// Both ends of each edge that never expires, one after the other.
  std::vector<Node> permanent_ends() const {
    std::vector<Node> ends;
    graph.each_permanent([&](Node u, Node v) { ends.insert(ends.end(), {u, v}); });
    return ends;
  }

  /// Those in use, oldest first.
  std::vector<EdgeIndex> slots() const {
    std::vector<EdgeIndex> used;
    for (EdgeIndex slot = 0; slot < events.size(); ++slot) {
      if (events[slot].from != no_node) used.push_back(slot);
    }
    std::ranges::sort(used, {}, [&](EdgeIndex slot) { return events[slot].serial; });
    return used;
  }

  DynamicGraph graph;
  KeptIndex index;
  TimeRule clock;
  std::vector<Event> events;  ///< By slot.
  std::vector<double> amounts;
  std::vector<Node> unused;  ///< Nodes that have lost their last edge; the caller empties this.

 private:
  void insert(Node u, Node v, std::optional<Hop> hop) {
    graph.fit(std::max(u, v));
    if (graph.add(u, v, hop)) index.add_edge(u, v);
  }

  void drop(Node u, Node v, EdgeIndex slot) {
    if (slot != no_node) {
      events[slot].from = no_node;
      free_slots_.push_back(slot);
    }
    if (!graph.remove(u, v, slot)) return;
    if (u != v) index.remove_edge(u, v);
    for (const Node end : {u, v}) {
      if (graph.is_used(end)) continue;
      index.remove_node(end);
      unused.push_back(end);
      if (u == v) break;
    }
  }

  Hops max_hops_;
  std::vector<EdgeIndex> free_slots_;
  std::deque<std::pair<EdgeIndex, std::uint64_t>> arrivals_;  ///< Slots, and their serials then.
};

}  // namespace pefp::detail
