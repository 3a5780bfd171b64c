// The walker's steps for the rings of one hop, the root: back from that hop, until the node that it
// pays. Each step is a bundle of parallel hops.
//
// Most searches end within a few steps, so nothing is prepared beforehand. A search that goes on
// may spend a fixed fraction of its work so far on bounds (`EarliestArrivals`), which then prune
// it. At a hub it tries only the hops that `HubRoutes` picks, once it has been given links.
#pragma once

#include <numeric>

#include "pefp/listing/rows.hpp"
#include "pefp/shortcuts/rings/bundles.hpp"
#include "pefp/shortcuts/rings/hub_routes.hpp"
#include "pefp/walk/walker.hpp"

namespace pefp::detail {

struct RingStep {
  Node node;  ///< The one that its hops leave.
  bool closes;
  bool has_unwrapped;
  bool is_circular;  ///< Whether this branch looks for the circular rings, or for the others.
  RingEntries entries;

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

/// The root, and the node that it pays. With `levels`, a part of their search.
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
        around_path_(rules_),
        routes_(rules_, watchdog) {
    step_of_.fit(rules_.nodes);
  }

  /// Call before the walker starts. `links` may be null.
  void set_root(RingRoot root, const HubLinks* links) {
    links_ = links;
    last_ = root.hop;
    first_ = root.first;
    given_levels_ = static_cast<Hops>(root.levels.size());
    if (given_levels_ > 0) levels_ = std::move(root.levels);
    opens_ = rules_.opens(*last_);
    may_be_circular_ = rules_.root_position == RootPosition::closing_once &&
                       rules_.time.least_wait == 0 && last_->start == last_->end &&
                       last_->neighbour != first_ &&
                       history_.leaving(first_, {last_->end, last_->end}).cost() > 0;
    later_ = rules_.roots_close() ? no_time : rules_.after(*last_);
    if (!later_.empty() && history_.leaving(first_, later_).cost() == 0) later_ = no_time;
    work_ = idle_ = 0;
    has_bounds_ = has_routes_ = false;
  }

  /// What hubs have cost it for want of links since the last call, in steps of the walker.
  std::size_t take_rent() { return std::exchange(rent_, 0); }

  const Hop& last_hop() const { return *last_; }
  void spend(std::size_t steps) const { watchdog_.spend(steps); }
  Step root() const { return {first_, false, false, false, {}}; }

