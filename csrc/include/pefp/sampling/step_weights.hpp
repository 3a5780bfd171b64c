// Weights for a random draw: for each step, an upper bound on the paths that go on from it.
//
// Draws are uniform as long as a step's bound is at least the sum of the bounds of the steps after
// it. The first bound is the number of walks, which is cheap. If that is so much too high that most
// draws fail, or overflows a double, `tighten` replaces it with the costlier `PathBounds`.
#pragma once

#include <memory>

#include "pefp/sampling/arc_walk_counts.hpp"
#include "pefp/sampling/path_bounds.hpp"
#include "pefp/walk/walk_counts.hpp"

namespace pefp::detail {

template <class Steps>
class StepWeights {
  using Step = typename Steps::Step;
  using Graph = typename Steps::Graph;
  static constexpr bool of_subgraph = std::same_as<Graph, Subgraph>;
  using Walks = std::conditional_t<of_subgraph, WalkCounts, ArcWalkCounts<Graph>>;

 public:
  /// How far a draw has come.
  struct Position {
    PathBounds::Outcome bound;
    double whole = 1;  ///< The bound, in the units in which the next steps are weighed.
  };

  StepWeights(const typename Steps::Setting& setting, Watchdog& watchdog)
      : setting_(setting), watchdog_(watchdog) {
    constexpr double most_cells = 1e8;
    const Graph& graph = Steps::graph_of(setting);
    const double columns = of_subgraph ? graph.num_nodes() : graph.num_edges();
    if (columns * graph.max_hops > most_cells) return;
    walks_ = std::make_unique<Walks>(graph, watchdog, graph.min_hops);
    if (!std::isfinite(walks_->total())) walks_.reset();
  }

  /// False if the table of walks was too large, and `tighten` has not yet found another bound.
  bool usable() const { return walks_ || paths_; }
  /// Whether the total is the number of paths itself, but for rounding.
  bool exact() const { return exact_ || (usable() && total().is_zero()); }
  Magnitude total() const { return paths_ ? start().bound.paths : Magnitude(walks_->total()); }
  std::size_t steps_to_weigh() const { return paths_ ? PathBounds::steps_to_look_up : 1; }

  /// Tries for bounds whose total is at most half of ours. False if none is found within `steps`.
  bool tighten(double steps) {
    if (exact()) return false;
    if (!components_) {
      if constexpr (of_subgraph) {
        outline_ = outline_of(setting_, watchdog_);
      } else {
        outline_ = outline_of(setting_.graph, setting_.merges_parallel, watchdog_);
      }
      components_.emplace(outline_, watchdog_);
    }
    for (auto& [radius, tried_with] : attempts_) {
      if (tried_with >= steps) continue;
      tried_with = steps;
      // The exact attempt gets half of the steps. With no bound yet, the cheapest gets them all.
      const double share = radius == unbounded ? 0.5 : (radius == 0 && !usable() ? 1 : 1.0 / 6);
      auto bounds = std::make_unique<PathBounds>(outline_, *components_, radius, share * steps);
      if (!bounds->fill(watchdog_)) continue;
      if (!bounds->ran_out()) tried_with = never;
      exact_ = of_subgraph && radius == unbounded && !bounds->ran_out();
      if (exact_ || !usable() || bounds->start().paths * 2 < total()) {
        paths_ = std::move(bounds);
        return true;
      }
    }
    return false;
  }

  Position start() const {
    return paths_ ? Position{paths_->start()} : Position{{}, walks_->total()};
  }

  /// `left` hops remain after the step.
  Position after(const Position& at, const Step& step, Hops left) const {
    if (!paths_) return {{}, walks_after(step, left)};
    PathBounds::Outcome bound = paths_->step(at.bound.state, step.node, step.ends_path());
    // `PathBounds` ignores patterns and times, so the count of walks may still be the lower.
    if (!of_subgraph && walks_)
      bound.paths = std::min(bound.paths, Magnitude(walks_after(step, left)));
    return {bound};
  }

  /// Calls `use` with a function that weighs each next step. It gives 0 only if no path takes the
  /// step. There is one function for each kind of bound, so that the cheap one's loop stays tight.
  template <class Use>
  auto with_scales(const Position& at, Hops left, const Use& use) const {
    if (!paths_) return use([this, left](const Step& step) { return walks_after(step, left); });
    return use([&](const Step& step) {
      const Magnitude paths = after(at, step, left).bound.paths;
      return paths.is_zero() ? 0 : std::max((paths / at.bound.paths).to_double(), 0x1p-900);
    });
  }

 private:
  double walks_after(const Step& step, Hops left) const {
    if constexpr (of_subgraph) {
      return walks_->tails(step.node, left);
    } else if constexpr (requires { step.entries; }) {
      double sum = 0;
      for (const auto& entry : step.entries) sum += walks_->after(entry.way.arc, left);
      return sum;
    } else {
      return walks_->after(step.arc, left);
    }
  }

  struct Attempt {
    Hops radius;
    double tried_with = 0;
  };

  const typename Steps::Setting& setting_;
  Watchdog& watchdog_;
  std::unique_ptr<Walks> walks_;
  Outline outline_;
  std::optional<Components> components_;
  std::unique_ptr<PathBounds> paths_;
  /// The radii to try, in turn (see `Memories`): unlimited, which is exact; 0, which is cheapest;
  /// 1, which sees cliques; and 3, which also sees short cycles.
  std::array<Attempt, 4> attempts_{{{unbounded}, {0}, {1}, {3}}};
  bool exact_ = false;
};

}  // namespace pefp::detail
