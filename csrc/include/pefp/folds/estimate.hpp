// Estimates of the number of paths: by random draws or, where nearly every walk fails, by counting.
#pragma once

#include <functional>

#include "pefp/folds/sample.hpp"

namespace pefp::detail {

struct Estimate {
  double value = 0;
  double low = 0;
  double high = 0;
  std::uint64_t draws = 0;  ///< 0 if the count is exact.
};

template <class Steps>
class Estimator {
 public:
  /// The exact count, if it takes no more than so many steps.
  using QuickCount = std::function<std::optional<BigCount>(double steps)>;

  /// With a `quick_count`, drawing and counting race, each with about as many steps as the other.
  Estimator(const typename Steps::Setting& setting, std::uint64_t seed, unsigned threads,
            Watchdog& watchdog, QuickCount quick_count = {})
      : setting_(setting),
        quick_count_(std::move(quick_count)),
        seed_(seed),
        random_(seed),
        threads_(threads),
        watchdog_(watchdog) {}

  Estimate estimate(double relative_error) {
    constexpr double cheaper_than_drawing = 1e4;
    if (Steps::graph_of(setting_).empty()) return {};
    if (exact_within(cheaper_than_drawing)) return exact_;
    const auto weights = StepWeights<Steps>::make(Steps::graph_of(setting_), watchdog_);
    if (weights && weights->total() == 0) return {};
    std::optional<Draws<Steps>> draws;
    if (weights) draws.emplace(setting_, *weights, watchdog_);
    // A pilot sets the number of draws and is thrown away: stopping on the data would bias them.
    // It is trusted once its weight is spread over many draws, not carried by a lucky few.
    constexpr double trusted_spread = 500;
    // Draws that all look alike do not prove that there are no others: the rule of three.
    const double least_draws = std::max(1000.0, 3 / relative_error);
    Moments pilot;
    double drawing_steps = 0;
    for (const double steps : {quick_steps, patient_steps}) {
      const double until = static_cast<double>(watchdog_.steps_spent()) + steps / 4;
      while (draws && (pilot.count < least_draws ||
                       (pilot.spread() < trusted_spread &&
                        static_cast<double>(watchdog_.steps_spent()) < until))) {
        const std::int64_t before = watchdog_.steps_spent();
        pilot.add(draws->draw(random_, 0));
        drawing_steps += static_cast<double>(watchdog_.steps_spent() - before);
        if (wins_race(drawing_steps)) return exact_;
      }
      if (draws && pilot.spread() >= trusted_spread) {
        const double needed = std::pow(z95 / relative_error, 2) * pilot.relative_variance();
        if (wins_race(needed * drawing_steps / pilot.count)) return exact_;
        if (needed < 1e7 || !exact_within(quick_steps))
          return by_drawing(*weights, *draws, std::max(1.4 * needed, least_draws));
        return exact_;
      }
      if (exact_within(steps)) return exact_;
    }
    give_up_on_walks("estimate");
  }

 private:
  static constexpr double z95 = 1.959964;

  struct Moments {
    double count = 0;
    long double sum = 0;  // Chances can be so small that their squares underflow a double.
    long double squares = 0;

    void add(long double x) {
      count += 1;
      sum += x;
      squares += x * x;
    }
    void merge(const Moments& other) {
      count += other.count;
      sum += other.sum;
      squares += other.squares;
    }
    /// The effective sample size.
    double spread() const { return sum > 0 ? static_cast<double>(sum * sum / squares) : 0; }
    double relative_variance() const { return std::max(count / spread() - 1, 0.0); }
  };

  /// Tries to count each time that the steps of drawing have grown fourfold.
  bool wins_race(double drawing_steps) {
    if (!quick_count_ || drawing_steps < 4 * raced_steps_) return false;
    return exact_within(raced_steps_ = drawing_steps);
  }

  bool exact_within(double steps) {
    const std::optional<BigCount> total =
        quick_count_ ? quick_count_(steps) : count_within<Steps>(setting_, steps, watchdog_);
    const auto value = static_cast<double>(total.value_or(0));
    exact_ = {value, value, value, 0};
    return total.has_value();
  }

  Estimate by_drawing(const StepWeights<Steps>& weights, Draws<Steps>& draws, double count) {
    constexpr double before_sharing = 8192;
    constexpr double block_size = 1024;
    Moments chances;
    while (chances.count < std::min(count, before_sharing)) chances.add(draws.draw(random_, 0));
    const double blocks = std::clamp(std::ceil((count - chances.count) / block_size), 0.0, 1e15);
    in_ordered_blocks<Moments>(
        static_cast<std::size_t>(blocks), threads_, watchdog_,
        [&](Watchdog& own) { return Draws<Steps>(setting_, weights, own); },
        [&](Draws<Steps>& own_draws, std::size_t block) {
          Random random = Random::for_block(seed_, block);
          Moments part;
          while (part.count < block_size) part.add(own_draws.draw(random, 0));
          return part;
        },
        [&](const Moments& part) { chances.merge(part); });
    const auto mean = static_cast<double>(chances.sum / chances.count);
    const double deviation = mean > 0 ? std::sqrt(chances.relative_variance() / chances.count) : 0;
    const double value = weights.total() * mean;
    const double error = value * std::max(z95 * deviation, 3 / chances.count);
    return {value, std::max(value - error, 0.0), std::min(value + error, weights.total()),
            static_cast<std::uint64_t>(chances.count)};
  }

  const typename Steps::Setting& setting_;
  QuickCount quick_count_;
  double raced_steps_ = 1e4;
  std::uint64_t seed_;
  Random random_;
  unsigned threads_;
  Watchdog& watchdog_;
  Estimate exact_;
};

}  // namespace pefp::detail
