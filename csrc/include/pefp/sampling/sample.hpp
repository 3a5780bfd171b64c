// Uniform samples of the paths: by random draws or, where nearly every walk fails, by listing.
#pragma once

#include <functional>

#include "pefp/folds/fold.hpp"
#include "pefp/folds/tally.hpp"
#include "pefp/sampling/draws.hpp"

namespace pefp::detail {

/// The number of paths, if they can be gone through in so many steps.
template <class Steps>
std::optional<BigCount> count_within(const typename Steps::Setting& setting, double steps,
                                     Watchdog& watchdog) {
  const Tally blank = Tally::blank_for(Steps::graph_of(setting));
  const auto tally = fold_paths<Steps>(setting, blank, {.most_steps = steps}, watchdog);
  return tally ? std::optional(tally->total()) : std::nullopt;
}

/// False if a few draws show more paths than `steps`, so that going through them is hopeless.
template <class Steps>
bool may_list_within(const typename Steps::Setting& setting, const StepWeights<Steps>& weights,
                     double steps, Random& random, Watchdog& watchdog) {
  constexpr int count = 1000;
  if (steps <= quick_steps || !weights.usable()) return true;
  Draws<Steps> draws(setting, weights, watchdog);
  Magnitude sum;
  for (int i = 0; i < count; ++i) {
    sum = sum + draws.draw_defensively(random) * weights.total();
    if (Magnitude(count * steps) < sum) return false;
  }
  return true;
}

/// The fold that picks out the paths at some positions of the walk.
struct Picks {
  std::span<const std::uint64_t> positions;  ///< Sorted; one may repeat.
  Rows rows;
  std::uint64_t position = 0;

  template <class Walker>
  void add(const Walker& walker) {
    for (; !positions.empty() && positions.front() == position; positions = positions.subspan(1)) {
      rows.make_room(1);
      walker.steps.write(walker.path(), rows);
    }
    ++position;
  }
};

/// An exact answer from elsewhere, if that takes no more than so many steps.
template <class Answer>
using Exactly = std::function<std::optional<Answer>(double steps)>;

template <class Steps>
class Sampler {
 public:
  Sampler(const typename Steps::Setting& setting, Hops width, std::uint64_t seed,
          Watchdog& watchdog, Exactly<Rows> by_sweep)
      : setting_(setting),
        by_sweep_(std::move(by_sweep)),
        width_(width),
        seed_(seed),
        random_(seed),
        watchdog_(watchdog),
        rows_(width, 0) {}

  Rows sample(std::size_t count, unsigned threads) {
    if (Steps::graph_of(setting_).empty() || count == 0) return std::move(rows_);
    rows_.make_room(count);
    StepWeights<Steps> weights(setting_, watchdog_);
    for (const double steps : rising_budgets) {
      if (by_drawing(weights, count, steps, threads) ||
          (may_list_within(setting_, weights, steps, random_, watchdog_) &&
           by_listing(count - rows_.size(), steps))) {
        rows_.tighten(width_);
        return std::move(rows_);
      }
    }
    give_up_on_walks("sample");
  }

 private:
  /// So many paths are drawn on one thread, which shows whether drawing works.
  static constexpr std::size_t trial = 1024;

  static bool draw_into(Rows& rows, Draws<Steps>& draws, Random& random) {
    if (draws.draw(random, random.fraction()) == 0) return false;
    rows.make_room(1);
    draws.steps.write(draws.path, rows);
    return true;
  }

  /// A path that is kept is uniform under any bounds, so those kept before a change of bounds stay.
  bool by_drawing(StepWeights<Steps>& weights, std::size_t count, double steps, unsigned threads) {
    do {
      if (weights.usable() && weights.total().is_zero()) return true;
      // Under exact bounds no draw fails, however long its path.
      const double patience = weights.exact() ? never : steps / 8;
      if (weights.usable() && by_rejection(weights, std::min(count, trial), patience)) {
        in_blocks(weights, count - rows_.size(), threads);
        return true;
      }
      if (std::optional<Rows> all = by_sweep_(steps)) {
        rows_ = std::move(*all);
        return true;
      }
    } while (weights.tighten(steps));
    return false;
  }

  /// False once a path costs more than a twentieth of `steps`, on average.
  bool by_rejection(const StepWeights<Steps>& weights, std::size_t count, double steps) {
    Draws<Steps> draws(setting_, weights, watchdog_);
    for (double until = static_cast<double>(watchdog_.steps_spent()) + steps;
         rows_.size() < count;) {
      if (static_cast<double>(watchdog_.steps_spent()) > until) return false;
      if (draw_into(rows_, draws, random_)) until += steps / 20;
    }
    return true;
  }

  void in_blocks(const StepWeights<Steps>& weights, std::size_t count, unsigned threads) {
    constexpr std::size_t block_size = 512;
    in_ordered_blocks<Rows>((count + block_size - 1) / block_size, threads, watchdog_,
                            [&](Watchdog& own) { return Draws<Steps>(setting_, weights, own); },
                            [&](Draws<Steps>& draws, std::size_t block) {
                              Random random = Random::for_block(seed_, block);
                              const std::size_t wanted =
                                  std::min(block_size, count - block * block_size);
                              Rows rows(width_, wanted);
                              while (rows.size() < wanted) draw_into(rows, draws, random);
                              return rows;
                            },
                            [&](const Rows& rows) { rows_.append(rows); });
  }

  /// Counts the paths, draws positions, and walks again to pick those out.
  bool by_listing(std::size_t count, double steps) {
    const auto total = count_within<Steps>(setting_, steps, watchdog_);
    if (!total || *total == 0) return total.has_value();
    std::vector<std::uint64_t> drawn(count);
    for (std::uint64_t& position : drawn)
      position = random_.below(static_cast<std::uint64_t>(*total));
    std::vector<std::uint64_t> sorted = drawn;
    std::ranges::sort(sorted);

    Picks picks{sorted, Rows(width_, 0)};
    Walker<Steps> walker(setting_, watchdog_);
    walker.start();
    fold_portion(walker, picks, never, watchdog_);
    for (const std::uint64_t position : drawn) {
      rows_.append_one(picks.rows, std::ranges::lower_bound(sorted, position) - sorted.begin());
      watchdog_.spend(16);
    }
    return true;
  }

  const typename Steps::Setting& setting_;
  Exactly<Rows> by_sweep_;
  Hops width_;
  std::uint64_t seed_;
  Random random_;
  Watchdog& watchdog_;
  Rows rows_;
};

}  // namespace pefp::detail
