// The links between hubs, for a graph that changes.
//
// They are built once the searches have spent as much at hubs as that takes, a little at each
// event. Nothing is ever taken out, since a link too many does no harm. Instead they are dropped
// after about as many events as the graph had edges, and the hubs are chosen anew.
#pragma once

#include "pefp/monitor/window.hpp"
#include "pefp/shortcuts/rings/hub_links.hpp"

namespace pefp::detail {

class KeptLinks {
 public:
  KeptLinks(const Window& window, const RingRules& rules) : window_(window), rules_(rules) {}

  /// Call this when the rules or the number of nodes change.
  void drop() {
    links_.reset();
    waiting_.clear();
  }

  /// Hubs cost a search so many steps, for want of links.
  void charge(std::size_t rent) { rent_ += rent; }

  /// The links up to the newest event, which is in `slot`. Null while there are none.
  const HubLinks* up_to(EdgeIndex slot, Watchdog& watchdog) {
    // Among equal times, a link's last hop may arrive before its others.
    if (!rules_.roots_close()) return nullptr;
    const std::uint64_t serial = window_.events[slot].serial;
    if (std::exchange(next_serial_, serial + 1) != serial || serial > last_serial_) drop();
    const std::size_t edges = window_.events.size();
    if (rent_ > HubLinks::price(edges + window_.graph.num_nodes, edges / 3)) {
      start_anew(serial);
    } else if (links_ && links_->is_hub(window_.events[slot].to)) {
      waiting_.emplace_back(serial, slot);
    }
    return links_ && catch_up(watchdog) ? links_.get() : nullptr;
  }

 private:
  void start_anew(std::uint64_t serial) {
    constexpr std::size_t lifetimes = 3;
    const DynamicGraph& graph = window_.graph;
    drop();
    rent_ = 0;
    last_serial_ = serial + lifetimes * graph.num_edges();
    std::vector<bool> hubs(rules_.nodes);
    for (Node v = 0; v < graph.num_nodes; ++v)
      hubs[v] =
          std::max(graph.successors[v].size(), graph.predecessors[v].size()) >= rules_.hub_size / 2;
    for (EdgeIndex slot = 0; slot < window_.events.size(); ++slot) {
      const Window::Event& event = window_.events[slot];
      if (event.from != no_node && hubs[event.to]) waiting_.emplace_back(event.serial, slot);
    }
    std::ranges::sort(waiting_);
    links_ =
        std::make_unique<HubLinks>(rules_, std::move(hubs), (lifetimes + 1) * graph.num_edges());
  }

  /// True if no hop is left waiting. One that a time-out cuts short is added again.
  bool catch_up(Watchdog& watchdog) {
    const std::int64_t until = watchdog.steps_spent() + 8192;
    for (; !waiting_.empty() && watchdog.steps_spent() < until; waiting_.pop_front()) {
      const auto [serial, slot] = waiting_.front();
      const Window::Event& event = window_.events[slot];
      if (event.from != no_node && event.serial == serial)
        links_->add(window_.graph, event.to, window_.hop_in(slot), watchdog);
    }
    return waiting_.empty();
  }

  const Window& window_;
  const RingRules& rules_;
  std::unique_ptr<HubLinks> links_;
  std::deque<std::pair<std::uint64_t, EdgeIndex>> waiting_;  ///< Hops into hubs: serial and slot.
  std::uint64_t next_serial_ = 0;  ///< If an event passes unseen, the links are incomplete.
  std::uint64_t last_serial_ = 0;
  std::size_t rent_ = 0;
};

}  // namespace pefp::detail
