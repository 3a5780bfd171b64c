// The walker's steps for the rings that one hop closes: back in time from that hop, until the node
// that it pays. A step carries a bundle of parallel hops, each with its number of ways to go on
// (after 2SCENT: Kumar and Calders, PVLDB 2018).
//
// Most searches end within a few steps, so bounds are not worked out beforehand. They get a share
// of the work that the search has done itself.
#pragma once

#include <numeric>

#include "pefp/base/big_count.hpp"
#include "pefp/rings/earliest.hpp"
#include "pefp/search/rows.hpp"
#include "pefp/walk/walker.hpp"

namespace pefp::detail {

/// A hop of a bundle, whose entries start later first.
struct RingEntry {
  const Hop* hop;
  std::uint32_t step;  ///< Its index in its level.
  Period before;       ///< When the hop before it may end.
  BigCount ways;
  BigCount ways_so_far;  ///< With those of the entries before it.
};

/// Those of a bundle whose times let them follow `hop`.
[[gnu::always_inline]] inline std::span<const RingEntry> entries_after(
    const Hop& hop, std::span<const RingEntry> entries) {
  entries = entries.first(
      count_leading(entries, [&](const RingEntry& entry) { return hop.end <= entry.before.last; }));
  if (entries.empty() || entries.front().before.first <= hop.end) return entries;
  return entries.subspan(
      count_leading(entries, [&](const RingEntry& entry) { return entry.before.first > hop.end; }));
}

struct RingStep {
  Node node;  ///< The one that its hops leave.
  bool closes;
  std::span<const RingEntry> entries;

  bool ends_path() const { return closes; }
  BigCount ways() const { return entries.back().ways_so_far; }
};

/// The steps that may follow one step.
struct RingLevel {
  std::vector<RingEntry> entries;
  std::vector<RingStep> steps;
  std::size_t next = 0;

  /// A copy of some steps of another level.
  static RingLevel of(std::span<const RingStep> steps) {
    RingLevel level{{}, {steps.begin(), steps.end()}};
    for (const RingStep& step : steps)
      level.entries.insert(level.entries.end(), step.entries.begin(), step.entries.end());
    const RingEntry* first = level.entries.data();
    for (RingStep& step : level.steps)
      step.entries = {std::exchange(first, first + step.entries.size()), step.entries.size()};
    return level;
  }
};

/// The hop that closes the rings, and the node that it pays. With `levels`, a part of their search.
struct RingRoot {
  const Hop* hop = nullptr;
  Node first = no_node;
  std::vector<RingLevel> levels{};
};

template <class History>
class RingSteps {
 public:
  using Graph = RingRules;
  using Step = RingStep;
  using Cursor = Hops;  ///< The index of a level.
  struct Setting {
    const RingRules& rules;
    History& history;
    Grouping grouping;
  };
  static constexpr bool has_rules = true;
  static constexpr bool avoids_dead_ends = true;

  static const Graph& graph_of(const Setting& setting) { return setting.rules; }

  RingSteps(const Setting& setting, Watchdog& watchdog)
      : rules_(setting.rules),
        history_(setting.history),
        grouping_(setting.grouping),
        watchdog_(watchdog),
        earliest_(rules_),
        around_path_(rules_) {
    step_of_.fit(rules_.nodes);
  }

  /// Call before the walker starts.
  void set_root(RingRoot root) {
    last_ = root.hop;
    first_ = root.first;
    given_levels_ = static_cast<Hops>(root.levels.size());
    if (given_levels_ > 0) levels_ = std::move(root.levels);
    opens_ = rules_.time.window_opens(last_->end);
    work_ = idle_ = 0;
    has_bounds_ = false;
  }

  const Hop& last_hop() const { return *last_; }
  void spend(std::size_t steps) const { watchdog_.spend(steps); }
  Step root() const { return {first_, false, {}}; }

  Cursor open(const Step& at, Hops hops, const std::uint8_t* on_path) {
    if (hops < given_levels_) return hops;
    if (levels_.size() <= hops) levels_.resize(hops + 1);
    RingLevel& level = *(level_ = &levels_[hops]);
    level.next = 0;
    level.steps.clear();
    level.entries.clear();
    if (hops > 0) {
      find_before(at, rules_.max_hops - hops, on_path);
    } else if (const Node from = last_->neighbour; may_close(from)) {
      add(from, last_, 1);
    }
    if (level.steps.size() < level.entries.size()) {
      group_entries(level);
    } else {
      for (std::size_t i = 0; i < level.steps.size(); ++i)
        level.steps[i].entries = {&level.entries[i], 1};
    }
    return hops;
  }

