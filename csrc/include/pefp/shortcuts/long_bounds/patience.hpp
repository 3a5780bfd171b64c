// How long a sweep may go on, before it is better to go through the paths.
#pragma once

#include <functional>

#include "pefp/prepare/subgraph.hpp"
#include "pefp/sampling/random.hpp"

namespace pefp::detail {

/// A walk of so many steps is over about as soon as the quickest sweep.
inline constexpr double steps_before_a_sweep = 32000;

/// The steps of a walk through every path, by Knuth's estimate: random descents, each weighed by
/// the choices that it had.
struct WalkSize {
  double steps = 0;
  /// Whether many descents bear it out. If not, it may be far too low.
  bool is_trusted = false;

  WalkSize(const Subgraph& graph, Watchdog& watchdog) {
    constexpr double endless = 1e30;
    constexpr int most_descents = 256;
    const std::int64_t start = watchdog.steps_spent();
    Random random(0);
    std::vector<int> passed_by(graph.num_nodes(), 0);
    std::vector<Node> choices;
    double squares = 0;
    int descents = 0;
    // A small walk is not worth a close look.
    const auto is_worth_more = [&] {
      const double worth = std::min(steps / descents / 32, 2e4 + graph.num_edges());
      return descents < most_descents &&
             static_cast<double>(watchdog.steps_spent() - start) < worth;
    };
    while (descents < 16 || is_worth_more()) {
      ++descents;
      double size = 0;
      double weight = 1;
      Hops left = graph.max_hops;
      for (Node u = graph.source(); size < endless; u = choices[random.below(choices.size())]) {
        passed_by[u] = passed_by[Subgraph::target] = descents;
        const Nodes next = graph.successors.within(u, left--);
        choices.clear();
        std::ranges::copy_if(next, std::back_inserter(choices),
                             [&](Node v) { return passed_by[v] != descents; });
        size += weight * static_cast<double>(next.size() + 1);
        watchdog.spend(next.size() + 2);
        if (choices.empty()) break;
        weight *= static_cast<double>(choices.size());
      }
      steps += size;
      squares += size * size;
    }
    is_trusted = steps * steps > 5 * squares;
    steps /= descents;
  }

  /// A step of the walker takes as long as this many of a sweep.
  static constexpr double slowness = 4;
  double work() const { return slowness * steps; }
};

class Patience {
 public:
  /// Without end.
  Patience() = default;

  /// `walks_within(steps)` tries the walker, and says whether it got through. Some other way, which
  /// cannot be tried, takes about `price` steps.
  Patience(const WalkSize& walk, double price, std::function<bool(double)> walks_within)
      : price_(price),
        walks_within_(std::move(walks_within)),
        next_walk_(walk.work() / (walk.is_trusted ? sweeps_share : 1)),
        walk_steps_(walk.steps * 4) {}

  /// Whether sweeps may do so much work in all.
  bool allows(double work) {
    if (work > price_ / sweeps_share) return false;
    if (work <= next_walk_) return true;
    walk_steps_ = std::max(walk_steps_, work / 4 / WalkSize::slowness);
    if (walks_within_(walk_steps_)) return false;
    // The estimate was too low, so from now on the walker gets the smaller share.
    walk_steps_ *= 4;
    next_walk_ = 4 * WalkSize::slowness * walk_steps_;
    return true;
  }

  /// Whether any other way would take weeks.
  bool is_hopeless() const { return std::min(price_, walk_steps_) > 1e15; }

 private:
  /// Sweeps that fail should add little to the time of another way: one part in so many.
  static constexpr double sweeps_share = 6;

  double price_ = never;
  std::function<bool(double)> walks_within_;
  double next_walk_ = never;  ///< The work of the sweeps, at the walker's next turn.
  double walk_steps_ = never;
};

}  // namespace pefp::detail
