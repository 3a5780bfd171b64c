// Pre-BFS: finds every edge (u, v) with depth(u) + 1 + barrier(v) <= k, and induces the subgraph.
//
// Two balls grow from the ends, the cheaper one first, until their radii a and b sum to k - 1.
// Each wanted edge then belongs to exactly one of three kinds, and is scanned once:
//   depth(u) <= a and barrier(v) <= b   it bridges the two balls;
//   depth(u) >  a                       it lies in the target's ball, which guides the forward BFS;
//   barrier(v) > b                      it lies in the source's, which guides the backward BFS.
// Only what a query touched is reset, so no step is O(V). After Lai et al., PEFP (ICDE 2021).
#pragma once

#include <optional>
#include <vector>

#include "pefp/graph/question.hpp"
#include "pefp/prepare/acyclic.hpp"
#include "pefp/prepare/found_edges.hpp"
#include "pefp/prepare/side_blocks.hpp"
#include "pefp/prepare/subgraph.hpp"

namespace pefp::detail {

/// Scratch space for one query at a time. A query that was cut short leaves it fit for reuse.
struct Workspace : Pooled {
  template <class Mark>
  struct Balls {
    Ball<Mark> forward;
    Ball<Mark> backward;
  };
  Balls<std::uint8_t> narrow;
  Balls<std::uint32_t> wide;
  ZeroedArray<Node> local;  ///< Valid only for the nodes of the latest subgraph.
  ZeroedArray<std::uint32_t> newest_place;
};

enum class Reach : std::uint8_t {
  meet_in_the_middle,
  whole_balls,  ///< Two full k-hop searches, as JOIN prepares.
};

template <class Graph, class Mark>
class PreBfs {
 public:
  PreBfs(const Graph& graph, const Question& question, Workspace::Balls<Mark>& balls,
         ZeroedArray<Node>& local, Watchdog& watchdog)
      : graph_(graph),
        question_(question),
        forward_(balls.forward),
        backward_(balls.backward),
        local_(local),
        watchdog_(watchdog),
        k_(question.is_trivial() ? 0 : question.bound(graph.num_nodes)) {}

  Subgraph run(Reach reach) {
    const bool pair = question_.ends == Ends::pair;
    forward_.start(graph_.successors, graph_.num_nodes, question_.all_sources(),
                   pair ? question_.target : no_node, k_ + 1, question_.visibility);
    backward_.start(graph_.predecessors, graph_.num_nodes, question_.all_targets(),
                    pair ? question_.source : no_node, k_ + 1, question_.visibility);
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
    while (forward_.radius() + backward_.radius() + 1 < k_ && forward_.frontier_edges() > 0 &&
           backward_.frontier_edges() > 0) {
      if (forward_.frontier_edges() <= backward_.frontier_edges()) {
        forward_.grow(graph_.successors, watchdog_);
      } else {
        backward_.grow(graph_.predecessors, watchdog_);
      }
    }
    // A ball that ran dry is complete, so it can stand for whatever radius is missing.
    const Hops a = forward_.frontier_edges() == 0 ? k_ - 1 - backward_.radius() : forward_.radius();
    const Hops b = k_ - 1 - a;

    const FoundEdges::Stretch bridges = link(ahead(), 0, a, behind(), b);
    finish(ahead(), behind(), bridges);
    finish(behind(), ahead(), bridges);
  }

  /// Continues one BFS from the edges just found, inside the other ball only.
  void finish(Side own, Side other, FoundEdges::Stretch found) {
    while (!found.empty()) {
      FoundEdges::add_to(own.ball, found, own.far_end, watchdog_);
      own.ball.close_level(own.lists);
      const Hops level = own.ball.radius();
      if (level >= k_) return;
      found = link(own, level, level, other, k_ - 1 - level);
    }
  }

