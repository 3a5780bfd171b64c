// Random paths, from which samples and estimates are made.
//
// Walks are easy to count and to draw uniformly. A draw here steps around its own nodes and what
// the rules forbid, and keeps the product of the shares of the walks that were left to it at each
// step. That product is the chance that a uniform walk would have been a path. So its mean times
// the number of walks is the number of paths, and keeping a draw with that chance is uniform.
#pragma once

#include <cmath>
#include <random>

#include "pefp/prepare/arc_walk_counts.hpp"
#include "pefp/prepare/walk_counts.hpp"
#include "pefp/walk/bundle_steps.hpp"
#include "pefp/walk/edge_steps.hpp"

namespace pefp::detail {

/// Draws that depend on the seed alone, whatever the standard library.
class Random {
 public:
  explicit Random(std::uint64_t seed) : engine_(seed) {}

  /// Threads draw in numbered blocks, each with its own stream, so their number changes nothing.
  static Random for_block(std::uint64_t seed, std::uint64_t block) {
    return Random(Random(seed).engine_() + block);
  }

  double fraction() { return static_cast<double>(engine_() >> 11) * 0x1p-53; }

  std::uint64_t below(std::uint64_t end) {
    const std::uint64_t uneven = (0 - end) % end;
    std::uint64_t draw = engine_();
    while (draw < uneven) draw = engine_();
    return draw % end;
  }

 private:
  std::mt19937_64 engine_;
};

/// For each step, a bound on the paths that go on from it, at least the sum of the next steps'.
template <class Steps>
class StepWeights {
  using Graph = typename Steps::Graph;
  static constexpr bool of_subgraph = std::same_as<Graph, Subgraph>;

 public:
  /// Null if the table of walks would be too large, or its numbers would overflow.
  static std::unique_ptr<StepWeights> make(const Graph& graph, Watchdog& watchdog) {
    constexpr double most_cells = 1e8;
    const double columns = of_subgraph ? graph.num_nodes() : graph.num_edges();
    if (columns * graph.max_hops > most_cells) return nullptr;
    auto weights = std::make_unique<StepWeights>(graph, watchdog);
    return std::isfinite(weights->total()) ? std::move(weights) : nullptr;
  }

  StepWeights(const Graph& graph, Watchdog& watchdog) : walks_(graph, watchdog, graph.min_hops) {}

  double total() const { return walks_.total(); }

  double operator()(const typename Steps::Step& step, Hops left) const {
    if constexpr (of_subgraph) {
      return walks_.tails(step.node, left);
    } else if constexpr (requires { step.entries; }) {
      double sum = 0;
      for (const auto& entry : step.entries) sum += walks_.after(entry.way.arc, left);
      return sum;
    } else {
      return walks_.after(step.arc, left);
    }
  }

 private:
  std::conditional_t<of_subgraph, WalkCounts, ArcWalkCounts<Graph>> walks_;
};

/// One thread's draws.
template <class Steps>
class Draws {
 public:
  using Step = typename Steps::Step;

  Draws(const typename Steps::Setting& setting, const StepWeights<Steps>& weights,
        Watchdog& watchdog)
      : steps(setting, watchdog),
        max_hops_(Steps::graph_of(setting).max_hops),
        weights_(weights),
        watchdog_(watchdog),
        on_path_(Steps::graph_of(setting).num_nodes(), 0) {}

  /// Sets `path`, and returns its chance. Stops early with 0 once that is `floor` or less.
  double draw(Random& random, double floor) {
    for (const Step& step : path) on_path_[step.node] = 0;
    path.assign(1, steps.root());
    double chance = 1;
    double walks = weights_.total();
    for (Hops hops = 0; hops == 0 || !path.back().ends_path(); ++hops) {
      on_path_[path.back().node] = 1;
      const Hops left = max_hops_ - hops - 1;
      // Under rules the first step is to any source, of which there may be very many.
      const bool is_kept = hops == 0 && !std::same_as<typename Steps::Graph, Subgraph>;
      std::vector<Choice>& choices = is_kept ? first_choices_ : choices_;
      if (!is_kept || choices.empty()) find_choices(hops, choices);
      const double open = choices.empty() ? 0 : choices.back().until;
      watchdog_.spend(4);
      if (open == 0) return 0;
      chance *= std::min(open / walks, 1.0);
      if (chance <= floor) return 0;
      const double point = std::min(random.fraction() * open, std::nextafter(open, 0.0));
      path.push_back(std::ranges::upper_bound(choices, point, {}, &Choice::until)->step);
      walks = weights_(path.back(), left);
    }
    return chance;
  }

  Steps steps;
  std::vector<Step> path;

 private:
  struct Choice {
    double until;  ///< The weight of this step and those before it.
    Step step;
  };

  void find_choices(Hops hops, std::vector<Choice>& choices) {
    choices.clear();
    double open = 0;
    Step next{};
    auto cursor = steps.open(path.back(), hops, on_path_.data());
    while (steps.advance(cursor, path.back(), next, on_path_.data()))
      choices.push_back({open += weights_(next, max_hops_ - hops - 1), next});
    watchdog_.spend(choices.size());
  }

  Hops max_hops_;
  const StepWeights<Steps>& weights_;
  Watchdog& watchdog_;
  std::vector<std::uint8_t> on_path_;
  std::vector<Choice> first_choices_;
  std::vector<Choice> choices_;
};

/// Budgets in steps, not seconds, so that a seed gives the same answer on every machine.
inline constexpr double quick_steps = 2e6;
inline constexpr double patient_steps = 5e8;

[[noreturn]] inline void give_up_on_walks(const char* what) {
  throw Unsupported(std::string("cannot ") + what +
                    ": nearly every walk under this bound repeats a node or breaks a rule, and the "
                    "paths are too many to list; lower max_hops");
}

}  // namespace pefp::detail
