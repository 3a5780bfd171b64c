// Estimates of the number of paths, by the cheapest way that can be vouched for.
//
// Drawing, tightening the draws' bounds, and counting take turns, with rising budgets. If none
// succeeds, the answer is a best guess in a wide interval, and says so.
#pragma once

#include "pefp/sampling/interval.hpp"
#include "pefp/sampling/sample.hpp"

namespace pefp::detail {

template <class Steps>
class Estimator {
 public:
  /// With a `quick_count`, drawing and counting race, each with about as many steps as the other.
  Estimator(const typename Steps::Setting& setting, std::uint64_t seed, unsigned threads,
            Watchdog& watchdog, Exactly<Estimate> by_sweep, Exactly<double> quick_count = {})
      : setting_(setting),
        by_sweep_(std::move(by_sweep)),
        quick_count_(std::move(quick_count)),
        seed_(seed),
        random_(seed),
        threads_(threads),
        watchdog_(watchdog) {}

  Estimate estimate(double relative_error) {
    constexpr double cheaper_than_drawing = 1e4;
    if (Steps::graph_of(setting_).empty()) return {};
    if (exact_within(cheaper_than_drawing)) return exact_;
    error_ = relative_error;
    StepWeights<Steps> weights(setting_, watchdog_);
    for (const double steps : rising_budgets) {
      for (;; pilot_ = {}) {
        if (weights.exact()) return Estimate::exactly(weights.total());
        if (weights.usable() && !run_pilot(weights, steps / 4)) return exact_;
        if (drawing_beats_tightening(steps)) return by_drawing(weights);
        if (const std::optional<Estimate> exact = by_sweep_(steps)) return *exact;
        if (!weights.tighten(steps)) break;
      }
      // A quick count can add up many paths in one step.
      const bool may_count =
          quick_count_ || may_list_within(setting_, weights, steps, random_, watchdog_);
      if (may_count && exact_within(steps)) return exact_;
    }
    if (!weights.usable()) give_up_on_walks("estimate");
    return can_vouch() ? by_drawing(weights) : best_guess(weights);
  }

 private:
  /// A pilot's weight must be spread over many draws, not carried by a lucky few.
  static constexpr double trusted_spread = 500;
  /// So many draws are made before other threads are called in.
  static constexpr double before_sharing = 8192;

  /// A pilot sets the number of draws and is thrown away: stopping on the data would bias them.
  struct Pilot {
    Chances chances;
    double steps = 0;

    bool is_trusted() const { return chances.spread() >= trusted_spread; }
    /// Whether the spread grows fast enough, by a wide margin of doubt, to get there in time.
    bool may_be_trusted_within(double most_steps) const {
      return steps < most_steps && (chances.spread() + 5) * 4 * most_steps > trusted_spread * steps;
    }
    double steps_for(double draws) const { return draws * steps / chances.count(); }
  };

  double least_draws() const { return std::max(1000.0, 3 / error_); }
  double draws_needed() const {
    const Chances& seen = pilot_.chances;
    return std::max(seen.draws_for_noise(error_) + seen.draws_for_unseen(error_), least_draws());
  }

  /// False if counting won the race meanwhile.
  bool run_pilot(const StepWeights<Steps>& weights, double steps) {
    Draws<Steps> draws(setting_, weights, watchdog_);
    while (pilot_.chances.count() < least_draws() ||
           (!pilot_.is_trusted() && pilot_.may_be_trusted_within(steps))) {
      const std::int64_t before = watchdog_.steps_spent();
      pilot_.chances.add(plain_draw(draws, random_));
      pilot_.steps += static_cast<double>(watchdog_.steps_spent() - before);
      if (wins_race(pilot_.steps)) return false;
    }
    return true;
  }

  bool drawing_beats_tightening(double steps) const {
    constexpr double little_to_gain = 0.25;
    return pilot_.is_trusted() && (pilot_.chances.mean().to_double() > little_to_gain ||
                                   pilot_.steps_for(draws_needed()) < 8 * steps);
  }

