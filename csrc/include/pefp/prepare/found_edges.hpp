// The edges that Pre-BFS finds, kept as it finds them: runs of neighbours of one root each.
#pragma once

#include "pefp/prepare/ball.hpp"

namespace pefp::detail {

enum class End : std::uint8_t { from, to };

/// One thread's finds, from scans in one direction.
class FoundEdges {
 public:
  struct Run {
    Node root;
    EdgeIndex size;
  };

  /// What one scan found.
  struct Stretch {
    const FoundEdges* edges;
    std::size_t first_run, last_run;
    std::size_t first, last;

    bool empty() const { return first == last; }
  };

  /// `roots` says which end of its edges each root is.
  explicit FoundEdges(End roots) : roots_(roots) {}

  End roots() const { return roots_; }
  std::size_t size() const { return size_; }
  Stretch all() const { return {this, 0, num_runs_, 0, size_}; }

  std::span<const Run> runs() const { return {runs_.data(), num_runs_}; }
  Node* neighbours() { return neighbours_.data(); }

  /// Keeps the edges from `roots` to the nodes that `test` holds.
  template <class Lists, class Test>
  Stretch scan(const Lists& lists, Nodes roots, Test test, Watchdog& watchdog) {
    constexpr std::size_t least_room = 240;  // Under 1 KiB, for which malloc is quickest.
    const Stretch before = all();
    runs_.make_room(num_runs_, std::max(roots.size(), least_room / 8));
    neighbours_.make_room(size_, least_room);
    with_selector(test, [&](const auto& selector) {
      Run* run = runs_.data() + num_runs_;
      Node* end = neighbours_.data() + size_;
      each_list(lists, roots, watchdog, [&](Node root, Nodes list) {
        if (list.size() + select_slack > static_cast<std::size_t>(neighbours_.end() - end))
            [[unlikely]]
          end = make_room(end, list.size() + select_slack);
        Node* const start = std::exchange(end, selector.select(list, end));
        *run = {root, static_cast<EdgeIndex>(end - start)};
        run += end != start ? 1 : 0;
      });
      num_runs_ = static_cast<std::size_t>(run - runs_.data());
      size_ = static_cast<std::size_t>(end - neighbours_.data());
    });
    return {this, before.last_run, num_runs_, before.last, size_};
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

  /// Gives both ends of every edge their new numbers. In a cycle query one node is both ends: edges
  /// enter it under the number in `names`, and leave it, if it is `source`, as `new_source`.
  void rename(const Node* names, Node source, Node new_source, Watchdog& watchdog) {
    const auto from_name = [=](Node v) { return v == source ? new_source : names[v]; };
    in_slices(std::span(runs_.data(), num_runs_), watchdog, [&](auto slice) {
      for (Run& run : slice) run.root = roots_ == End::from ? from_name(run.root) : names[run.root];
    });
    in_slices(std::span(neighbours_.data(), size_), watchdog, [&](auto slice) {
      if (roots_ == End::from) {
        for (Node& v : slice) v = names[v];
      } else {
        for (Node& v : slice) v = from_name(v);
      }
    });
  }

  /// Calls `put(from, to)` for each run, where one of the two is a node and the other a span.
  template <class Put>
  void each_run(Watchdog& watchdog, const Put& put) const {
    const Node* next = neighbours_.data();
    for (const Run run : std::span(runs_.data(), num_runs_)) {
      const Nodes neighbours(std::exchange(next, next + run.size), run.size);
      roots_ == End::from ? put(run.root, neighbours) : put(neighbours, run.root);
      watchdog.spend(run.size);
    }
  }

  /// Whether the first run holds this edge. A scan that takes in an end of the query starts there.
  bool starts_with(Node from, Node to) const {
    const auto [root, neighbour] = roots_ == End::from ? std::pair(from, to) : std::pair(to, from);
    if (num_runs_ == 0 || runs_[0].root != root) return false;
    const Nodes neighbours(neighbours_.data(), runs_[0].size);
    return std::ranges::find(neighbours, neighbour) != neighbours.end();
  }

 private:
  [[gnu::noinline]] Node* make_room(const Node* end, std::size_t more) {
    const auto used = static_cast<std::size_t>(end - neighbours_.data());
    neighbours_.make_room(used, std::max(more, 3 * used));
    return neighbours_.data() + used;
  }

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
