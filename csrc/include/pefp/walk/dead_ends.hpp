// Tells a search which branches still lead to the target, now that its own path is in the way.
#pragma once

#include <optional>
#include <vector>

#include "pefp/prepare/subgraph.hpp"

namespace pefp::detail {

/// Distances to the target that avoid the current path: sd(v, t | p) in the paper.
template <class Graph>
class DetourDistances {
 public:
  explicit DetourDistances(const Graph& graph) : graph_(graph) {}

  /// One backward BFS, of at most `radius` hops, around the nodes flagged in `on_path`.
  void compute(const std::uint8_t* on_path, Hops radius, Watchdog& watchdog) {
    if (!predecessors_) {
      predecessors_ = graph_.predecessors(watchdog);
      distance_.assign(graph_.num_nodes(), unbounded);
    }
    for (const Node v : queue_) distance_[v] = unbounded;
    queue_.clear();
    for (const Node goal : graph_.goals()) {
      if (on_path[goal] == 0) distance_[queue_.emplace_back(goal)] = 0;
    }
    for (std::size_t i = 0; i < queue_.size() && distance_[queue_[i]] < radius; ++i) {
      const Node v = queue_[i];
      for (const Node u : (*predecessors_)[v]) {
        if (on_path[u] != 0 || distance_[u] != unbounded) continue;
        distance_[u] = distance_[v] + 1;
        queue_.push_back(u);
      }
      watchdog.spend((*predecessors_)[v].size() + 1);
    }
  }

  Hops operator[](Node v) const { return distance_[v]; }

 private:
  const Graph& graph_;
  std::optional<decltype(std::declval<Graph>().predecessors(std::declval<Watchdog&>()))>
      predecessors_;
  std::vector<Hops> distance_;
  std::vector<Node> queue_;
};

/// Barriers ignore the path itself, so a search can wander in a region whose exits are all behind
/// it. After about one BFS's worth of work without a path, this checks each step exactly, until the
/// next path turns up. That makes the delay between paths polynomial, and costs nothing before.
template <class Graph>
class DeadEndGuard {
 public:
  explicit DeadEndGuard(const Graph& graph)
      : detours_(graph), patience_(4 * std::size_t{graph.num_edges()} + 256) {}

  void wasted(std::size_t steps) { idle_ += steps; }
  void found_path() { idle_ = 0; }
  void path_changed() { stale_ = true; }
  bool is_strict() const { return idle_ > patience_; }

  /// Whether to step onto `v`, with `left` hops to go from there.
  bool allows(Node v, Hops left, const std::uint8_t* on_path, Watchdog& watchdog) {
    if (++idle_ <= patience_) [[likely]] {
      return true;
    }
    if (stale_) detours_.compute(on_path, left, watchdog);
    stale_ = false;
    return detours_[v] <= left;
  }

 private:
  DetourDistances<Graph> detours_;
  std::size_t patience_;
  std::size_t idle_ = 0;
  bool stale_ = true;
};

/// For steps that avoid dead ends by themselves.
struct NoGuard {
  template <class Graph>
  explicit NoGuard(const Graph& /*graph*/) {}

  static void found_path() {}
  static void path_changed() {}
  static bool is_strict() { return false; }
  static bool allows(Node /*v*/, Hops /*left*/, const std::uint8_t* /*on_path*/,
                     Watchdog& /*watchdog*/) {
    return true;
  }
};

}  // namespace pefp::detail
