// Cuts a question in time into slices, each about as long as a path can last.
//
// A window counts from a path's own first hop, so one bound for a source that is busy all year
// would prune nothing. Within a slice it prunes well. Every path is in exactly one slice: that of
// its first hop, or that of its last if the targets have fewer edges than the sources.
#pragma once

#include <vector>

#include "pefp/arcs/arc_index.hpp"
#include "pefp/arcs/checked_growth.hpp"
#include "pefp/base/bucket_sort.hpp"
#include "pefp/graph/question.hpp"

namespace pefp::detail {

/// The nodes at one end of a question.
class EndNodes {
 public:
  EndNodes(const Question& question, Way way, Node num_nodes)
      : is_any_(way == forward ? question.any_source : question.any_target), num_nodes_(num_nodes) {
    const Nodes nodes = way == forward ? question.all_sources() : question.all_targets();
    sorted_.assign(nodes.begin(), nodes.end());
    std::ranges::sort(sorted_);
  }

  std::size_t size() const { return is_any_ ? num_nodes_ : sorted_.size(); }
  Node operator[](std::size_t i) const { return is_any_ ? static_cast<Node>(i) : sorted_[i]; }
  bool has(Node v) const { return is_any_ || std::ranges::binary_search(sorted_, v); }

  /// The one node, through which no path can pass; or `no_node`.
  Node only() const { return size() == 1 ? (*this)[0] : no_node; }

  std::size_t num_arcs(const ArcIndex& index, Way way) const {
    std::size_t count = is_any_ ? index.num_arcs() : 0;
    for (const Node v : sorted_) count += index.degree(way, v);
    return count;
  }

 private:
  bool is_any_;
  Node num_nodes_;
  std::vector<Node> sorted_;
};

struct Slice {
  /// For each `Way`, when the hop at the end that it sets out from may be, as `ArcIndex` tells
  /// time.
  std::array<Period, 2> outer_hop;
  /// For each `Way`, the nodes that have such a hop. Empty if that is not known.
  std::array<Nodes, 2> nodes;
};

class Slices {
 public:
  /// `clock` may be null.
  Slices(const ArcIndex& index, const TimeRule* clock, const std::array<EndNodes, 2>& ends,
         Hops max_hops, Watchdog& watchdog)
      : clock_(clock != nullptr && clock->has_horizon() ? clock : nullptr),
        max_hops_(max_hops),
        longest_hop_(index.longest_hop()) {
    // A path's other hops lie between its first and its last, so only those two need these bounds.
    const Period all = clock != nullptr ? clock->period : Period();
    allowed_ = {all, Period{~all.last, ~all.first}};
    if (clock_ == nullptr) return;
    if (ends[forward].num_arcs(index, forward) > ends[backward].num_arcs(index, backward))
      way_ = backward;
    hops_.reserve(2 * few_items);
    lasts_.reserve(2 * few_items);
    for (std::size_t i = 0; i < ends[way_].size(); ++i) {
      const Node v = ends[way_][i];
      index.each_group(way_, v, [&](std::uint32_t, ArcIndex::Entries entries) {
        entries = index.in_time(way_, entries, *clock_, {}, allowed_[way_]);
        for (const ArcIndex::Entry& entry : entries) hops_.emplace_back(entry.time, v);
        watchdog.spend(entries.size());
      });
    }
    BucketSorter<std::pair<Time, Node>>().sort(
        hops_, [](const auto& hop) { return hop.first; }, std::less());
    for (std::size_t last = 0; last < hops_.size(); lasts_.push_back(last)) {
      const Time end = horizon(hops_[last].first);
      last += count_few_leading(std::span(hops_).subspan(last),
                                [&](const auto& hop) { return hop.first <= end; });
    }
  }

  std::size_t size() const { return clock_ != nullptr ? lasts_.size() : 1; }
  /// The hops at the end that the slices go by.
  std::size_t num_outer_hops() const { return hops_.size(); }

  /// The slice borrows `nodes`.
  Slice at(std::size_t i, std::vector<Node>& nodes) const {
    if (clock_ == nullptr) return {allowed_, {}};
    const auto hops = std::span(hops_).first(lasts_[i]).subspan(i > 0 ? lasts_[i - 1] : 0);
    nodes.clear();
    for (const auto& [time, v] : hops) {
      if (nodes.empty() || nodes.back() != v) nodes.push_back(v);
    }
    std::ranges::sort(nodes);
    nodes.erase(std::unique(nodes.begin(), nodes.end()), nodes.end());
    const Period period{hops.front().first, hops.back().first};
    Slice slice;
    slice.outer_hop[way_] = period;
    slice.outer_hop[opposite(way_)] = {~std::min(horizon(period.last), allowed_[way_].last),
                                       ~period.first};
    slice.nodes[way_] = nodes;
    return slice;
  }

 private:
  Time horizon(Time start) const { return clock_->horizon(start, max_hops_, longest_hop_); }

  const TimeRule* clock_;  ///< Null if paths may last any time, which makes one slice.
  Hops max_hops_;
  Duration longest_hop_;
  std::array<Period, 2> allowed_;
  Way way_ = forward;
  std::vector<std::pair<Time, Node>> hops_;
  std::vector<std::size_t> lasts_;  ///< Where each slice's hops end.
};

}  // namespace pefp::detail
