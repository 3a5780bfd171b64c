// Steps under rules that take all the parallel edges to a node at once.
//
// A step carries a bundle: the states in which the path can have arrived, each with its number of
// ways (after 2SCENT: Kumar and Calders, PVLDB 2018). Equal states share an entry, so a count does
// not multiply out the parallel edges. Where they are merged, a sequence of nodes is one step
// however many ways it has, and a state is dropped if another allows all that it does.
#pragma once

#include "pefp/walk/arc_steps.hpp"
#include "pefp/walk/ways.hpp"

namespace pefp::detail {

template <class Rules, class Ways = CountedWays>
class BundleSteps {
  using Single = typename ArcSteps<Rules>::Step;

 public:
  using Graph = ArcGraph<Rules>;
  using Setting = RuledSetting<Rules>;
  static constexpr bool has_rules = Rules::has_state;

  struct Entry {
    Single way;
    typename Ways::Value ways;
  };

  struct Step {
    Node node;
    std::span<const Entry> entries;

    bool ends_path() const { return entries.front().way.ends_path(); }
    typename Ways::Value ways() const { return entries.front().ways; }
  };
  using Cursor = std::span<const Step>;

  static const Graph& graph_of(const Setting& setting) { return setting.graph; }

  BundleSteps(const Setting& setting, Watchdog& watchdog)
      : graph_(setting.graph),
        arcs_(setting, watchdog),
        cycles_(setting.cycles),
        merges_(setting.merges_parallel),
        weights_(setting.weights),
        watchdog_(watchdog),
        newest_by_arc_(graph_.num_edges(), none),
        group_by_key_(2 * std::size_t{graph_.num_nodes()}, none) {}

  Step root() const { return {Graph::root_node, {&root_, 1}}; }

  Cursor open(const Step& at, Hops hops, const std::uint8_t* on_path) {
    found_.clear();
    groups_.clear();
    for (const Entry& entry : at.entries) {
      auto cursor = arcs_.open(entry.way, hops, on_path);
      for (Single next{}; arcs_.advance(cursor, entry.way, next, on_path); watchdog_.spend(2))
        add({next, Ways::along(entry.ways, weights_, next.arc->id)});
    }
    if (levels_.size() <= hops) levels_.resize(hops + 1);
    return lay_out(levels_[hops]);
  }

  static bool advance(Cursor& cursor, const Step& /*at*/, Step& next,
                      const std::uint8_t* /*on_path*/) {
    if (cursor.empty()) return false;
    next = cursor.front();
    cursor = cursor.subspan(1);
    return true;
  }

  bool keeps(std::span<const Step> path) {
    return !cycles_.active() ||
           cycles_.keeps(graph_, path, [](const Step&) { return no_node; }, watchdog_);
  }

  const ArcSteps<Rules>& single_arcs() const { return arcs_; }

  /// One of the step's arcs stands for them all.
  EdgeIndex edge_of(const Step& step) const { return arcs_.edge_of(step.entries.front().way); }
  void write(std::span<const Step> path, Rows& rows) const { write_nodes(graph_, path, rows); }

 private:
  static constexpr std::uint32_t none = no_node;
  /// States that never coincide, such as sums of weights, would make a bundle grow without bound.
  /// Ways can be counted in any grouping, so a large one is then split into several steps.
  static constexpr std::size_t most_entries = 256;

  struct Found {
    Entry entry;
    std::uint32_t next_in_group;
    std::uint32_t older_of_arc;
  };
  /// What was found for one node: either the arcs that end a path there, or the others.
  struct Group {
    std::size_t key;
    std::uint32_t first;
    std::uint32_t last;
  };
  struct Level {
    std::vector<Entry> entries;
    std::vector<Step> steps;
  };

  /// Folds `other` into `entry` if one can stand for both. They are at the same place.
  bool absorb(Entry& entry, const Entry& other) const {
    const Rules& rules = graph_.rules;
    const bool ended = entry.way.ends_path();
    const bool covers = ended || rules.covers(entry.way.state, other.way.state);
    if (merges_ && covers && Ways::includes(entry.ways, other.ways)) return true;
    if (!ended && !rules.covers(other.way.state, entry.way.state)) return false;
    if (covers) {
      Ways::add(entry.ways, other.ways);
      return true;
    }
    const bool gives_way = merges_ && Ways::includes(other.ways, entry.ways);
    if (gives_way) entry = other;
    return gives_way;
  }

  /// The two tables are never cleared. An index in them counts only if it points back at its key.
  void add(const Entry& entry) {
    const std::size_t key = 2 * std::size_t{entry.way.node} + entry.way.ends_path();
    const std::uint32_t group = group_by_key_[key];
    const bool is_known = group < groups_.size() && groups_[group].key == key;
    if (is_known && entry.way.ends_path()) {
      absorb(found_[groups_[group].first].entry, entry);
      return;
    }
    std::uint32_t& newest = newest_by_arc_[arcs_.edge_of(entry.way)];
    if (newest >= found_.size() || found_[newest].entry.way.arc != entry.way.arc) newest = none;
    // Equal states come one after another. A state that covers this one may be further back.
    for (std::uint32_t i = newest; i != none; i = merges_ ? found_[i].older_of_arc : none) {
      if (absorb(found_[i].entry, entry)) return;
      watchdog_.spend(1);
    }
    const auto index = static_cast<std::uint32_t>(found_.size());
    check_growth(found_);
    found_.push_back({entry, none, std::exchange(newest, index)});
    if (is_known) {
      found_[std::exchange(groups_[group].last, index)].next_in_group = index;
    } else {
      group_by_key_[key] = static_cast<std::uint32_t>(groups_.size());
      groups_.push_back({key, index, index});
    }
  }

  Cursor lay_out(Level& level) const {
    level.steps.clear();
    level.entries.clear();
    level.entries.reserve(found_.size());
    for (const Group& group : groups_) {
      Step* step = nullptr;
      for (std::uint32_t i = group.first; i != none; i = found_[i].next_in_group) {
        const Entry& entry = found_[i].entry;
        if (step != nullptr && level.entries.back().way.arc->place == entry.way.arc->place &&
            absorb(level.entries.back(), entry))
          continue;
        const Entry* const added = &level.entries.emplace_back(entry);
        if (step == nullptr || (!merges_ && step->entries.size() == most_entries)) {
          step = &level.steps.emplace_back(Step{entry.way.node, {added, 1}});
        } else {
          step->entries = {step->entries.data(), added + 1};
        }
      }
    }
    return level.steps;
  }

  const Graph& graph_;
  ArcSteps<Rules> arcs_;
  CycleCheck<Rules> cycles_;
  bool merges_;
  PathWeights weights_;
  Watchdog& watchdog_;
  Entry root_{ArcSteps<Rules>::root(), Ways::one(merges_)};
  Array<std::uint32_t> newest_by_arc_;
  Array<std::uint32_t> group_by_key_;
  std::vector<Found> found_;
  std::vector<Group> groups_;
  std::vector<Level> levels_;  ///< By hops. A level lasts while the walk is below it.
};

}  // namespace pefp::detail
