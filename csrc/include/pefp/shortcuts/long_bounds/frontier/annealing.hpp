// Improves an order of the nodes by simulated annealing. A beam search cannot see far ahead, and so
// lets the frontier bulge early on.
#pragma once

#include "pefp/sampling/random.hpp"
#include "pefp/shortcuts/long_bounds/frontier/frontier_size.hpp"

namespace pefp::detail {

class Annealing {
 public:
  Annealing(FrontierSize& size, NodeOrder& order, Watchdog& watchdog)
      : size_(size), order_(order), watchdog_(watchdog) {}

  /// Each pass offers every node a move. The last takes only those that gain.
  void run(std::size_t passes) {
    constexpr double first_heat = 10;  // Times the states of an average step.
    for (std::size_t left = passes; left-- > 0;) {
      temperature_ = first_heat * order_.all_states() * static_cast<double>(left) /
                     static_cast<double>(passes * order_.nodes.size());
      too_much_ = order_.all_states() / 2;
      for (std::size_t i = 0; i < order_.nodes.size(); ++i) {
        move_node(i);
        toggle(i);
      }
      for (std::size_t i = 0; i < order_.nodes.size(); ++i) toggle(i);
    }
  }

 private:
  static constexpr std::size_t reach = 16;

  void toggle(std::size_t position) { size_.toggle(order_.nodes[position], watchdog_); }
  double noise() { return temperature_ * std::log(1 - random_.fraction()); }

  /// Moves a node to a place nearby, a good one the more likely. On entry and on return, the nodes
  /// before its old position are taken.
  void move_node(std::size_t from) {
    auto& [nodes, states] = order_;
    const std::size_t first = from - std::min(from, reach);
    const std::size_t last = std::min(from + reach, nodes.size() - 1);
    std::array<double, 2 * reach> changed{};  // From `first`: the states, if the node moves past.
    std::size_t to = from;
    double best = noise();
    double more = 0;
    const auto move_past = [&](std::size_t step, std::size_t place) {
      toggle(place);
      more += (changed[step - first] = size_.states_with_ends()) - states[step];
      if (more > best + 8 * temperature_) return;
      if (const double rank = more + noise(); rank < best)
        std::tie(best, to) = std::pair(rank, place);
    };
    std::size_t i = from;
    for (; i < last && more < too_much_; ++i) move_past(i, i + 1);
    for (; i > from; --i) toggle(i);
    toggle(from);
    for (more = 0; i > first && more < too_much_; --i) move_past(i - 1, i - 1);
    for (; i < from; ++i) toggle(i);
    toggle(to < from ? from - 1 : from);

    for (; i < to; ++i) {
      std::swap(nodes[i], nodes[i + 1]);
      states[i] = changed[i - first];
    }
    for (; i > to; --i) {
      std::swap(nodes[i], nodes[i - 1]);
      states[i - 1] = changed[i - 1 - first];
    }
  }

  FrontierSize& size_;
  NodeOrder& order_;
  Watchdog& watchdog_;
  Random random_{0};
  double temperature_ = 0;
  double too_much_ = 0;  ///< A move that has cost this much so far is not followed further.
};

}  // namespace pefp::detail
