// The order in which paths are listed. Each hop has a cost, and a path's cost joins those of its
// hops: by their sum, or by the worst of them. Neither depends on the end that a path grows from.
#pragma once

#include "pefp/rules/rule_set.hpp"

namespace pefp::detail {

/// Stands for no path at all.
inline constexpr Score no_score = std::numeric_limits<Score>::max();

struct Cost {
  Score main;
  Time began = dusk;  ///< The earliest start, which only a span needs.

  bool is_no_worse_than(const Cost& other) const {
    return main <= other.main && began >= other.began;
  }
};

class Ranking {
 public:
  enum class By : std::uint8_t {
    nothing,
    hops,
    sum,    ///< Of a column of doubles. The score is `to_sortable` of it.
    worst,  ///< The highest in a column of scores.
    end,    ///< The end of the last hop.
    start,  ///< The start of the first hop, mirrored, so that the latest comes first.
    span,   ///< The duration from that start to that end, less 2^63.
  };

  By by = By::nothing;
  const void* column = nullptr;  ///< By edge id.
  bool may_fall = false;         ///< Some weight is below 0.
  std::uint64_t per_pair = 0;    ///< If not 0, only so many are kept for each source and target.
  bool orders_pairs = true;      ///< Whether the paths of different pairs must come in order too.
  TimeRule clock;

  bool active() const { return by != By::nothing; }
  bool is_by_time() const { return by >= By::end; }

  /// The cost of no hops.
  Cost zero() const { return {by <= By::sum ? 0 : dawn}; }

  template <class Value>
  [[gnu::always_inline]] Cost of(EdgeIndex id, const Value& hop) const {
    if (by <= By::hops) return {1};
    // An infinite weight ranks as a huge one, so that what follows it still counts, and -0 as 0.
    if (by == By::sum) return {to_sortable(std::min(weight(id) + 0.0, 0x1p990))};
    if constexpr (std::derived_from<Value, TimeRule::Value>) {
      if (by != By::worst) return of_times(hop);
    }
    return {std::min(static_cast<const Score*>(column)[id], no_score - 1)};
  }

  /// The cost of a hop that takes no time. A path that grows back tells `time` mirrored.
  template <Way way>
  Cost of_instant(Time time) const {
    if (way == backward) time = ~time;
    return is_by_time() ? of_times({time, time}) : zero();
  }

  /// `rest` may be `no_score`.
  [[gnu::always_inline]] Score join(Score cost, Score rest) const {
    if (by > By::sum || rest == no_score) return std::max(cost, rest);
    return by == By::hops ? cost + rest : to_sortable(from_sortable(cost) + from_sortable(rest));
  }
  [[gnu::always_inline]] Cost join(const Cost& cost, const Cost& rest) const {
    return {join(cost.main, rest.main), std::min(cost.began, rest.began)};
  }

  /// Unless `may_fall`, it never falls as a path grows.
  [[gnu::always_inline]] Score score(const Cost& cost) const {
    if (by != By::span || cost.main == no_score) return cost.main;
    const Duration span = cost.main > cost.began ? clock.between(cost.began, cost.main) : 0;
    return std::min(static_cast<Score>(span) ^ dawn, no_score - 1);
  }

  /// What the user sees of a whole path. A sum is taken again, from the first hop to the last.
  template <class Ids>
  Score final_score(const Cost& cost, const Ids& ids) const {
    if (by != By::sum) return score(cost);
    double sum = 0;
    for (const EdgeIndex id : ids) sum += weight(id);
    return to_sortable(sum);
  }

 private:
  double weight(EdgeIndex id) const { return static_cast<const double*>(column)[id]; }

  [[gnu::always_inline]] Cost of_times(const TimeRule::Value& hop) const {
    return {std::min(by == By::start ? ~hop.start : hop.end, no_score - 1),
            by == By::span ? hop.start : dusk};
  }
};

}  // namespace pefp::detail
