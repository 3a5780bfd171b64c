// The strategy for a whole graph's cycles of up to four hops, and for its paths by their last edge.
//
// The paths that end with the link from u to v are the paths to u, less those that pass v. Those
// close a cycle with the link, so the cycles through each link give both answers.
#pragma once

#include "pefp/planner/planner.hpp"
#include "pefp/shortcuts/wedges/short_cycles.hpp"

namespace pefp::detail {

inline constexpr Hops most_hops_by_wedges = 4;

/// It is kept for the next query, unless this one hides some nodes.
template <class Index, class... From>
const Index& index_for(Query& query, const From&... from) {
  if (query.question.visibility.ranks == nullptr)
    return View::index_on<Index>(query.view.by_edges, query.watchdog, from...);
  return query.memo<Index>([&] { return Index(from..., query.watchdog); });
}

inline const RankedGraph& ranked_graph_of(Query& query) {
  return index_for<RankedGraph>(query, query.view.whole(), query.view.edges,
                                query.question.visibility);
}

inline Squares squares_of(Query& query, const RankedGraph& graph) {
  return {graph, index_for<FullLists>(query, graph), query};
}

inline Usage cycles_by_wedges(Query& query) {
  const RankedGraph& graph = ranked_graph_of(query);
  const Question& question = query.question;
  const bool is_undirected = query.view.is_undirected();
  const auto wants = [&](Hops hops) {
    return question.min_hops <= hops && hops <= question.max_hops;
  };
  const bool wants_returns = wants(2) && !is_undirected && question.share.index == 0;
  const auto triangles = wants(3) ? std::optional(Triangles<false>(graph, query)) : std::nullopt;
  const auto squares = wants(4) ? std::optional(squares_of(query, graph)) : std::nullopt;
  const bool wants_loops = wants(1) && question.share.index == 0;

  Usage usage;
  usage.ids.reserve(graph.num_pairs());
  usage.id_counts.reserve(graph.num_pairs());
  BigCount twelfths = 0;  // Each edge of a cycle brings an equal part of it to the total.
  for (EdgeIndex id = 0; id < graph.is_first.size(); ++id, query.watchdog.spend(2)) {
    if (graph.is_first[id] == 0) continue;
    // An undirected cycle was counted both ways round, so one way along each edge has them all.
    const EdgeIndex arc = graph.arc_of_edge[id];
    const bool is_loop = arc == no_node;
    const std::uint64_t one = is_loop && wants_loops ? 1 : 0;
    const std::uint64_t two = !is_loop && wants_returns && graph.earlier.ways[arc / 2] == 3 ? 1 : 0;
    const std::uint64_t three = !is_loop && triangles ? (*triangles)[arc] : 0;
    const std::uint64_t four = !is_loop && squares ? (*squares)[arc] : 0;
    twelfths += 12 * one + 6 * two + 4 * three + 3 * four;
    usage.add_edge(id, one + two + three + four);
  }
  usage.total = in_63_bits(twelfths / 12);
  return usage;
}

/// Works out the paths that end with each link, one length after another.
class PathsByLastLink {
 public:
  explicit PathsByLastLink(Query& query)
      : query_(query),
        graph_(ranked_graph_of(query)),
        paths_(2 * std::size_t{graph_.num_pairs()}, 0),
        longer_(paths_.size(), 0),
        to_node_(graph_.num_nodes()) {
    lengthen([](EdgeIndex, Node, Node) { return 1; });
    in_degrees_ = to_node_;
  }

  /// From the paths of one hop less. Those to u that pass v have it last of all, or first, or with
  /// four hops as the second of their four nodes.
  void lengthen_to(Hops hops) {
    const auto not_from_v = [&](EdgeIndex arc, Node u) { return to_node_[u] - paths_[arc ^ 1]; };
    if (hops == 2) return lengthen([&](EdgeIndex arc, Node u, Node) { return not_from_v(arc, u); });
    if (!triangles_) triangles_.emplace(graph_, query_);
    const Triangles<false>& triangles = *triangles_;
    if (hops == 3)
      return lengthen(
          [&](EdgeIndex arc, Node u, Node) { return not_from_v(arc, u) - triangles[arc]; });
    const Squares squares = squares_of(query_, graph_);
    const Triangles<true> with_returns(graph_, query_);
    lengthen([&](EdgeIndex arc, Node u, Node v) {
      // Of x v y u, where x is neither u nor y.
      const std::uint64_t second = triangles[arc] * (in_degrees_[v] - 1) - with_returns[arc];
      return not_from_v(arc, u) - squares[arc] - second;
    });
  }

