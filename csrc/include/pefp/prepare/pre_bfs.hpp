// Pre-BFS: finds every edge (u, v) with depth(u) + 1 + barrier(v) <= k, and induces the subgraph.
//
// Two balls grow from the ends, the cheaper one first, until their radii a and b sum to k - 1.
// Each wanted edge then belongs to exactly one of three kinds, and is scanned once:
//   depth(u) <= a and barrier(v) <= b   it bridges the two balls;
//   depth(u) >  a                       it lies in the target's ball, which guides the forward BFS;
//   barrier(v) > b                      it lies in the source's, which guides the backward BFS.
// The bridges are most of the work, and threads share them. The subgraph is the same however many.
// Only what a query touched is reset, so no step is O(V). After Lai et al., PEFP (ICDE 2021).
#pragma once

#include <vector>

#include "pefp/base/parallel.hpp"
#include "pefp/graph/question.hpp"
#include "pefp/prepare/found_edges.hpp"
#include "pefp/prepare/side_blocks.hpp"
#include "pefp/prepare/subgraph.hpp"
#include "pefp/prepare/workspace.hpp"

namespace pefp::detail {

enum class Reach : std::uint8_t {
  meet_in_the_middle,
  whole_balls,  ///< Two full k-hop searches, as JOIN prepares.
};

template <class Graph, class Mark>
class PreBfs {
 public:
  PreBfs(const Graph& graph, const Question& question, TwoBalls<Mark>& balls,
         ZeroedArray<Node>& local, unsigned threads, Watchdog& watchdog)
      : graph_(graph),
        question_(question),
        balls_(balls),
        forward_(balls.forward),
        backward_(balls.backward),
        local_(local),
        threads_(threads),
        watchdog_(watchdog),
        k_(question.is_trivial() ? 0 : question.bound(graph.num_nodes)) {}

  Subgraph run(Reach reach) {
    balls_.start(graph_, question_, k_);
    if (k_ > 0) reach == Reach::whole_balls ? search_whole_balls() : meet_in_the_middle();
    return induce();
  }

 private:
  /// One direction of the search.
  struct Side {
    Ball<Mark>& ball;
    const decltype(Graph::successors)& lists;
    FoundEdges& found;
    End far_end;
  };
  Side ahead() { return {forward_, graph_.successors, outgoing_, End::to}; }
  Side behind() { return {backward_, graph_.predecessors, incoming_, End::from}; }

  void meet_in_the_middle() {
    const Hops a = balls_.meet(graph_, k_, threads_, watchdog_);
    const Hops b = k_ - 1 - a;

    if (prefers_forward(forward_.edges(0, a), backward_.edges(0, b))) {
      find_bridges(ahead(), a, backward_.marks(0, b));
    } else {
      find_bridges(behind(), b, forward_.marks(0, a));
    }
    if (std::ranges::all_of(bridges_, [](const auto& piece) { return piece.size() == 0; })) return;
    finish(ahead(), behind());
    finish(behind(), ahead());
  }

  /// Edges that are found forwards are quicker to sort, and threads can share that. It matters
  /// where most of them are kept, as they are when a ball has several edges for each node there is.
  bool prefers_forward(std::size_t forward_edges, std::size_t backward_edges) const {
    const bool keeps_most = backward_edges > 2 * std::size_t{graph_.num_nodes};
    return forward_edges <= backward_edges + (keeps_most ? backward_edges / 2 : 0);
  }

  void find_bridges(Side side, Hops radius, MarkRange<Mark> far_marks) {
    threads_ = threads_for(side.ball.edges(0, radius), threads_);
    Nodes roots = side.ball.levels(0, radius);
    const std::size_t count = pieces_for(threads_);
    bridges_.reserve(count);
    while (bridges_.size() < count) bridges_.emplace_back(side.found.roots());
    share_tasks(count, threads_, watchdog_, [&](std::size_t i, Watchdog& own) {
      bridges_[i].scan(side.lists, piece_of(roots, i, count), far_marks, own);
    });
  }

  /// Continues one BFS from the bridges, inside the other ball only.
  void finish(Side own, Side other) {
    for (const FoundEdges& piece : bridges_)
      FoundEdges::add_to(own.ball, piece.all(), own.far_end, watchdog_);
    while (true) {
      own.ball.close_level(own.lists);
      const Hops level = own.ball.radius();
      if (level >= k_) return;
      const FoundEdges::Stretch found = link(own, level, other, k_ - 1 - level);
      if (found.empty()) return;
      FoundEdges::add_to(own.ball, found, own.far_end, watchdog_);
    }
  }

  /// Finds the edges between a level of one ball and the core of the other, scanning from whichever
  /// end has fewer edges.
  FoundEdges::Stretch link(Side own, Hops level, Side other, Hops other_radius) {
    if (own.ball.edges(level, level) <= other.ball.edges(0, other_radius)) {
      return own.found.scan(own.lists, own.ball.levels(level, level),
                            other.ball.marks(0, other_radius), watchdog_);
    }
    return other.found.scan(other.lists, other.ball.levels(0, other_radius),
                            own.ball.marks(level, level), watchdog_);
  }

