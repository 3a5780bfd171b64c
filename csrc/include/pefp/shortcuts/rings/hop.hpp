// What the search for rings reads. A ring is a directed cycle whose hops follow one another in
// time.
//
// It runs on a `History`, which is a fixed graph's timeline or a monitor's window, and has:
//   entering(node, hop, period)  the hops into `node` that end in `period`, before `hop` leaves it
//   entering(node, period)       the same at any time
//   leaving(node, period)        the hops out of it that start in `period`
//   each_between(u, v, starts, ends, visit), and its `cost_between(u, starts)`: one payer's hops
//   key_of(hop), each_of(keys, node, ends, visit): the hops into `node` that falling keys stand for
//   fetch_before(hop)            a hint that the hops before it will soon be read
//   worked(steps), prunes()      it hears of the search's work, and may come to prune by itself
// The first three give a range with a `cost()`, and `each(visit)`, which calls `visit(neighbour,
// hops)` with hops in the order of time. For one neighbour, `entering` gives later hops first.
#pragma once

#include "pefp/base/watchdog.hpp"
#include "pefp/graph/question.hpp"
#include "pefp/rules/ratio.hpp"
#include "pefp/rules/time.hpp"

namespace pefp::detail {

struct Hop {
  Time start;
  Time end;
  Node neighbour;
  EdgeIndex id;
  EdgeIndex rank;     ///< In a timeline: its position in the order of time.
  EdgeIndex earlier;  ///< In a timeline: where the hops that end before it starts stop.
};
using HopList = std::span<const Hop>;
/// Stands for a hop into a known node, and perhaps for its parallel hops too.
using HopKey = std::uint32_t;

/// Both bounds are included, and one that is not a number keeps nothing out.
struct AmountRange {
  double least = 0;
  double most = never;

  bool holds(double amount) const { return !(amount < least) && !(amount > most); }
};

/// What is known of all the rings of one root.
struct RingScope {
  Node first = no_node;
  Node last = no_node;  ///< Money reaches it, but does not go on from it.
  Period period;        ///< When hops start.
  Period later;  ///< A way may begin with hops that start then, and wrap round into `period`.
  Hops most_hops = 0;
  AmountRange amounts;
};

/// What makes one step of the search.
enum class Grouping : std::uint8_t {
  single,   ///< One hop.
  counted,  ///< All the hops between two nodes, each with its number of ways.
  merged,   ///< The same, where a sequence of nodes counts once.
};

/// The position in its rings of the hop that a search starts from, the *root*.
enum class RootPosition : std::uint8_t {
  closing,  ///< Their last hop.
  /// The same, but a *circular* ring, whose first hop may follow its last, comes only from its
  /// newest hop. All its hops are at one instant, so any of them could be the last.
  closing_once,
  newest,  ///< Their last by time, and then by id. Hops of the same time may follow it.
  any,
};

/// It stands in for the walker's graph.
struct RingRules {
  TimeRule time;
  RatioRule ratio;
  Node nodes = 0;
  Hops min_hops = 0;
  Hops max_hops = 0;  ///< No more than `nodes`.
  Visibility visibility;
  RootPosition root_position = RootPosition::newest;
  std::size_t hub_size = 32;  ///< A list of so many hops in one window is worth avoiding.

  Node num_nodes() const { return nodes; }

  /// Whether the root is the last hop of every ring that it finds.
  bool roots_close() const {
    return root_position == RootPosition::closing || root_position == RootPosition::closing_once ||
           (root_position == RootPosition::newest && time.least_wait > 0);
  }

  /// The earliest that a ring of this root may begin.
  Time opens(const Hop& root) const {
    return std::max(time.has_durations() ? time.window_opens(root.end)
                                         : time.earliest_start(root.end, max_hops),
                    time.period.first);
  }

  /// Whether any hop that may come before one of two parallel hops may come before the later one.
  bool latest_suffices() const {
    return !ratio.active() && time.most_wait == forever && !time.has_durations();
  }

  /// The amounts that the ratio allows in the rings of a root, with margins for rounding.
  AmountRange amounts_near(const Hop& root) const {
    constexpr double tiny = 1e-300;
    if (!ratio.active()) return {};
    double down = std::pow(std::min(ratio.low, 1.0), max_hops - 1) * (1 - 1e-6);
    const double up = std::pow(std::max(ratio.high, 1.0), max_hops - 1) * (1 + 1e-6);
    if (down < tiny) down = 0;
    const double amount = ratio.amounts[root.id];
    if (amount < tiny || amount > 1 / tiny) return {};
    const AmountRange paying{amount / up - tiny, amount / down};
    const AmountRange paid{amount * down - tiny, amount * up};
    if (roots_close()) return ratio.is_reversed ? paid : paying;
    return {std::min(paying.least, paid.least), std::max(paying.most, paid.most)};
  }

  /// When the hops that follow a root in its rings may take place, unless `roots_close`.
  Period after(const Hop& root) const {
    const bool is_newest = root_position == RootPosition::newest;
    return {time.ready_after(root.end),
            std::min(is_newest ? root.start : time.last_within(root.start, time.window),
                     time.period.last)};
  }

  bool ratio_allows(const Hop& before, const Hop& after) const {
    return ratio.allows(ratio.amounts[before.id], ratio.amounts[after.id]);
  }
};

}  // namespace pefp::detail