  /// Whether ruling out unseen paths is affordable, or cheap beside the precision asked for.
  bool can_vouch() const {
    if (!pilot_.is_trusted()) return false;
    const double draws = pilot_.chances.draws_for_unseen(error_);
    return draws < pilot_.chances.draws_for_noise(error_) ||
           pilot_.steps_for(draws) < 8 * patient_steps;
  }

  /// Tries to count each time that the steps of drawing have grown fourfold.
  bool wins_race(double drawing_steps) {
    if (!quick_count_ || drawing_steps < 4 * counted_for_) return false;
    return exact_within(drawing_steps);
  }

  bool exact_within(double steps) {
    if (steps <= counted_for_) return false;
    counted_for_ = steps;
    try {
      std::optional<double> total;
      if (quick_count_) total = quick_count_(steps);
      if (!quick_count_) total = count_within<Steps>(setting_, steps, watchdog_);
      if (total) exact_ = Estimate::exactly(Magnitude(*total));
      return total.has_value();
    } catch (const std::overflow_error&) {  // Too many to count is not too many to estimate.
      counted_for_ = never;
      return false;
    }
  }

  Estimate by_drawing(const StepWeights<Steps>& weights) {
    const double count = draws_needed();
    if (wins_race(pilot_.steps_for(count)) || (count > 1e7 && exact_within(quick_steps)))
      return exact_;
    return estimate_from(draw_many(weights, count, plain_draw), weights, 1);
  }

  /// Plain draws are the more precise, unless defensive ones turn up paths that the pilot missed.
  Estimate best_guess(const StepWeights<Steps>& weights) {
    const double affordable = std::clamp(patient_steps / pilot_.steps_for(1), 2e3, 2e6);
    const bool pilot_holds =
        pilot_.is_trusted() &&
        draw_many(weights, std::min(affordable / 8, before_sharing), defensive_draw).mean() <
            pilot_.chances.mean() * 1.25;
    Estimate guess =
        pilot_holds ? estimate_from(draw_many(weights, 4 * affordable, plain_draw), weights, 1)
                    : estimate_from(draw_many(weights, affordable / 2, defensive_draw), weights, 2);
    guess.vouched = false;
    return guess;
  }

  static Magnitude plain_draw(Draws<Steps>& draws, Random& random) {
    return Magnitude(draws.draw(random, 0));
  }
  static Magnitude defensive_draw(Draws<Steps>& draws, Random& random) {
    return draws.draw_defensively(random);
  }

  static Estimate estimate_from(const Chances& chances, const StepWeights<Steps>& weights,
                                double greatest_chance) {
    if (chances.mean().is_zero()) give_up_on_walks("estimate");
    return chances.estimate(weights.total(), greatest_chance);
  }

  template <class Draw>
  Chances draw_many(const StepWeights<Steps>& weights, double count, const Draw& draw) {
    constexpr double block_size = 1024;
    Chances chances;
    Draws<Steps> draws(setting_, weights, watchdog_);
    while (chances.count() < std::min(count, before_sharing)) chances.add(draw(draws, random_));
    const double blocks = std::clamp(std::ceil((count - chances.count()) / block_size), 0.0, 1e15);
    in_ordered_blocks<Chances>(
        static_cast<std::size_t>(blocks), threads_, watchdog_,
        [&](Watchdog& own) { return Draws<Steps>(setting_, weights, own); },
        [&](Draws<Steps>& own_draws, std::size_t block) {
          Random random = Random::for_block(seed_, block);
          Chances part;
          while (part.count() < block_size) part.add(draw(own_draws, random));
          return part;
        },
        [&](const Chances& part) { chances.merge(part); });
    return chances;
  }

  const typename Steps::Setting& setting_;
  Exactly<Estimate> by_sweep_;
  Exactly<double> quick_count_;
  double counted_for_ = 0;  ///< The most steps that a count has had.
  double error_ = 0;
  std::uint64_t seed_;
  Random random_;
  unsigned threads_;
  Watchdog& watchdog_;
  Pilot pilot_;
  Estimate exact_;
};

}  // namespace pefp::detail
