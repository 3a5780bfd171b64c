// The edges that Pre-BFS finds, kept as it finds them: runs of neighbours of one root each.
#pragma once

#include "pefp/prepare/ball.hpp"

namespace pefp::detail {

enum class End : std::uint8_t { from, to };

class FoundEdges {
 public:
  /// What one scan found.
  struct Stretch {
    const FoundEdges* edges;
    std::size_t first_run, last_run;
    std::size_t first, last;

    bool empty() const { return first == last; }
  };

  /// `roots` says which end of its edges each root is.
  explicit FoundEdges(End roots) : roots_(roots) {}

  std::size_t size() const { return size_; }

  /// Keeps the edges from `roots` to the levels `first` to `last` of `ball`.
  template <class Lists, class Mark>
  Stretch scan(const Lists& lists, Nodes roots, const Ball<Mark>& ball, Hops first, Hops last,
               Watchdog& watchdog) {
    constexpr std::size_t least_room = 64;
    const Stretch before{this, num_runs_, num_runs_, size_, size_};
    const Mark* const marks = ball.marks();
    const Mark lowest = ball.mark_of(last);
    const auto spread = static_cast<Mark>(last - first);
    runs_.make_room(num_runs_, std::max(roots.size(), least_room));
    each_list(lists, roots, watchdog, [&](Node root, Nodes list) {
      neighbours_.make_room(size_, std::max(list.size(), least_room));
      Node* const start = neighbours_.data() + size_;
      Node* end = start;
      for (const Node v : list) {  // Free of branches: they would be unpredictable.
        *end = v;
        end += static_cast<Mark>(marks[v] - lowest) <= spread;
      }
      runs_[num_runs_] = {root, static_cast<EdgeIndex>(end - start)};
      num_runs_ += end != start ? 1 : 0;
      size_ += static_cast<std::size_t>(end - start);
    });
    return {this, before.first_run, num_runs_, before.first, size_};
  }

  /// Puts one end of each edge in a stretch on the level that `ball` is building.
  template <class Mark>
  static void add_to(Ball<Mark>& ball, const Stretch& stretch, End end, Watchdog& watchdog) {
    const FoundEdges& edges = *stretch.edges;
    if (end == edges.roots_) {
      const Run* runs = edges.runs_.data();
      in_slices(std::span(runs + stretch.first_run, runs + stretch.last_run), watchdog,
                [&](auto slice) { ball.add(slice, [](Run run) { return run.root; }); });
    } else {
      const Node* neighbours = edges.neighbours_.data();
      in_slices(Nodes(neighbours + stretch.first, neighbours + stretch.last), watchdog,
                [&](Nodes slice) { ball.add(slice, [](Node v) { return v; }); });
    }
  }

  /// Gives one end of every edge its new number.
  void rename(End end, const Node* names, Watchdog& watchdog) {
    if (end == roots_) {
      in_slices(std::span(runs_.data(), num_runs_), watchdog, [&](auto slice) {
        for (Run& run : slice) run.root = names[run.root];
      });
    } else {
      in_slices(std::span(neighbours_.data(), size_), watchdog, [&](auto slice) {
        for (Node& v : slice) v = names[v];
      });
    }
  }

  /// Calls `visit(root, neighbours)` for each run.
  template <class Visit>
  void each_run(Watchdog& watchdog, const Visit& visit) const {
    const Node* next = neighbours_.data();
    for (const Run run : std::span(runs_.data(), num_runs_)) {
      visit(run.root, Nodes(std::exchange(next, next + run.size), run.size));
      watchdog.spend(run.size);
    }
  }

  bool has(Node root, Node neighbour, Watchdog& watchdog) const {
    bool found = false;
    each_run(watchdog, [&](Node own, Nodes neighbours) {
      if (own == root)
        found = found || std::ranges::find(neighbours, neighbour) != neighbours.end();
    });
    return found;
  }

 private:
  struct Run {
    Node root;
    EdgeIndex size;
  };

  template <class T, class Visit>
  static void in_slices(std::span<T> items, Watchdog& watchdog, const Visit& visit) {
    constexpr std::size_t most = 1 << 16;
    while (!items.empty()) {
      const std::span<T> slice = items.first(std::min(most, items.size()));
      visit(slice);
      watchdog.spend(slice.size());
      items = items.subspan(slice.size());
    }
  }

  End roots_;
  Array<Run> runs_;
  std::size_t num_runs_ = 0;
  Array<Node> neighbours_;
  std::size_t size_ = 0;
};

}  // namespace pefp::detail
