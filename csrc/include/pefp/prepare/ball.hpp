// One side of a breadth-first search, which is reset in time proportional to what it reached.
#pragma once

#include <vector>

#include "pefp/base/array.hpp"
#include "pefp/base/watchdog.hpp"
#include "pefp/graph/question.hpp"
#include "pefp/prepare/select.hpp"

namespace pefp::detail {

/// Calls `visit(u, lists[u])` for each of `nodes`. Their lists lie far apart in memory, so the
/// next few are fetched meanwhile.
template <class Lists, class Visit>
void each_list(const Lists& lists, Nodes nodes, Watchdog& watchdog, const Visit& visit) {
  constexpr std::size_t ahead = 8;
  constexpr std::size_t nodes_per_fetch = 16;
  for (std::size_t i = 0; i < nodes.size(); ++i) {
    if (i + ahead < nodes.size()) {
      const auto& later = lists[nodes[i + ahead]];
      for (std::size_t fetch = 0; fetch < 4; ++fetch) {
        __builtin_prefetch(later.data() + std::min(fetch * nodes_per_fetch, later.size()));
        if constexpr (requires { later.weights; })
          __builtin_prefetch(later.weights + std::min(fetch * nodes_per_fetch / 2, later.size()));
      }
    }
    const auto& neighbours = lists[nodes[i]];
    visit(nodes[i], neighbours);
    watchdog.spend(neighbours.size() + 1);
  }
}

/// The nodes that a BFS has reached, by level. A mark is `top - distance`, so 0 means unseen and
/// "within r hops" is one comparison. Marks are single bytes where the bound allows.
template <class Mark>
class Ball {
 public:
  /// `stop` is the other end of the query: paths end there, so it is never entered.
  template <class Lists>
  void start(const Lists& lists, Node num_nodes, Nodes roots, Node stop, Hops top,
             Visibility visibility) {
    for (const Node v : all()) marks_[v] = 0;
    size_ = 0;
    marks_.fit(num_nodes + select_slack);
    seen_.fit(std::size_t{num_nodes} + 1);
    level_ends_.assign(1, 0);
    edge_totals_.assign(1, 0);
    stop_ = stop;
    top_ = top;
    visibility_ = visibility;
    add(roots, [](Node v) { return v; });
    close_level(lists);
  }

  Hops radius() const { return static_cast<Hops>(level_ends_.size()) - 2; }
  MarkRange<Mark> marks(Hops first, Hops last) const {
    return {marks_.data(), mark_of(last), static_cast<Mark>(last - first)};
  }
  Mark mark_of(Hops distance) const { return static_cast<Mark>(top_ - distance); }
  Hops distance(Node v) const { return top_ - marks_[v]; }
  Nodes all() const { return {seen_.data(), size_}; }

  /// The nodes from level `first` to level `last`, and the number of edges that leave them.
  Nodes levels(Hops first, Hops last) const {
    return {seen_.data() + level_ends_[slot(first)], seen_.data() + level_ends_[slot(last + 1)]};
  }
  std::size_t edges(Hops first, Hops last) const {
    return edge_totals_[slot(last + 1)] - edge_totals_[slot(first)];
  }
  std::size_t frontier_edges() const { return edges(radius(), radius()); }

  template <class Lists>
  void grow(const Lists& lists, Watchdog& watchdog) {
    each_list(lists, levels(radius(), radius()), watchdog,
              [&](Node, Nodes neighbours) { add(neighbours, [](Node v) { return v; }); });
    close_level(lists);
  }

  template <class Lists>
  void grow_to(Hops most, const Lists& lists, Watchdog& watchdog) {
    while (radius() < most && frontier_edges() > 0) grow(lists, watchdog);
  }

  /// Puts the unseen nodes among `items` on the level that is being built.
  template <class Items, class NodeOf>
  void add(const Items& items, NodeOf node_of) {
    Mark* const marks = marks_.data();
    Node* end = seen_.data() + size_;
    const Mark mark = mark_of(static_cast<Hops>(level_ends_.size()) - 1);
    for (const auto& item : items) {  // Free of branches: they would be unpredictable.
      const Node v = node_of(item);
      const Mark old = marks[v];
      *end = v;
      end += old == 0;
      marks[v] = std::max(old, mark);
    }
    size_ = static_cast<std::size_t>(end - seen_.data());
  }

  template <class Lists>
  void close_level(const Lists& lists) {
    Node* const seen = seen_.data();
    std::size_t kept = level_ends_.back();
    std::size_t edges = edge_totals_.back();
    const Visibility visibility = visibility_;
    const Node stop = stop_;
    for (const Node v : all().subspan(kept)) {
      if (v == stop || visibility.hides(v)) {
        marks_[v] = 0;
        continue;
      }
      seen[kept++] = v;
      edges += lists[v].size();
    }
    size_ = kept;
    level_ends_.push_back(kept);
    edge_totals_.push_back(edges);
  }

 private:
  std::size_t slot(Hops level) const {
    return std::min<std::size_t>(level, level_ends_.size() - 1);
  }

  ZeroedArray<Mark> marks_;
  ZeroedArray<Node> seen_;
  std::size_t size_ = 0;
  std::vector<std::size_t> level_ends_;
  std::vector<std::size_t> edge_totals_;
  Node stop_ = no_node;
  Hops top_ = 0;
  Visibility visibility_;
};

}  // namespace pefp::detail
