// A graph of links with one fiber, as the subgraph and the weights that the middles take.
#pragma once

#include "pefp/shortcuts/middles/middle_weights.hpp"
#include "pefp/shortcuts/products/link_graph.hpp"

namespace pefp::detail {

/// The places of a single node at either end become the source or the target. Only an end with
/// more nodes gets a virtual one, which costs a hop.
class PlaceGraph {
 public:
  PlaceGraph(const LinkGraph& links, Watchdog& watchdog)
      : num_nodes(links.num_nodes()),
        links_(links),
        hops_before_(links.has_one_start ? 0 : 1),
        hops_after_(links.has_one_end ? 0 : 1) {
    graph.max_hops = links.real_max_hops() + added_hops();
    number_places(watchdog);
    if (graph.barrier[graph.source()] != unbounded) lay_out_edges(watchdog);
  }

  Hops added_hops() const { return hops_before_ + hops_after_; }

  /// What every path weighs beside its edges: a real source has no edge to carry its weight.
  double common_weight() const {
    return links_.has_one_start ? links_.start_weight(links_.starts(0).front()) : 1;
  }

  /// The weights of the edges of `graph.predecessors(watchdog, below)`. Those lists are sorted by
  /// depth and then by place, so they are filled in that order.
  Array<LinkWeight> reverse_weights(const SortedLists& predecessors, Hops below,
                                    Watchdog& watchdog) const {
    Array<LinkWeight> reverse(predecessors.num_edges());
    Array<EdgeIndex> cursors = first_edges(predecessors);
    for (Hops depth = 0; depth < below; ++depth) {
      for (Node u = 0; u < graph.num_nodes(); ++u) {
        if (graph.depth[u] != depth) continue;
        for (auto [e, last] = graph.successors.edges(u); e < last; ++e)
          reverse[cursors[graph.successors.targets()[e]]++] = weights[e];
        watchdog.spend(graph.successors[u].size() + 1);
      }
    }
    return reverse;
  }

  /// Its `original` holds each place's node, as the links number them.
  Subgraph graph;
  const Node num_nodes;
  Array<LinkWeight> weights;      ///< By edge.
  Array<LinkWeight> to_target;    ///< By place, where there is such an edge.
  Array<LinkWeight> from_source;  ///< Likewise.

 private:
  Array<EdgeIndex> first_edges(const SortedLists& lists) const {
    Array<EdgeIndex> firsts(graph.num_nodes());
    for (Node v = 0; v < graph.num_nodes(); ++v) firsts[v] = lists.edges(v).first;
    return firsts;
  }

  /// The links that a walk within the bound can take from a place that it has reached.
  Nodes onward(PlaceIndex place) const {
    return links_.links_within(place, links_.real_max_hops() - ahead_[place]);
  }

  /// Keeps the places that such a walk passes, in their order.
  void number_places(Watchdog& watchdog) {
    for (ahead_.restart(links_.num_places(), links_.starts(0)); !ahead_.is_over();) {
      const Nodes next = onward(ahead_.next());
      ahead_.expand(next, [](PlaceIndex, Hops) { return true; });
      watchdog.spend(next.size() + 1);
    }
    const auto is_source = [&](PlaceIndex p) { return links_.has_one_start && ahead_[p] == 0; };
    const auto is_target = [&](PlaceIndex p) { return links_.has_one_end && links_.is_end(p); };
    const auto is_inner = [&](PlaceIndex p) { return !is_source(p) && !is_target(p); };
    const auto source = static_cast<Node>(1 + std::ranges::count_if(ahead_.reached(), is_inner));
    graph.original = Array<Node>(source + 1, links_.root_node());
    graph.original[Subgraph::target] = links_.end_node();
    graph.barrier = Array<Hops>(source + 1, unbounded);
    graph.depth = Array<Hops>(source + 1, 0);
    graph.barrier[Subgraph::target] = 0;
    number_.assign(links_.num_places(), no_node);
    Node inner = 0;
    Hops to_go = 0;
    for (PlaceIndex place = 0; place < links_.num_places(); ++place) {
      while (place >= links_.within(to_go)) ++to_go;
      // A node that is the only one at both ends leaves the graph empty.
      if (ahead_[place] == unbounded || (is_source(place) && is_target(place))) continue;
      if (ahead_[place] == 0)
        graph.barrier[source] = std::min(graph.barrier[source], to_go + added_hops());
      number_[place] = is_inner(place) ? ++inner : is_source(place) ? source : Subgraph::target;
      if (!is_inner(place)) continue;
      graph.original[inner] = links_.node(place);
      graph.barrier[inner] = to_go + hops_after_;
      graph.depth[inner] = ahead_[place] + hops_before_;
    }
    graph.depth[Subgraph::target] = graph.barrier[source];
  }