  bool advance(Cursor hops, const Step& /*at*/, Step& next, const std::uint8_t* /*on_path*/) {
    RingLevel& level = levels_[hops];
    if (level.next == level.steps.size()) return false;
    next = level.steps[level.next++];
    return true;
  }

  bool keeps(std::span<const Step> /*path*/) {
    idle_ = 0;
    return true;
  }

  /// The row of a ring, from its first hop: of edge ids, or of nodes where hops are merged.
  void write(std::span<const Step> path, Rows& rows) const {
    const bool of_nodes = grouping_ == Grouping::merged;
    if (!of_nodes) rows.start_at(first_);
    Node* row = rows.push_blank(path.size() - 1);
    for (std::size_t i = path.size() - 1; i > 0; --i)
      *row++ = of_nodes ? path[i].node : path[i].entries.front().hop->id;
  }

  /// Gives away half of the steps that are left at the first of `depth` levels that has any.
  std::optional<RingRoot> give_away(Hops depth) {
    const auto has_more = [](const RingLevel& level) { return level.next < level.steps.size(); };
    const auto level = std::find_if(levels_.begin(), levels_.begin() + depth, has_more);
    if (level == levels_.begin() + depth) return std::nullopt;
    RingRoot part{last_, first_};
    for (const RingLevel& above : std::span(levels_.begin(), level))
      part.levels.push_back(RingLevel::of({&above.steps[above.next - 1], 1}));
    const std::size_t kept = (level->next + level->steps.size()) / 2;
    part.levels.push_back(RingLevel::of(std::span(level->steps).subspan(kept)));
    level->steps.resize(kept);
    return part;
  }

 private:
  bool may_close(Node from) const {
    return last_->start >= opens_ && rules_.max_hops >= (from == first_ ? 1U : 2U) &&
           !rules_.visibility.hides(from) && !rules_.visibility.hides(first_);
  }

  void find_before(const Step& at, Hops left, const std::uint8_t* on_path) {
    const Period period{std::max(opens_, at.entries.back().before.first),
                        at.entries.front().before.last};
    const auto hops = history_.entering(at.node, *at.entries.front().hop, period);
    if (hops.cost() == 0) return;
    const bool is_plain = at.entries.size() == 1 && !rules_.ratio.active();
    const EarliestArrivals* const bounds = bounds_for(at, hops.cost() + 4, left, on_path);
    if (bounds != nullptr && !bounds->may_reach(at.node, period.last, left)) return;
    // Where hops are merged and only their order matters, the latest allows all that the others do.
    const bool merges = grouping_ == Grouping::merged;
    const bool latest_suffices = merges && !rules_.ratio.active() &&
                                 rules_.time.most_wait == forever && !rules_.time.has_durations();
    const auto visit = [&](Node from, HopList parallel) {
      const bool closes = from == first_;
      if (!closes && (left == 1 || on_path[from] != 0 || rules_.visibility.hides(from))) return;
      for (std::size_t i = parallel.size(); i-- > 0; watchdog_.spend(1)) {
        const Hop& hop = parallel[i];
        if ((latest_suffices || (merges && closes)) && has_step(from)) return;
        if (hop.start < opens_) continue;
        if (!closes && bounds != nullptr && !bounds->may_reach(from, hop.start, left - 1)) {
          if (rules_.time.has_durations()) continue;
          return;
        }
        const BigCount ways = is_plain ? at.entries.front().ways : ways_after(hop, at.entries);
        if (ways != 0) add(from, &hop, merges ? 1 : ways);
      }
    };
    const Period starts{opens_, period.last};
    if (const auto payers = few_payers(bounds, left, starts, hops.cost())) {
      history_.each_between(first_, at.node, starts, period, visit);
      for (const Node from : *payers) history_.each_between(from, at.node, starts, period, visit);
    } else {
      history_.worked(hops.cost() + 4);
      watchdog_.spend(hops.cost());
      hops.each(visit);
    }
    if (bounds == &around_path_ && !level_->steps.empty()) idle_ = 0;
  }

  /// At a hub, the nodes beside the first that may have paid it, if asking each of them is cheaper
  /// than reading the hub's list.
  std::optional<Nodes> few_payers(const EarliestArrivals* bounds, Hops left, Period starts,
                                  std::size_t cost) const {
    constexpr std::size_t for_each_payer = 16;
    if (cost < 4 * for_each_payer || (left > 1 && (bounds == nullptr || !bounds->knows(left - 1))))
      return std::nullopt;
    const Nodes payers = left > 1 ? bounds->reached() : Nodes();
    std::size_t price = for_each_payer * (payers.size() + 1);
    if (price < cost) price += history_.cost_between(first_, starts);
    for (std::size_t i = 0; i < payers.size() && price < cost; ++i)
      price += history_.cost_between(payers[i], starts);
    if (price >= cost) return std::nullopt;
    watchdog_.spend(price);
    return payers;
  }

