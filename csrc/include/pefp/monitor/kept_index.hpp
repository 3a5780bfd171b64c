// HP-Index's index for a graph that changes, kept up within each event's time.
//
// Upkeep that is stopped half way leaves the index wrong, so it is then dropped, and built anew
// after about as many events as the graph has edges. Meanwhile the default search answers.
#pragma once

#include <memory>

#include "pefp/methods/hot_index.hpp"
#include "pefp/monitor/dynamic_graph.hpp"

namespace pefp::detail {

class KeptIndex {
 public:
  /// With `max_hops` of 0 there is never an index.
  KeptIndex(const DynamicGraph& graph, Hops max_hops) : graph_(graph), max_hops_(max_hops) {}

  /// Null while there is none.
  std::shared_ptr<const HotIndex> get() const { return index_; }

  /// Sets the deadline for the upkeep of one event.
  void allow_until(double deadline) { watchdog_ = Watchdog(deadline, nullptr); }

  void build_if_due() {
    if (max_hops_ == 0 || index_ || events_to_wait_-- > 0) return;
    index_ = std::make_shared<HotIndex>(max_hops_);
    upkeep([&] {
      for (Node v = 0; v < graph_.num_nodes; ++v, watchdog_.spend(1))
        index_->set_hot(v, graph_.degree(v) >= hot_degree);
      for (Node v = 0; v < graph_.num_nodes; ++v) {
        if (index_->is_hot(v)) index_->index_from(graph_, v, watchdog_);
      }
    });
  }

  /// Call these once the simple digraph has changed.
  void add_edge(Node u, Node v) {
    upkeep([&] {
      index_->add_edge(graph_, u, v, watchdog_);
      for (const Node end : {u, v}) {
        if (!index_->is_hot(end) && graph_.degree(end) >= hot_degree)
          index_->promote(graph_, end, watchdog_);
      }
    });
  }
  void remove_edge(Node u, Node v) {
    upkeep([&] { index_->remove_edge(graph_, u, v, watchdog_); });
  }
  void remove_node(Node v) {
    if (index_) index_->set_hot(v, false);
  }

 private:
  /// With few edges at each cold node, few segments run through any one edge.
  static constexpr std::size_t hot_degree = 5;

  template <class Work>
  void upkeep(const Work& work) {
    if (!index_) return;
    try {
      work();
    } catch (const Timeout&) {
      index_.reset();
      events_to_wait_ = static_cast<std::int64_t>(graph_.num_edges());
    }
  }

  const DynamicGraph& graph_;
  Hops max_hops_;
  std::shared_ptr<HotIndex> index_;
  std::int64_t events_to_wait_ = 0;
  Watchdog watchdog_;
};

}  // namespace pefp::detail