  /// Calls `put(from, to, weight)`. Each place's edges come in the order of its sorted list.
  template <class Put>
  void each_edge(Watchdog& watchdog, const Put& put) const {
    for (PlaceIndex place = 0; place < links_.num_places(); ++place) {
      const Node u = number_[place];
      if (u == no_node) continue;
      if (ahead_[place] == 0 && u != graph.source()) {
        const double weight = links_.start_weight(place);
        put(graph.source(), u, LinkWeight{weight, std::abs(weight)});
      }
      if (links_.is_end(place) && u != Subgraph::target) put(u, Subgraph::target, LinkWeight());
      const Nodes next = onward(place);
      for (const PlaceIndex& link : next) put(u, number_[link], links_.weight(link));
      watchdog.spend(next.size() + 1);
    }
  }

  void lay_out_edges(Watchdog& watchdog) {
    const std::size_t most_edges = links_.num_edges() + 2 * std::size_t{links_.num_places()};
    graph.successors = {
        graph.barrier, most_edges, watchdog, [&](auto put) {
          each_edge(watchdog, [&](Node u, Node v, const LinkWeight&) { put(Nodes(&u, 1), v); });
        }};
    weights = Array<LinkWeight>(graph.num_edges());
    to_target = Array<LinkWeight>(graph.num_nodes());
    from_source = Array<LinkWeight>(graph.num_nodes());
    Array<EdgeIndex> cursors = first_edges(graph.successors);
    each_edge(watchdog, [&](Node u, Node v, const LinkWeight& weight) {
      weights[cursors[u]++] = weight;
      if (v == Subgraph::target) to_target[u] = weight;
      if (u == graph.source()) from_source[v] = weight;
    });
  }

  const LinkGraph& links_;
  Hops hops_before_;
  Hops hops_after_;
  BreadthFirst ahead_;
  std::vector<Node> number_;  ///< Each place of the links, in the subgraph.
};

/// The weights of a graph of places, as shortcuts/middles/middle_weights.hpp describes them.
template <class Number>
class PlaceWeights {
 public:
  using Total = Number;
  static constexpr bool are_ones = false;

  struct Result {
    std::vector<Total> by_hops;

    void merge(const Result& other) {
      for (std::size_t i = 0; i < by_hops.size(); ++i) by_hops[i].add(other.by_hops[i]);
    }
  };

  PlaceWeights(const PlaceGraph& places, const Array<LinkWeight>& reverse)
      : num_nodes_(places.num_nodes),
        nodes_(places.graph.original.data()),
        along_(places.weights.data()),
        against_(reverse.data()),
        to_target_(places.to_target.data()),
        from_source_(places.from_source.data()) {}

  Node num_nodes(const Subgraph& /*graph*/) const { return num_nodes_; }
  Node node(Node place) const { return nodes_[place]; }

  Total along(const Total& total, EdgeIndex edge) const { return total.times(along_[edge]); }
  Total against(const Total& total, EdgeIndex edge) const { return total.times(against_[edge]); }
  Total to_target(const Total& total, Node place) const { return total.times(to_target_[place]); }
  Total from_source(const Total& total, Node place) const {
    return total.times(from_source_[place]);
  }
  /// Weights can cancel, and counts can wrap round.
  static bool is_nothing(const Total& /*total*/) { return false; }

  static Result blank_for(const Subgraph& graph, bool /*per_edge*/) {
    return {std::vector<Total>(graph.max_hops + 1)};
  }
  static void add(Result& result, Hops hops, const Total& total, const Total& weight) {
    result.by_hops[hops].add(total.times(weight));
  }

 private:
  Node num_nodes_;
  const Node* nodes_;
  const LinkWeight* along_;
  const LinkWeight* against_;
  const LinkWeight* to_target_;
  const LinkWeight* from_source_;
};

}  // namespace pefp::detail