  /// Null while the search has not earned any.
  const EarliestArrivals* bounds_for(const Step& at, std::size_t cost, Hops left,
                                     const std::uint8_t* on_path) {
    idle_ += cost;
    work_ += cost;
    // A history that prunes by itself leaves only the hop bound to us, and that may not bind.
    // Bounds know nothing of a ratio, which prunes far more than they can.
    const bool is_pruned = history_.prunes();
    const std::size_t credit = (is_pruned ? idle_ : work_) / (rules_.ratio.active() ? 16 : 2);
    if (!has_bounds_ && credit < (is_pruned ? 256U : 24U)) return nullptr;
    if (!std::exchange(has_bounds_, true))
      earliest_.start(first_, last_->neighbour, {opens_, last_->start}, rules_.max_hops - 1);
    earliest_.grow(history_, credit, nullptr, watchdog_);
    if (!earliest_.is_complete() || idle_ < 8 * earliest_.spent() + 4096) return &earliest_;
    // No ring has turned up for long, so the path itself may be in the way.
    around_path_.start(first_, at.node, {opens_, at.entries.front().hop->start}, left);
    around_path_.grow(history_, SIZE_MAX, on_path, watchdog_);
    return &around_path_;
  }

  /// The ways to go on after `hop` by one of `entries`.
  [[gnu::always_inline]] BigCount ways_after(const Hop& hop,
                                             std::span<const RingEntry> entries) const {
    if (entries.size() > 1) entries = entries_after(hop, entries);
    if (entries.empty()) return 0;
    if (!rules_.ratio.active())
      return entries.back().ways_so_far - entries.front().ways_so_far + entries.front().ways;
    BigCount ways = 0;
    for (const RingEntry& entry : entries) {
      if (!rules_.ratio_allows(hop, *entry.hop)) continue;
      ways += entry.ways;
      if (grouping_ == Grouping::merged) break;
    }
    watchdog_.spend(entries.size());
    return ways;
  }

  /// The table is never cleared. An index in it counts only if it points back at its node.
  bool has_step(Node v) const {
    return step_of_[v] < level_->steps.size() && level_->steps[step_of_[v]].node == v;
  }

  [[gnu::always_inline]] void add(Node from, const Hop* hop, BigCount ways) {
    if (grouping_ == Grouping::single || !has_step(from)) {
      step_of_[from] = static_cast<std::uint32_t>(level_->steps.size());
      level_->steps.push_back({from, from == first_, {}});
    }
    level_->entries.push_back(
        {hop, step_of_[from], rules_.time.ends_before(hop->start), ways, ways});
  }

  /// Brings each step's entries together, in their order.
  [[gnu::noinline]] void group_entries(RingLevel& level) {
    ends_.assign(level.steps.size() + 1, 0);
    for (const RingEntry& entry : level.entries) ++ends_[entry.step + 1];
    std::partial_sum(ends_.begin(), ends_.end(), ends_.begin());
    grouped_.resize(level.entries.size());
    for (const RingEntry& entry : level.entries) grouped_[ends_[entry.step]++] = entry;
    level.entries.swap(grouped_);
    RingEntry* first = level.entries.data();
    for (std::size_t i = 0; i < level.steps.size(); ++i) {
      const std::span entries(first, level.entries.data() + ends_[i]);
      if (rules_.time.has_durations())
        std::ranges::sort(entries, std::greater(), [](const RingEntry& e) { return e.hop->start; });
      BigCount ways = 0;
      for (RingEntry& entry : entries) entry.ways_so_far = ways = checked_sum(ways, entry.ways);
      level.steps[i].entries = entries;
      first += entries.size();
    }
  }

  const RingRules& rules_;
  History& history_;
  Grouping grouping_;
  Watchdog& watchdog_;

  const Hop* last_ = nullptr;
  Node first_ = no_node;
  Time opens_ = dawn;  ///< The earliest that a ring may begin.
  Hops given_levels_ = 0;
  std::vector<RingLevel> levels_;  ///< By hops. A level lasts while the walk is below it.

  std::size_t work_ = 0;
  std::size_t idle_ = 0;  ///< Since the last ring.
  bool has_bounds_ = false;
  EarliestArrivals earliest_;
  EarliestArrivals around_path_;

  RingLevel* level_ = nullptr;  ///< The one that is being opened.
  ZeroedArray<std::uint32_t> step_of_;
  std::vector<std::uint32_t> ends_;
  std::vector<RingEntry> grouped_;
};

}  // namespace pefp::detail
