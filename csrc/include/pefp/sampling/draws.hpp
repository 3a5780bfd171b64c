// Random paths, from which samples and estimates are made.
//
// Each step has a bound on the paths that go on from it, such as the number of walks. A draw picks
// steps in proportion to their bounds, around its own nodes and what the rules forbid, and keeps
// the product of the shares of the bounds that were left to it. That product is its chance, at
// most 1. Its mean times the first bound is the number of paths, and keeping a draw with that
// chance is uniform.
#pragma once

#include <cmath>

#include "pefp/sampling/random.hpp"
#include "pefp/sampling/step_weights.hpp"
#include "pefp/walk/bundle_steps.hpp"
#include "pefp/walk/edge_steps.hpp"

namespace pefp::detail {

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
    double chance = 1;
    const bool arrived = walk([&](Choices choices, const Position& at) -> const Choice* {
      chance *= std::min(choices.back().until / at.whole, 1.0);
      return chance > floor ? by_weight(choices, random) : nullptr;
    });
    return arrived ? chance : 0;
  }

  /// For bounds that mislead: half of these draws ignore them, and pick evenly among the steps.
  /// The mean result is the mean chance, and none is above 2.
  Magnitude draw_defensively(Random& random) {
    const bool picks_evenly = random.below(2) == 0;
    Magnitude if_weighted(0.5);  // The odds of drawing this path, in each of the two ways.
    Magnitude if_even(0.5);
    const bool arrived = walk([&](Choices choices, const Position& at) {
      const Choice* const choice =
          picks_evenly ? &choices[random.below(choices.size())] : by_weight(choices, random);
      const double weight =
          weights_.with_scales(at, left(), [&](const auto& weigh) { return weigh(choice->step); });
      if_weighted = if_weighted * (weight / choices.back().until);
      if_even = if_even * (1 / static_cast<double>(choices.size()));
      return choice;
    });
    return arrived ? Magnitude(1) / ((if_weighted + if_even) * weights_.total()) : Magnitude();
  }

  Steps steps;
  std::vector<Step> path;

 private:
  using Position = typename StepWeights<Steps>::Position;

  struct Choice {
    double until;  ///< The weight of this step and those before it.
    Step step;
  };
  using Choices = std::span<const Choice>;

  /// The hops that remain after the next step.
  Hops left() const { return max_hops_ - static_cast<Hops>(path.size()); }

  static const Choice* by_weight(Choices choices, Random& random) {
    const double open = choices.back().until;
    const double point = std::min(random.fraction() * open, std::nextafter(open, 0.0));
    return &*std::ranges::upper_bound(choices, point, {}, &Choice::until);
  }

  /// Takes the steps that `choose` gives. False at a dead end, or if it gives none.
  template <class Choose>
  bool walk(const Choose& choose) {
    for (const Step& step : path) on_path_[step.node] = 0;
    path.assign(1, steps.root());
    Position at = weights_.start();
    for (Hops hops = 0; hops == 0 || !path.back().ends_path(); ++hops) {
      on_path_[path.back().node] = 1;
      // Under rules the first step is to any source, of which there may be very many.
      const bool is_kept = hops == 0 && !std::same_as<typename Steps::Graph, Subgraph>;
      if (is_kept && first_choices_.empty()) {
        const Choices first = find_choices(at, hops);
        first_choices_.assign(first.begin(), first.end());
      }
      const Choices choices = is_kept ? first_choices_ : find_choices(at, hops);
      watchdog_.spend(4);
      const Choice* const choice = choices.empty() ? nullptr : choose(choices, at);
      if (choice == nullptr) return false;
      at = weights_.after(at, choice->step, left());
      path.push_back(choice->step);
    }
    return true;
  }

  /// They last until the next call.
  Choices find_choices(const Position& at, Hops hops) {
    return weights_.with_scales(at, left(), [&](const auto& weigh) {
      double open = 0;
      std::size_t size = 0;
      std::size_t weighed = 0;
      Step next{};
      auto cursor = steps.open(path.back(), hops, on_path_.data());
      for (; steps.advance(cursor, path.back(), next, on_path_.data()); ++weighed) {
        if (size == choices_.size()) [[unlikely]] {
          choices_.resize(2 * size + 16);
        }
        if (const double weight = weigh(next); weight > 0) [[likely]] {
          choices_[size++] = {open += weight, next};
        }
      }
      watchdog_.spend(weighed * weights_.steps_to_weigh());
      return Choices(choices_).first(size);
    });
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
inline constexpr std::array rising_budgets{quick_steps, 3e7, patient_steps};

[[noreturn]] inline void give_up_on_walks(const char* what) {
  throw Unsupported(std::string("cannot ") + what +
                    ": nearly every walk under this bound repeats a node or breaks a rule, and the "
                    "paths are too many to list; lower max_hops");
}

}  // namespace pefp::detail
