// Every input edge of a view, grouped by node and type and sorted by time, so that preparation
// under rules touches only the edges that they allow.
//
// An arc is an edge in one direction of travel. Its symbol is twice its type, plus 1 if it goes
// against the edge.
#pragma once

#include <vector>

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
  ArcIndex(const ShownEdges& shown, const TimeRule& times, Watchdog& watchdog) : edges(shown) {
    build(forward, times, watchdog);
    build(backward, times, watchdog);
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

  void build(Way way, const TimeRule& times, Watchdog& watchdog) {
    const Node* const near = way == forward ? edges.ends.from_nodes : edges.ends.to_nodes;
    const Node* const far = way == forward ? edges.ends.to_nodes : edges.ends.from_nodes;
    const bool two_ways = edges.travel != Travel::along;
    std::vector<EdgeIndex> offsets(std::size_t{edges.num_nodes} + 1);
    Array<std::uint32_t> arcs(edges.size * (two_ways ? 2 : 1));  // Twice the id, plus 1 if against.
    group_by_key(edges.num_nodes, offsets.data(), arcs.data(), [&](auto put) {
      for (std::size_t i = 0; i < edges.size; ++i) {
        const EdgeIndex id = edges.id_at(i);
        put(near[id], 2 * id);
        if (two_ways) put(far[id], 2 * id + 1);
        watchdog.spend(2);
      }
    });

    Lists& lists = lists_[way];
    lists.entries = Array<Entry>(arcs.size());
    std::vector<std::pair<std::uint32_t, Entry>> list;
    for (Node v = 0; v < edges.num_nodes; ++v) {
      list.clear();
      for (const std::uint32_t arc : Csr{offsets.data(), arcs.data()}[v]) {
        const EdgeIndex id = arc / 2;
        const bool against = arc % 2 != 0;
        list.push_back({edges.symbol(id, against),
                        {time_of(id, way, times), against ? near[id] : far[id], id}});
      }
      const auto key = [](const auto& item) {
        return std::tuple(item.first, item.second.time, item.second.id);
      };
      if (!std::ranges::is_sorted(list, {}, key)) std::ranges::sort(list, {}, key);
      lists.first_group.push_back(static_cast<EdgeIndex>(lists.groups.size()));
      for (EdgeIndex i = 0; i < list.size(); ++i) {
        if (i == 0 || list[i].first != list[i - 1].first)
          lists.groups.push_back({list[i].first, offsets[v] + i});
        lists.entries[offsets[v] + i] = list[i].second;
      }
      watchdog.spend(8 * list.size() + 1);
    }
    lists.first_group.push_back(static_cast<EdgeIndex>(lists.groups.size()));
    lists.groups.push_back({0, offsets.back()});
    for (std::size_t i = 0; times.active() && i < lists.entries.size(); i += stride)
      lists.sampled_times.push_back(lists.entries[i].time);
  }

  Time time_of(EdgeIndex id, Way way, const TimeRule& times) {
    if (!times.active()) return 0;
    const auto [start, end] = times.value(id);
    if (end > start) longest_hop_ = std::max(longest_hop_, times.between(start, end));
    return way == forward ? start : ~end;
  }

  std::array<Lists, 2> lists_;
  Duration longest_hop_ = 0;
};

}  // namespace pefp::detail