  void write(std::uint64_t* by_id) const {
    const bool goes_both_ways = query_.view.is_undirected();
    for (EdgeIndex id = 0; id < graph_.arc_of_edge.size(); ++id, query_.watchdog.spend(2)) {
      const EdgeIndex arc = graph_.arc_of_edge[id];
      if (arc != no_node) by_id[id] = paths_[arc] + (goes_both_ways ? paths_[arc ^ 1] : 0);
    }
  }

 private:
  template <class PathsEndingWith>
  void lengthen(const PathsEndingWith& paths_ending_with) {
    std::vector<std::uint64_t> to_node(graph_.num_nodes());
    graph_.each_arc(query_.watchdog, [&](EdgeIndex arc, Node u, Node v) {
      to_node[v] += longer_[arc] = paths_ending_with(arc, u, v);
    });
    std::swap(paths_, longer_);
    to_node_ = std::move(to_node);
  }

  Query& query_;
  const RankedGraph& graph_;
  Array<std::uint64_t> paths_;  ///< By their last arc.
  Array<std::uint64_t> longer_;
  std::vector<std::uint64_t> to_node_;
  std::vector<std::uint64_t> in_degrees_;
  std::optional<Triangles<false>> triangles_;
};

/// Paths of two hops, as each kind of search would meet them.
struct WedgeCounts {
  WedgeCounts(const StaticGraph& graph, Watchdog& watchdog) {
    const auto degree = [&](Node v) {
      return graph.successors[v].size() + graph.predecessors[v].size();
    };
    for (Node u = 0; u < graph.num_nodes; ++u) {
      along_links += static_cast<double>(graph.successors[u].size() * graph.predecessors[u].size());
      for (const Node v : graph.successors[u])
        by_rank += static_cast<double>(std::min(degree(u), degree(v)));
      watchdog.spend(graph.successors[u].size() + 1);
    }
  }

  double along_links = 0;
  double by_rank = 0;  ///< Ours go both ways along each link, which is a waste where few lead on.
};

inline bool wedges_pay(Query& query) {
  const StaticGraph& graph = query.view.whole();
  if (query.question.max_hops <= 2) return true;
  const auto& wedges = View::index_on<WedgeCounts>(query.view.by_edges, query.watchdog, graph);
  const double preparation = query.details.is_by_last_edge ? 100.0 * graph.num_edges() : 0;
  return wedges.by_rank <= 8 * wedges.along_links + 200.0 * graph.num_nodes + preparation;
}

PEFP_LINKAGE constexpr Strategy wedges{
    .name = "wedges",
    .when =
        "all the cycles or paths of a graph, of at most 4 hops, unless few links lead on to others",
    .applies = [](Query& query) -> bool {
      const Question& question = query.question;
      return question.max_hops <= most_hops_by_wedges &&
             (question.has_every_root() || query.details.is_by_last_edge);
    },
    .pays = wedges_pay,
    .frequencies = [](Query& query) { return std::optional(cycles_by_wedges(query)); },
    .by_last_edge = [](Query& query) -> std::optional<PathsByLastEdge> {
      PathsByLastEdge found(query.view.edges.ends.size);
      if (query.question.share.index > 0) return found;  // The steps depend on one another.
      Question whole = query.question;
      whole.share = {};
      Query alone = query.part({whole, query.threads, query.watchdog});
      PathsByLastLink paths(alone);
      for (Hops hops = 1; hops <= query.question.max_hops; ++hops) {
        if (hops > 1) paths.lengthen_to(hops);
        paths.write(found.column(hops));
      }
      return found;
    },
};

}  // namespace pefp::detail