  /// Finds the edges between some levels of one ball and the core of the other, scanning from
  /// whichever end has fewer edges.
  FoundEdges::Stretch link(Side own, Hops first, Hops last, Side other, Hops other_radius) {
    if (own.ball.edges(first, last) <= other.ball.edges(0, other_radius)) {
      return own.found.scan(own.lists, own.ball.levels(first, last), other.ball, 0, other_radius,
                            watchdog_);
    }
    return other.found.scan(other.lists, other.ball.levels(0, other_radius), own.ball, first, last,
                            watchdog_);
  }

  void search_whole_balls() {
    while (forward_.radius() < k_ && forward_.frontier_edges() > 0) {
      forward_.grow(graph_.successors, watchdog_);
    }
    while (backward_.radius() < k_ && backward_.frontier_edges() > 0) {
      backward_.grow(graph_.predecessors, watchdog_);
    }
    for (const Node& u : forward_.levels(0, k_ - 1)) {
      if (is_inner(u) || forward_.distance(u) == 0) {
        outgoing_.scan(graph_.successors, Nodes(&u, 1), backward_, 0, k_ - 1 - forward_.distance(u),
                       watchdog_);
      }
    }
  }

  bool is_inner(Node v) const { return forward_.distance(v) + backward_.distance(v) <= k_; }

  Subgraph induce() {
    const bool sets = question_.ends == Ends::sets;
    const std::size_t num_found = outgoing_.size() + incoming_.size();
    if (num_found == 0 && !sets) return {};
    Subgraph result;
    result.ends = VirtualEnds::of_subgraph(question_.ends);
    number_nodes(result);
    const Node source = result.source();
    if (sets && source == 1) return {};
    rename_edges(source);

    result.barrier[source] = result.depth[Subgraph::target] = distance_between_ends(result);
    result.min_hops = result.ends.searched_hops(question_.min_hops);
    result.max_hops = std::min(result.ends.searched_hops(k_), source);
    const std::size_t most_virtual = question_.sources.size() + question_.targets.size();
    result.successors = {result.barrier, num_found + most_virtual, watchdog_, [&](auto put) {
                           outgoing_.each_run(watchdog_, [&](Node u, Nodes vs) { put(u, vs); });
                           incoming_.each_run(watchdog_, [&](Node v, Nodes us) { put(us, v); });
                           for (Node v = 1; sets && v < source; ++v) {
                             if (result.depth[v] == 1) put(source, Nodes(&v, 1));
                             if (result.barrier[v] == 1) put(Nodes(&v, 1), Subgraph::target);
                           }
                         }};
    // Under a short bound, side blocks and a loose bound cost less than the passes to find them.
    if (is_short_bound(result.max_hops)) return result;
    result = without_side_blocks(std::move(result), watchdog_);
    result.max_hops =
        std::min(result.max_hops, longest_walk(result, watchdog_).value_or(unbounded));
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

  /// In a cycle query one node is both ends: edges leave it as the source, and enter it as the
  /// target.
  void rename_edges(Node source) {
    for (const End end : {End::from, End::to}) {
      if (question_.ends != Ends::sets && end == End::from) local_[question_.source] = source;
      if (question_.ends != Ends::sets && end == End::to)
        local_[question_.target] = Subgraph::target;
      outgoing_.rename(end, local_.data(), watchdog_);
      incoming_.rename(end, local_.data(), watchdog_);
    }
  }

  /// The hops from the source to the target. Neither search measured it: each stops short of the
  /// node that the other began at.
  Hops distance_between_ends(const Subgraph& result) const {
    const Node source = result.source();
    if (outgoing_.has(source, Subgraph::target, watchdog_) ||
        incoming_.has(Subgraph::target, source, watchdog_)) {
      return 1;
    }
    // Nodes are numbered by barrier, so the first that the source leads to is the nearest.
    const Hops* nearest = std::find(result.depth.begin() + 1, result.depth.end(), 1);
    return result.barrier[nearest - result.depth.begin()] + 1;
  }

  const Graph& graph_;
  const Question& question_;
  Ball<Mark>& forward_;
  Ball<Mark>& backward_;
  ZeroedArray<Node>& local_;
  Watchdog& watchdog_;
  Hops k_;
  FoundEdges outgoing_{End::from};
  FoundEdges incoming_{End::to};
};

}  // namespace pefp::detail