  void search_whole_balls() {
    forward_.grow_to(k_, graph_.successors, watchdog_);
    backward_.grow_to(k_, graph_.predecessors, watchdog_);
    FoundEdges& found = bridges_.emplace_back(End::from);
    for (const Node& u : forward_.levels(0, k_ - 1)) {
      if (is_inner(u) || forward_.distance(u) == 0) {
        found.scan(graph_.successors, Nodes(&u, 1),
                   backward_.marks(0, k_ - 1 - forward_.distance(u)), watchdog_);
      }
    }
  }

  bool is_inner(Node v) const { return forward_.distance(v) + backward_.distance(v) <= k_; }

  Subgraph induce() {
    const bool sets = question_.ends == Ends::sets;
    std::size_t num_found = outgoing_.size() + incoming_.size();
    for (const FoundEdges& piece : bridges_) num_found += piece.size();
    if (num_found == 0 && !sets) return {};
    Subgraph result;
    result.ends = VirtualEnds::of_subgraph(question_.ends);
    number_nodes(result);
    const Node source = result.source();
    if (sets && source == 1) return {};
    result.barrier[source] = result.depth[Subgraph::target] = distance_between_ends(result);
    rename_edges(source);

    result.min_hops = result.ends.searched_hops(question_.min_hops);
    result.max_hops = std::min(result.ends.searched_hops(k_), source);
    const std::size_t most_virtual = question_.sources.size() + question_.targets.size();
    result.successors = {
        result.barrier, num_found + most_virtual, watchdog_, [&](auto put) {
          // Threads may only put edges that leave different nodes.
          const bool is_forward = !bridges_.empty() && bridges_[0].roots() == End::from;
          share_tasks(bridges_.size(), is_forward ? threads_ : 1, watchdog_,
                      [&](std::size_t i, Watchdog& own) { bridges_[i].each_run(own, put); });
          outgoing_.each_run(watchdog_, put);
          incoming_.each_run(watchdog_, put);
          for (Node v = 1; sets && v < source; ++v) {
            if (result.depth[v] == 1) put(source, Nodes(&v, 1));
            if (result.barrier[v] == 1) put(Nodes(&v, 1), Subgraph::target);
          }
        }};
    // Under a short bound, side blocks and a loose bound cost less than the passes to find them.
    if (is_short_bound(result.max_hops)) return result;
    result = without_side_blocks(std::move(result), watchdog_);
    result.max_hops = std::min(result.max_hops, result.longest_walk(watchdog_).value_or(unbounded));
    return result;
  }

  void number_nodes(Subgraph& result) {
    const Hops shift = result.ends.first_written();
    const Nodes candidates = backward_.levels(1 - shift, k_);
    Array<Node> kept(candidates.size() + 2);
    Node n = 1;
    for (const Node v : candidates) {
      kept[n] = v;
      n += is_inner(v);
    }
    kept[0] = question_.ends == Ends::pair ? question_.target : no_node;
    kept[n++] = shift == 0 ? question_.source : no_node;

    local_.fit(graph_.num_nodes);
    result.original = Array<Node>(n);
    std::copy_n(kept.data(), n, result.original.data());
    result.barrier = Array<Hops>(n);
    result.depth = Array<Hops>(n);
    result.barrier[Subgraph::target] = result.depth[n - 1] = 0;
    for (Node v = 1; v + 1 < n; ++v) {
      local_[kept[v]] = v;
      result.barrier[v] = backward_.distance(kept[v]) + shift;
      result.depth[v] = forward_.distance(kept[v]) + shift;
    }
    watchdog_.spend(candidates.size());
  }

  void rename_edges(Node new_source) {
    const bool sets = question_.ends == Ends::sets;
    if (!sets) local_[question_.target] = Subgraph::target;
    share_tasks(bridges_.size() + 2, threads_, watchdog_, [&](std::size_t i, Watchdog& own) {
      FoundEdges& edges = i == 0 ? outgoing_ : i == 1 ? incoming_ : bridges_[i - 2];
      edges.rename(local_.data(), sets ? no_node : question_.source, new_source, own);
    });
  }

  /// The hops from the source to the target. Neither search measured it: each stops short of the
  /// node that the other began at.
  Hops distance_between_ends(const Subgraph& result) const {
    const auto has_direct_edge = [&](const FoundEdges& piece) {
      return piece.starts_with(question_.source, question_.target);
    };
    if (question_.ends != Ends::sets && std::ranges::any_of(bridges_, has_direct_edge)) return 1;
    // Nodes are numbered by barrier, so the first that the source leads to is the nearest.
    const Hops* nearest = std::find(result.depth.begin() + 1, result.depth.end(), 1);
    return result.barrier[nearest - result.depth.begin()] + 1;
  }

  const Graph& graph_;
  const Question& question_;
  TwoBalls<Mark>& balls_;
  Ball<Mark>& forward_;
  Ball<Mark>& backward_;
  ZeroedArray<Node>& local_;
  unsigned threads_;
  Watchdog& watchdog_;
  Hops k_;
  std::vector<FoundEdges> bridges_;  ///< In pieces, with no root in two.
  FoundEdges outgoing_{End::from};
  FoundEdges incoming_{End::to};
};

}  // namespace pefp::detail
