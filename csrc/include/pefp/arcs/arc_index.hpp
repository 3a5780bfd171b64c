// Every input edge of a view, grouped by node and type and sorted by time, so that preparation
// under rules touches only the edges that they allow.
//
// An arc is an edge in one direction of travel. Its symbol is twice its type, plus 1 if it goes
// against the edge.
#pragma once

#include <vector>

#include "pefp/arcs/shared_steps.hpp"
#include "pefp/base/array.hpp"
#include "pefp/graph/shown_edges.hpp"
#include "pefp/rules/rule_set.hpp"

namespace pefp::detail {

class ArcIndex {
 public:
  struct Entry {
    Time time;  ///< The start, or in a backward list the mirrored end.
    Node neighbour;
    EdgeIndex id;
  };
  using Entries = std::span<const Entry>;

  /// `times` may be inactive. Only its columns matter, not its bounds.
  ArcIndex(const ShownEdges& shown, const TimeRule& times, unsigned threads, Watchdog& watchdog)
      : edges(shown) {
    build(forward, times, threads, watchdog);
    build(backward, times, threads, watchdog);
  }

  /// What the rules read from an entry's edge. If `rules.reads_only_instants()`, the entry holds
  /// it all, which saves a miss of the cache.
  template <Way way, class Rules>
  [[gnu::always_inline]] static typename Rules::Value value_of(
      const Entry& entry, const Rules& rules, [[maybe_unused]] bool reads_only_instants) {
    if constexpr (Rules::may_be_timed) {
      if (reads_only_instants) {
        typename Rules::Value value{};
        value.start = value.end = way == forward ? entry.time : ~entry.time;
        return value;
      }
    }
    return rules.value(entry.id);
  }

  /// Calls `visit(symbol, entries)` for each type of arc that leaves `v`, or backward enters it.
  template <class Visit>
  void each_group(Way way, Node v, const Visit& visit) const {
    const Lists& lists = lists_[way];
    for (EdgeIndex g = lists.first_group[v]; g < lists.first_group[v + 1]; ++g) {
      const Entry* const entries = lists.entries.data();
      visit(lists.groups[g].symbol,
            Entries(entries + lists.groups[g].first, entries + lists.groups[g + 1].first));
    }
  }

  /// The entries of one group from the first whose time is not `too_early`. It bisects a sparse
  /// copy of the times, which stays in the cache where the entries of a long history would not.
  template <class TooEarly>
  Entries from_first(Way way, Entries entries, const TooEarly& too_early) const {
    const Lists& lists = lists_[way];
    const auto first = static_cast<std::size_t>(entries.data() - lists.entries.data());
    const std::size_t first_sample = (first + stride - 1) / stride;
    const std::size_t end_sample = (first + entries.size() + stride - 1) / stride;
    const std::size_t early = count_leading(
        std::span(lists.sampled_times).subspan(first_sample, end_sample - first_sample), too_early);
    if (early > 0) entries = entries.subspan((first_sample + early - 1) * stride - first + 1);
    std::size_t skipped = 0;
    for (const Entry& entry : entries.first(std::min(entries.size(), stride - 1)))
      skipped += too_early(entry.time) ? 1 : 0;
    return entries.subspan(skipped);
  }

  /// The entries of one group whose times lie in `period`, and may follow a path in `state`.
  Entries in_time(Way way, Entries entries, const TimeRule& clock, const TimeRule::State& state,
                  Period period) const {
    entries =
        state.has_hops()
            ? from_first(way, entries, [&](Time time) { return clock.too_early(state, time); })
            : from_first(way, entries, [&](Time time) { return time < period.first; });
    return entries.first(count_few_leading(entries, [&](const Entry& entry) {
      return entry.time <= period.last && !clock.too_late(state, entry.time);
    }));
  }

  void prefetch(Way way, Node v) const {
    __builtin_prefetch(&lists_[way].groups[lists_[way].first_group[v]]);
  }

