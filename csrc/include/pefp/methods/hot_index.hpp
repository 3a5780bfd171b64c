// The index of HP-Index (Qiu et al., PVLDB 2018). Nodes of high degree are hot points. A segment
// is a simple path whose inner nodes are all cold; the index holds those between hot points.
// It serves a fixed graph, and follows a changing one edge by edge.
#pragma once

#include <algorithm>
#include <cstring>
#include <vector>

#include "pefp/base/watchdog.hpp"

namespace pefp::detail {

/// The segments from one node, without that node: entry h - 1 holds rows of h nodes.
struct Segments {
  void add(Nodes rest) {
    if (by_hops.size() < rest.size()) by_hops.resize(rest.size());
    by_hops[rest.size() - 1].insert(by_hops[rest.size() - 1].end(), rest.begin(), rest.end());
  }

  std::vector<std::vector<Node>> by_hops;
};

class HotIndex {
 public:
  /// Cold walks recurse, so whoever picks the hot points must keep them this short.
  static constexpr Hops longest_segment = 64;

  explicit HotIndex(Hops max_hops) : max_hops_(max_hops) {}

  Hops max_hops() const { return max_hops_; }
  std::size_t num_hot() const { return num_hot_; }
  bool is_hot(Node v) const { return v < hot_.size() && hot_[v]; }
  const Segments& from(Node hot) const { return segments_[hot]; }

  /// Calls `visit(path)` for each segment of at most `hops` from `start` to a hot point or `stop`.
  template <class Lists, class Visit>
  void walk_cold(const Lists& lists, Node start, Node stop, Hops hops, Watchdog& watchdog,
                 const Visit& visit) const {
    std::vector<Node> path{start};
    extend(lists, path, stop, hops, watchdog, visit);
  }

  void set_hot(Node v, bool hot) {
    if (hot == is_hot(v)) return;
    if (v >= hot_.size()) {
      hot_.resize(v + 1);
      segments_.resize(v + 1);
    }
    hot_[v] = hot;
    segments_[v] = {};
    hot ? ++num_hot_ : --num_hot_;
  }

  template <class Graph>
  void index_from(const Graph& graph, Node hot, Watchdog& watchdog) {
    segments_[hot] = {};
    walk_cold(graph.successors, hot, no_node, max_hops_, watchdog,
              [&](Nodes path) { segments_[hot].add(path.subspan(1)); });
  }

  /// Makes a cold node hot, which cuts the segments that ran through it.
  template <class Graph>
  void promote(const Graph& graph, Node v, Watchdog& watchdog) {
    const std::vector<Node> affected = hot_points_before(graph, v, max_hops_, watchdog);
    set_hot(v, true);
    for (const Node hot : affected) index_from(graph, hot, watchdog);
    index_from(graph, v, watchdog);
  }

  /// Call once the graph has the edge.
  template <class Graph>
  void add_edge(const Graph& graph, Node u, Node v, Watchdog& watchdog) {
    std::vector<Node> segment;
    to_hot_points(graph.predecessors, u, max_hops_ - 1, watchdog, [&](Nodes back) {
      to_hot_points(graph.successors, v, max_hops_ - static_cast<Hops>(back.size()), watchdog,
                    [&](Nodes ahead) {
                      segment.assign(back.rbegin() + 1, back.rend());
                      if (std::ranges::find_first_of(ahead, segment) != ahead.end()) return;
                      segment.insert(segment.end(), ahead.begin(), ahead.end());
                      segments_[back.back()].add(segment);
                    });
    });
  }

  template <class Graph>
  void remove_edge(const Graph& graph, Node u, Node v, Watchdog& watchdog) {
    for (const Node hot : hot_points_before(graph, u, max_hops_ - 1, watchdog)) {
      std::size_t width = 0;
      for (std::vector<Node>& rows : segments_[hot].by_hops) {
        ++width;
        watchdog.spend(rows.size());
        for (std::size_t at = 0; at < rows.size();) {
          const Nodes row(rows.data() + at, width);
          const auto found = std::ranges::find(row, v);
          if (found == row.end() || (found == row.begin() ? hot : found[-1]) != u) {
            at += width;
            continue;
          }
          std::memmove(rows.data() + at, rows.data() + rows.size() - width, width * sizeof(Node));
          rows.resize(rows.size() - width);
        }
      }
    }
  }

 private:
  template <class Lists, class Visit>
  // NOLINTNEXTLINE(misc-no-recursion): at most `longest_segment` deep
  void extend(const Lists& lists, std::vector<Node>& path, Node stop, Hops hops, Watchdog& watchdog,
              const Visit& visit) const {
    if (hops == 0) return;
    for (const Node v : lists[path.back()]) {
      watchdog.spend(2);
      const bool ends = v == stop || is_hot(v);
      if (!ends && std::ranges::find(path, v) != path.end()) continue;
      path.push_back(v);
      ends ? visit(Nodes(path)) : extend(lists, path, stop, hops - 1, watchdog, visit);
      path.pop_back();
    }
  }

  /// Like `walk_cold`, but a hot `start` is its own only segment.
  template <class Lists, class Visit>
  void to_hot_points(const Lists& lists, Node start, Hops hops, Watchdog& watchdog,
                     const Visit& visit) const {
    is_hot(start) ? visit(Nodes(&start, 1))
                  : walk_cold(lists, start, no_node, hops, watchdog, visit);
  }

  template <class Graph>
  std::vector<Node> hot_points_before(const Graph& graph, Node v, Hops hops,
                                      Watchdog& watchdog) const {
    std::vector<Node> found;
    to_hot_points(graph.predecessors, v, hops, watchdog,
                  [&](Nodes path) { found.push_back(path.back()); });
    std::ranges::sort(found);
    found.erase(std::unique(found.begin(), found.end()), found.end());
    return found;
  }

  Hops max_hops_;
  std::size_t num_hot_ = 0;
  std::vector<bool> hot_;
  std::vector<Segments> segments_;
};

}  // namespace pefp::detail
