// A beam search for an order of the nodes, as in Inoue and Minato (2016): it extends the best few
// beginnings by a node at a time.
#pragma once

#include "pefp/base/sparse_values.hpp"
#include "pefp/shortcuts/long_bounds/frontier/frontier_size.hpp"

namespace pefp::detail {

class Beam {
 public:
  /// It gives up once the watchdog has counted `until` steps.
  Beam(FrontierSize& size, std::size_t width, double until, Watchdog& watchdog)
      : size_(size),
        width_(width),
        until_(until),
        watchdog_(watchdog),
        met_in_(size.num_nodes(), 0) {}

  /// Orders the component of the `starts`. Empty if it finds no order that is narrow enough.
  std::vector<Node> order_from(Nodes starts) {
    steps_.assign(1, {0, no_node, 0});
    beginnings_.assign(1, {{starts.begin(), starts.end()}});
    while (!beginnings_.empty() && !beginnings_.front().next.empty()) {
      extensions_.clear();
      for (Node i = 0; i < beginnings_.size(); ++i) add_extensions(i);
      if (static_cast<double>(watchdog_.steps_spent()) > until_) extensions_.clear();
      keep_best();
    }
    go_to(0);
    std::vector<Node> order;
    for (Node step = beginnings_.empty() ? 0 : beginnings_.front().step; step != 0;
         step = steps_[step].before)
      order.push_back(steps_[step].node);
    std::ranges::reverse(order);
    return order;
  }

 private:
  struct Beginning {
    std::vector<Node> next;  ///< The nodes that it may take.
    Node step = 0;           ///< Its last, in `steps_`.
    std::uint64_t hash = 0;  ///< Of its nodes, as a set.
    double all_states = 0;
  };

  struct Step {
    Node before;
    Node node;
    Node depth;
  };

  struct Extension {
    double rank;
    double states;
    Node beginning;
    Node node;

    auto operator<=>(const Extension&) const = default;
  };

  /// Takes the nodes up to a step, and no others. Returns how many it took or put back.
  std::size_t go_to(Node step) {
    std::size_t distance = 0;
    for (Node from = std::exchange(at_, step); from != step; ++distance) {
      Node& deeper = steps_[from].depth > steps_[step].depth ? from : step;
      size_.toggle(steps_[deeper].node, watchdog_);
      deeper = steps_[deeper].before;
    }
    return distance;
  }

  /// Until the next call, `is_new` tells the nodes that the beginning has neither taken nor met.
  std::size_t visit(const Beginning& beginning) {
    ++visits_;
    for (const Node v : beginning.step != 0 ? Nodes(beginning.next) : Nodes()) met_in_[v] = visits_;
    watchdog_.spend(beginning.next.size() / 2 + 16);
    return go_to(beginning.step);
  }
  bool is_new(Node v) const { return met_in_[v] != visits_ && !size_.is_taken(v); }

  void add_extensions(Node index) {
    // Past this, not even a tight bound leaves few enough.
    constexpr double most_states = 1e14;
    // Beside a hub, the nodes that were met last are the most promising.
    constexpr std::size_t most_tried = 256;
    const Beginning& beginning = beginnings_[index];
    const Nodes next = beginning.next;
    // Going back and forth between beginnings that parted long ago would take quadratic time.
    constexpr std::size_t farthest = 512;
    if (visit(beginning) > farthest) extensions_.clear();
    for (const Node v : next.last(std::min(next.size(), most_tried))) {
      const auto met =
          std::ranges::count_if(size_.neighbours[v], [&](Node u) { return is_new(u); });
      size_.toggle(v, watchdog_);
      const double states = size_.states();
      size_.toggle(v, watchdog_);
      // Nodes that have been met will be on the frontier soon.
      const double to_come = states * static_cast<double>(1 + next.size() + met);
      if (states < most_states)
        extensions_.push_back({beginning.all_states + to_come, states, index, v});
    }
  }

  void keep_best() {
    std::ranges::make_heap(extensions_, std::greater());
    SparseValues<bool> is_kept;
    std::vector<Extension> best;
    for (; best.size() < width_ && !extensions_.empty(); extensions_.pop_back()) {
      std::ranges::pop_heap(extensions_, std::greater());
      const Extension& extension = extensions_.back();
      const std::uint64_t hash = beginnings_[extension.beginning].hash + hash_of(extension.node);
      if (!std::exchange(is_kept[hash], true)) best.push_back(extension);
      watchdog_.spend(16);
    }
    // Those with a common past come together, so that it takes few nodes to go from one to the
    // next.
    std::ranges::stable_sort(best, {}, &Extension::beginning);
    std::vector<Beginning> kept;
    for (const auto [_, states, index, v] : best) {
      const Beginning& before = beginnings_[index];
      visit(before);
      Beginning& after = kept.emplace_back(Beginning{{},
                                                     static_cast<Node>(steps_.size()),
                                                     before.hash + hash_of(v),
                                                     before.all_states + states});
      if (before.step != 0)
        std::ranges::remove_copy(before.next, std::back_inserter(after.next), v);
      std::ranges::copy_if(size_.neighbours[v], std::back_inserter(after.next),
                           [&](Node u) { return is_new(u); });
      steps_.push_back({before.step, v, steps_[before.step].depth + 1});
    }
    beginnings_ = std::move(kept);
  }

  static std::uint64_t hash_of(Node v) { return FrontierSize::hash_of(v); }

  FrontierSize& size_;
  std::size_t width_;
  double until_;
  Watchdog& watchdog_;
  std::vector<Beginning> beginnings_;
  std::vector<Extension> extensions_;
  std::vector<Step> steps_;  ///< A tree, whose root takes no node.
  Node at_ = 0;
  std::vector<std::size_t> met_in_;  ///< By node: the last visit whose beginning had met it.
  std::size_t visits_ = 0;
};

}  // namespace pefp::detail