  /// The step before, for a caller that cannot wait for it.
  [[gnu::always_inline]] void prefetch_groups(Way way, Node v) const {
    __builtin_prefetch(&lists_[way].first_group[v]);
  }

  /// The step after: fetches the samples that a search of a node's times reads first.
  [[gnu::always_inline]] void prefetch_samples(Way way, Node v) const {
    const Lists& lists = lists_[way];
    const std::size_t first = lists.groups[lists.first_group[v]].first / stride;
    const std::size_t size = degree(way, v) / stride;
    for (std::size_t quarter = 0; quarter <= 4; ++quarter)
      __builtin_prefetch(lists.sampled_times.data() + first + size * quarter / 4);
  }

  /// Fetches the entries of a node's first group from about `time` on. A call that was not inlined
  /// would be dropped, as having no effect.
  [[gnu::always_inline]] void prefetch(Way way, Node v, Time time) const {
    const Lists& lists = lists_[way];
    const EdgeIndex group = lists.first_group[v];
    if (group == lists.first_group[v + 1]) return;
    std::size_t first = lists.groups[group].first;
    if (!lists.sampled_times.empty()) {
      const auto samples = std::span(lists.sampled_times)
                               .first((lists.groups[group + 1].first + stride - 1) / stride)
                               .subspan((first + stride - 1) / stride);
      const std::size_t early = count_leading(samples, [&](Time each) { return each < time; });
      if (early > 0) first = ((first + stride - 1) / stride + early - 1) * stride;
      __builtin_prefetch(lists.entries.data() + first + stride / 2);
      __builtin_prefetch(lists.entries.data() + first + stride);
    }
    __builtin_prefetch(lists.entries.data() + first);
  }

  std::size_t degree(Way way, Node v) const {
    const Lists& lists = lists_[way];
    return lists.groups[lists.first_group[v + 1]].first - lists.groups[lists.first_group[v]].first;
  }

  std::size_t num_arcs() const { return lists_[forward].entries.size(); }
  bool fits_the_cache() const { return num_arcs() < std::size_t{1} << 16; }
  Duration longest_hop() const { return longest_hop_; }

  const ShownEdges edges;

 private:
  static constexpr std::size_t stride = 8;

  struct Group {
    std::uint32_t symbol;
    EdgeIndex first;
  };
  struct Lists {
    std::vector<EdgeIndex> first_group;
    std::vector<Group> groups;
    Array<Entry> entries;
    std::vector<Time> sampled_times;  ///< Of every `stride`-th entry.
  };

  /// The arcs by node, on their way into `Lists`.
  struct Unsorted {
    Way way;
    const TimeRule& times;
    const Node* near;
    const Node* far;
    Array<EdgeIndex> offsets;
    /// Twice the id, plus 1 if against. Sorting replaces them by the symbols of the entries.
    Array<std::uint32_t> arcs;
  };

  void build(Way way, const TimeRule& times, unsigned threads, Watchdog& watchdog) {
    const bool two_ways = edges.travel != Travel::along;
    const std::size_t n = edges.num_nodes;
    const Node* const near = way == forward ? edges.ends.from_nodes : edges.ends.to_nodes;
    const Node* const far = way == forward ? edges.ends.to_nodes : edges.ends.from_nodes;
    Unsorted all{way,
                 times,
                 near,
                 far,
                 Array<EdgeIndex>(n + 1),
                 Array<std::uint32_t>(edges.size * (two_ways ? 2 : 1))};
    group_by_key_together(n, edges.size, all.offsets.data(), all.arcs.data(), threads, watchdog,
                          [&](std::size_t first, std::size_t last, auto put, Watchdog& own) {
                            for (std::size_t i = first; i < last; ++i) {
                              const EdgeIndex id = edges.id_at(i);
                              put(near[id], 2 * id);
                              if (two_ways) put(far[id], 2 * id + 1);
                              own.spend(2);
                            }
                          });

    Lists& lists = lists_[way];
    lists.entries = Array<Entry>(all.arcs.size());
    lists.first_group.resize(n + 1);
    const auto start_of = [&](std::size_t v) { return all.offsets[v]; };
    std::mutex mutex;
    share_lists(n, start_of, threads, watchdog,
                [&](std::size_t first, std::size_t last, Watchdog& own) {
                  const Duration longest = sort_entries(all, first, last, own);
                  const std::lock_guard lock(mutex);
                  longest_hop_ = std::max(longest_hop_, longest);
                });
    std::partial_sum(lists.first_group.begin(), lists.first_group.end(), lists.first_group.begin());
    lists.groups.resize(std::size_t{lists.first_group[n]} + 1);
    lists.groups.back().first = all.offsets[n];
    if (times.active()) lists.sampled_times.resize((all.arcs.size() + stride - 1) / stride);
    share_lists(n, start_of, threads, watchdog,
                [&](std::size_t first, std::size_t last, Watchdog& own) {
                  mark_groups(all, first, last, own);
                });
  }