  Cursor open(const Step& at, Hops hops, const std::uint8_t* on_path) {
    if (hops < given_levels_) return hops;
    if (levels_.size() <= hops) levels_.resize(hops + 1);
    RingLevel& level = *(level_ = &levels_[hops]);
    level.next = 0;
    level.steps.clear();
    level.entries.clear();
    const Hops left = rules_.max_hops - hops;
    is_circular_ = at.is_circular;
    top_rank_ =
        is_circular_ || rules_.root_position == RootPosition::newest ? last_->rank : no_node;
    if (hops == 0) {
      if (may_close(last_->neighbour)) add_root();
    } else {
      RingEntries unwrapped = at.entries;
      if (!later_.empty()) [[unlikely]] {
        const SplitBundle bundle(at.entries);
        find_wrapped(at.node, bundle, left, on_path);
        unwrapped = bundle.unwrapped;
      }
      if (!unwrapped.empty()) find_before(at.node, unwrapped, left, on_path);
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

  /// The row of a ring, which ends with the root: of edge ids, or of nodes where hops are merged.
  void write(std::span<const Step> path, Rows& rows) const {
    write_from(path.size() - 1, path, rows);
  }

  /// The same from its first hop. Only for single hops.
  void write_in_time(std::span<const Step> path, Rows& rows) const {
    std::size_t first = path.size() - 1;
    while (!path[first].has_unwrapped) --first;
    write_from(first, path, rows);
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
  static constexpr Period no_time{dusk, dawn};

  bool may_close(Node from) const {
    return last_->start >= opens_ && last_->end <= rules_.time.period.last &&
           rules_.max_hops >= (from == first_ ? 1U : 2U) && !rules_.visibility.hides(from) &&
           !rules_.visibility.hides(first_);
  }

  void add_root() {
    add(last_->neighbour, last_, 1, false);
    if (!may_be_circular_) return;
    level_->entries.push_back(level_->entries.front());
    level_->steps.push_back({last_->neighbour, false, true, true, {}});
  }

  bool may_follow_root(const Hop& hop) const {
    return rules_.time.ends_before(hop.start).holds(last_->end) &&
           (!rules_.ratio.active() || rules_.ratio_allows(*last_, hop));
  }

  void write_from(std::size_t first, std::span<const Step> path, Rows& rows) const {
    const bool of_nodes = grouping_ == Grouping::merged;
    if (!of_nodes) rows.start_at(path[first].node);
    Node* row = rows.push_blank(path.size() - 1);
    const auto put = [&](const Step& step) {
      *row++ = of_nodes ? step.node : step.entries.front().hop->id;
    };
    for (std::size_t i = first; i > 0; --i) put(path[i]);
    for (std::size_t i = path.size() - 1; i > first; --i) put(path[i]);
  }

  /// Adds the hops into `node` that `entries`, which have not wrapped, may follow.
  [[gnu::always_inline]] void find_before(Node node, RingEntries entries, Hops left,
                                          const std::uint8_t* on_path) {
    const Time opens = is_circular_ ? last_->start : opens_;
    const Period ends{std::max(opens, entries.back().before.first), entries.front().before.last};
    const bool is_plain = entries.size() == 1 && !rules_.ratio.active();
    const auto hops = history_.entering(node, *entries.front().hop, ends);
    add_among<false>(hops, node, ends, left, on_path, [&](const Hop& hop, bool closes) -> BigCount {
      if (closes && may_be_circular_ && may_follow_root(hop) != is_circular_) return 0;
      if (is_plain) return entries.front().ways;
      return ways_in_ratio(hop, entries.size() > 1 ? entries_after(hop, entries) : entries);
    });
  }

  /// Adds the hops into `node` that come after the root: a ring's last, or one before that.
  [[gnu::noinline]] void find_wrapped(Node node, const SplitBundle& bundle, Hops left,
                                      const std::uint8_t* on_path) {
    const TimeRule& time = rules_.time;
    const auto& [wrapped, unwrapped] = bundle;
    Time latest = wrapped.empty() ? dawn : wrapped.front().before.last;
    if (!unwrapped.empty())
      latest = std::max(latest, time.last_within(unwrapped.front().hop->start, time.window));
    const Period ends{
        std::max(later_.first, unwrapped.empty() ? wrapped.back().before.first : dawn),
        std::min(later_.last, latest)};
    if (ends.empty()) return;
    const auto ways = [&](const Hop& hop, bool closes) -> BigCount {
      if (closes && !may_follow_root(hop)) return 0;
      const RingEntries firsts = bundle.first_hops_for(hop, time);
      return ways_in_ratio(hop, entries_after(hop, bundle.wrapped)) + ways_of(firsts) -
             ways_in_ratio(hop, entries_after(hop, firsts));
    };
    add_among<true>(history_.entering(node, ends), node, ends, left, on_path, ways);
  }

  /// `hops` enter `node` in the period `ends`, and `ways(hop, closes)` counts how each may go on.
  template <bool have_wrapped, class Range, class Ways>
  [[gnu::always_inline]] void add_among(const Range& hops, Node node, Period ends, Hops left,
                                        const std::uint8_t* on_path, const Ways& ways) {
    if (hops.cost() == 0) return;
    const Period starts{have_wrapped ? later_.first : opens_, ends.last};
    // A history that prunes reads its lists far more quickly.
    const bool is_long =
        !have_wrapped && hops.cost() >= rules_.hub_size * (history_.prunes() ? 8 : 1);
    const bool has_links = is_long && links_ != nullptr && links_->is_hub(node);
    const auto picked = has_links ? pick(node, ends, left, hops.cost(), on_path) : std::nullopt;
    const std::size_t cost = picked ? picked->size() : hops.cost();
    if (cost == 0) return;
    const EarliestArrivals* const bounds = bounds_for(node, ends.last, cost + 4, left, on_path);
    if (bounds != nullptr && !bounds->may_reach(node, ends.last, left, have_wrapped)) return;
    const bool merges = grouping_ == Grouping::merged;
    const bool latest_suffices = merges && rules_.latest_suffices();
    const auto visit = [&](Node from, HopList parallel) __attribute__((always_inline)) {
      const bool closes = from == first_;
      if (!closes && (left == 1 || on_path[from] != 0 || rules_.visibility.hides(from))) return;
      for (std::size_t i = parallel.size(); i-- > 0; watchdog_.spend(1)) {
        const Hop& hop = parallel[i];
        if ((latest_suffices || (merges && closes)) && has_step(from) &&
            (closes || have_wrapped || level_->steps[step_of_[from]].has_unwrapped))
          return;
        if (hop.start < starts.first || hop.rank > top_rank_) continue;
        if (!closes && bounds != nullptr &&
            !bounds->may_reach(from, hop.start, left - 1, have_wrapped)) {
          if (rules_.time.has_durations()) continue;
          return;
        }
        const BigCount onward = ways(hop, closes);
        if (onward != 0) add(from, &hop, merges ? 1 : onward, have_wrapped);
      }
    };
    if (picked) {
      history_.worked(cost + 4);
      history_.each_of(*picked, node, ends, visit);
    } else if (const auto payers = few_payers(bounds, left, starts, cost)) {
      history_.each_between(first_, node, starts, ends, visit);
      for (const Node from : *payers) history_.each_between(from, node, starts, ends, visit);
    } else {
      history_.worked(cost + 4);
      watchdog_.spend(cost);
      hops.each(visit);
    }
    if (is_long && !has_links) {
      // A long list also earns the bounds their credit, unless it is pruned in another way.
      const bool is_pruned = history_.prunes() || rules_.ratio.active();
      rent_ += 1 + cost / (is_pruned ? 32 : 8) + level_->steps.size();
    }
    if (bounds == &around_path_ && !level_->steps.empty()) idle_ = 0;
  }

  RingScope scope(Node last, Time latest, Hops most_hops) const {
    return {first_, last, {opens_, latest}, later_, most_hops, rules_.amounts_near(*last_)};
  }
  RingScope whole_scope() const {
    return scope(last_->neighbour, last_->start, rules_.max_hops - 1);
  }

  std::optional<std::span<const HopKey>> pick(Node hub, Period ends, Hops left, std::size_t cost,
                                              const std::uint8_t* on_path) {
    if (!std::exchange(has_routes_, true)) routes_.start(whole_scope(), *links_);
    return routes_.into(history_, hub, ends, left, cost, on_path);
  }

  /// A hub's list of entering hops is long. If money from the ring's first node reaches only a few
  /// nodes, it is cheaper to look up their hops to the hub. Returns those nodes if so.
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

  /// Bounds for the hops that reach `node` by `latest`. Null while the search is too small for any.
  [[gnu::always_inline]] const EarliestArrivals* bounds_for(Node node, Time latest,
                                                            std::size_t cost, Hops left,
                                                            const std::uint8_t* on_path) {
    idle_ += cost;
    work_ += cost;
    // Bounds get less of the work where they have less to add: if the history already prunes by
    // time, and under a ratio, which prunes far more than they can.
    const bool is_pruned = history_.prunes();
    const std::size_t credit = (is_pruned ? idle_ : work_) / (rules_.ratio.active() ? 16 : 2);
    if (!has_bounds_ && credit < (is_pruned ? 256U : 24U)) return nullptr;
    if (!std::exchange(has_bounds_, true)) earliest_.start(whole_scope());
    if (earliest_.can_grow(credit)) earliest_.grow(history_, credit, nullptr, watchdog_);
    if (!earliest_.is_complete() || idle_ < 8 * earliest_.spent() + 4096) return &earliest_;
    // No ring has turned up for long, so the path itself may be in the way.
    around_path_.start(scope(node, std::min(latest, last_->start), left));
    around_path_.grow(history_, SIZE_MAX, on_path, watchdog_);
    return &around_path_;
  }

  /// The ways to go on by those of `entries` whose amounts may follow that of `hop`.
  [[gnu::always_inline]] BigCount ways_in_ratio(const Hop& hop, RingEntries entries) const {
    if (!rules_.ratio.active()) return ways_of(entries);
    BigCount ways = 0;
    for (const RingEntry& entry : entries) {
      if (!rules_.ratio_allows(hop, *entry.hop)) continue;
      ways += entry.ways;
      if (grouping_ == Grouping::merged) break;
    }
    watchdog_.spend(entries.size());
    return ways;
  }

  /// `step_of_` is never cleared, so an entry is valid only if its step is at that same node.
  bool has_step(Node v) const {
    return step_of_[v] < level_->steps.size() && level_->steps[step_of_[v]].node == v;
  }

  /// It writes in place: a copy would load 16 bytes that were just stored in pieces, and stall.
  [[gnu::always_inline]] void add(Node from, const Hop* hop, BigCount ways, bool has_wrapped) {
    if (grouping_ == Grouping::single || !has_step(from)) {
      step_of_[from] = static_cast<std::uint32_t>(level_->steps.size());
      level_->steps.emplace_back() = {from, from == first_, !has_wrapped, is_circular_, {}};
    } else {
      level_->steps[step_of_[from]].has_unwrapped = !has_wrapped;
    }
    history_.fetch_before(*hop);
    RingEntry& entry = level_->entries.emplace_back();
    entry = {hop, step_of_[from], has_wrapped, rules_.time.ends_before(hop->start), ways, ways};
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
      const auto key = [](const RingEntry& e) { return std::pair(e.has_wrapped, e.hop->start); };
      if (rules_.time.has_durations()) std::ranges::sort(entries, std::greater(), key);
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
  Period later_;       ///< When the hops after the root take place; empty if there are none.
  bool may_be_circular_ = false;
  Hops given_levels_ = 0;
  std::vector<RingLevel> levels_;  ///< By hops. A level lasts while the walk is below it.

  std::size_t work_ = 0;
  std::size_t idle_ = 0;  ///< Since the last ring.
  bool has_bounds_ = false;
  EarliestArrivals earliest_;
  EarliestArrivals around_path_;
  const HubLinks* links_ = nullptr;
  bool has_routes_ = false;
  HubRoutes routes_;
  std::size_t rent_ = 0;

  RingLevel* level_ = nullptr;  ///< The one that is being opened.
  bool is_circular_ = false;
  EdgeIndex top_rank_ = 0;
  ZeroedArray<std::uint32_t> step_of_;
  std::vector<std::uint32_t> ends_;
  std::vector<RingEntry> grouped_;
};

}  // namespace pefp::detail
