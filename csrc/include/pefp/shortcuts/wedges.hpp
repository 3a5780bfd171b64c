// The strategy for a whole graph's cycles of up to four hops, and for its paths by their last edge.
//
// The paths that end with the link from u to v are the paths to u, less those that pass v. Those
// close a cycle with the link, so the cycles through each link give both answers.
#pragma once

#include "pefp/general/parts/cycles_by_link.hpp"
#include "pefp/shortcuts/wedges/short_cycles.hpp"

namespace pefp::detail {

inline constexpr Hops most_hops_by_wedges = 4;

inline const RankedGraph& ranked_graph_of(Query& query) {
  const View& view = query.view;
  const Visibility visibility = query.question.visibility;
  if (visibility.ranks == nullptr)
    return View::index_on<RankedGraph>(view.by_edges, query.watchdog, view.whole(), visibility);
  return query.memo<RankedGraph>(
      [&] { return RankedGraph(view.whole(), visibility, query.watchdog); });
}

inline CyclesByLink cycles_by_wedges(Query& query, bool by_edge) {
  const RankedGraph& graph = ranked_graph_of(query);
  const Question& question = query.question;
  const bool is_undirected = query.view.is_undirected();
  const auto wants = [&](Hops hops) {
    return question.min_hops <= hops && hops <= question.max_hops;
  };
  const auto tally = [&]<class Cycles>(Hops hops) {
    return wants(hops) ? std::optional(tally_cycles<Cycles>(graph, question.share, query.threads,
                                                            query.watchdog))
                       : std::nullopt;
  };
  const bool wants_returns = wants(2) && !is_undirected && question.share.index == 0;
  const auto triangles = tally.operator()<Triangles>(3);
  const auto squares = tally.operator()<Squares>(4);

  CyclesByLink found(query, by_edge);
  std::array<BigCount, most_hops_by_wedges + 1> hops_on_cycles{};
  for (Node v = 0; v < graph.num_nodes(); ++v) {
    // An undirected cycle was counted both ways round, so one way along each edge has them all.
    const EdgeIndex end = is_undirected ? graph.first_later[v] : graph.offsets[v + 1];
    for (EdgeIndex entry = graph.offsets[v]; entry < end; ++entry) {
      const std::uint64_t two =
          wants_returns && graph.ways[entry] == (RankedGraph::in | RankedGraph::out) ? 1 : 0;
      const std::uint64_t three = triangles ? Triangles::all(triangles->entering(entry)) : 0;
      const std::uint64_t four = squares ? squares->entering(entry) : 0;
      hops_on_cycles[2] += two;
      hops_on_cycles[3] += three;
      hops_on_cycles[4] += four;
      found.add_link(graph.link_in[entry], two + three + four);
    }
    query.watchdog.spend(end - graph.offsets[v] + 1);
  }
  for (Hops hops = 2; hops <= most_hops_by_wedges; ++hops)
    found.add_cycles(hops, hops_on_cycles[hops] / hops);
  return found;
}

/// Works out the paths that end with each link, one length after another.
class PathsByLastLink {
 public:
  explicit PathsByLastLink(Query& query)
      : query_(query),
        graph_(ranked_graph_of(query)),
        paths_(graph_.size()),
        longer_(graph_.size()) {
    for (EdgeIndex entry = 0; entry < graph_.size(); ++entry)
      paths_[entry] = (graph_.ways[entry] & RankedGraph::in) != 0 ? 1 : 0;
    in_degrees_ = paths_to_nodes();
  }

  /// From the paths of one hop less.
  void lengthen_to(Hops hops) {
    if (hops == 3)
      triangles_ = tally_cycles<Triangles>(graph_, {}, query_.threads, query_.watchdog);
    std::optional<LinkTally> squares;
    if (hops == 4) squares = tally_cycles<Squares>(graph_, {}, query_.threads, query_.watchdog);
    const std::vector<std::uint64_t> to_node = paths_to_nodes();
    for (Node v = 0; v < graph_.num_nodes(); ++v) {
      for (EdgeIndex entry = graph_.offsets[v]; entry < graph_.offsets[v + 1]; ++entry) {
        longer_[entry] = 0;
        if ((graph_.ways[entry] & RankedGraph::in) == 0) continue;
        // The paths to u that pass v: last of all, then as their first node, and then in between.
        std::uint64_t passing = paths_[graph_.twins[entry]];
        const std::uint64_t round = triangles_ ? triangles_->entering(entry) : 0;
        passing += squares ? squares->entering(entry) : Triangles::all(round);
        if (squares)
          passing +=
              Triangles::all(round) * (in_degrees_[v] - 1) - Triangles::before_a_return(round);
        longer_[entry] = to_node[graph_.neighbours[entry]] - passing;
      }
      query_.watchdog.spend(graph_.offsets[v + 1] - graph_.offsets[v] + 1);
    }
    std::swap(paths_, longer_);
  }

  void add_to(std::uint64_t* by_id) const {
    const Incidence& edges = query_.view.incidence(query_.watchdog);
    for (EdgeIndex entry = 0; entry < graph_.size(); ++entry) {
      if (paths_[entry] == 0) continue;
      for (const EdgeIndex id : edges.of_link(graph_.link_in[entry])) by_id[id] += paths_[entry];
    }
  }

 private:
  std::vector<std::uint64_t> paths_to_nodes() const {
    std::vector<std::uint64_t> paths(graph_.num_nodes());
    for (Node v = 0; v < graph_.num_nodes(); ++v)
      paths[v] =
          std::reduce(paths_.begin() + graph_.offsets[v], paths_.begin() + graph_.offsets[v + 1]);
    return paths;
  }

  const Query& query_;
  const RankedGraph& graph_;
  Array<std::uint64_t> paths_;  ///< By entry: those that end with the link from its neighbour.
  Array<std::uint64_t> longer_;
  std::vector<std::uint64_t> in_degrees_;
  std::optional<LinkTally> triangles_;
};

PEFP_LINKAGE constexpr Strategy wedges{
    .name = "wedges",
    .when = "all the cycles or paths of a graph, of at most 4 hops",
    .applies = [](Query& query) -> bool {
      const Question& question = query.question;
      return question.max_hops <= most_hops_by_wedges &&
             (question.has_every_root() || query.details.is_by_last_edge);
    },
    .count = [](Query& query) { return std::optional(cycles_by_wedges(query, false).counts()); },
    .frequencies = [](Query& query) { return std::optional(cycles_by_wedges(query, true).usage); },
    .by_last_edge = [](Query& query) -> std::optional<PathsByLastEdge> {
      PathsByLastEdge found(query.view.edges.ends.size);
      if (query.question.share.index > 0) return found;  // The steps depend on one another.
      PathsByLastLink paths(query);
      for (Hops hops = 1; hops <= query.question.max_hops; ++hops) {
        if (hops > 1) paths.lengthen_to(hops);
        paths.add_to(found.column(hops));
      }
      return found;
    },
};

}  // namespace pefp::detail