  /// Writes the entries of some nodes, and how many groups each has. Returns their longest hop.
  Duration sort_entries(Unsorted& all, std::size_t first, std::size_t last, Watchdog& watchdog) {
    constexpr EdgeIndex ahead = 16;
    const auto key = [](const auto& item) {
      return std::tuple(item.first, item.second.time, item.second.id);
    };
    Lists& lists = lists_[all.way];
    Duration longest = 0;
    std::vector<std::pair<std::uint32_t, Entry>> list;
    for (std::size_t v = first; v < last; ++v) {
      list.clear();
      for (EdgeIndex i = all.offsets[v]; i < all.offsets[v + 1]; ++i) {
        if (all.offsets[last] - i > ahead) prefetch_edge(all, all.arcs[i + ahead] / 2);
        const EdgeIndex id = all.arcs[i] / 2;
        const bool against = all.arcs[i] % 2 != 0;
        Entry entry{0, against ? all.near[id] : all.far[id], id};
        if (all.times.active()) {
          const auto [start, end] = all.times.value(id);
          if (end > start) longest = std::max(longest, all.times.between(start, end));
          entry.time = all.way == forward ? start : ~end;
        }
        list.emplace_back(edges.symbol(id, against), entry);
      }
      if (!std::ranges::is_sorted(list, {}, key)) std::ranges::sort(list, {}, key);
      for (EdgeIndex i = 0; i < list.size(); ++i) {
        lists.first_group[v + 1] += i == 0 || list[i].first != list[i - 1].first ? 1 : 0;
        std::tie(all.arcs[all.offsets[v] + i], lists.entries[all.offsets[v] + i]) = list[i];
      }
      watchdog.spend(8 * list.size() + 1);
    }
    return longest;
  }

  [[gnu::always_inline]] void prefetch_edge(const Unsorted& all, EdgeIndex id) const {
    __builtin_prefetch(all.far + id);
    if (all.times.active()) __builtin_prefetch(all.times.starts + id);
    if (edges.types != nullptr) __builtin_prefetch(edges.types + id);
  }

  void mark_groups(const Unsorted& all, std::size_t first, std::size_t last, Watchdog& watchdog) {
    Lists& lists = lists_[all.way];
    Group* group = &lists.groups[lists.first_group[first]];
    for (std::size_t v = first; v < last; ++v) {
      for (EdgeIndex i = all.offsets[v]; i < all.offsets[v + 1]; ++i) {
        if (i == all.offsets[v] || all.arcs[i] != all.arcs[i - 1]) *group++ = {all.arcs[i], i};
        if (i % stride == 0 && all.times.active())
          lists.sampled_times[i / stride] = lists.entries[i].time;
      }
      watchdog.spend(all.offsets[v + 1] - all.offsets[v] + 1);
    }
  }

  std::array<Lists, 2> lists_;
  Duration longest_hop_ = 0;
};

}  // namespace pefp::detail
