// Samples and estimates from a sweep. The random walks ask for them again and again, each time with
// more steps, and the race goes on where it had paused.
#pragma once

#include "pefp/shortcuts/long_bounds/answers.hpp"

namespace pefp::detail {

/// Null if it takes more than the query's `most_steps`.
template <class Fold>
Fold* sweep_within_steps(Query& query) {
  Race<Fold>& race =
      query.memo<Race<Fold>>([&] { return Race<Fold>(query.subgraph(), {}, query.watchdog); });
  const auto allows = [&](double work) { return work <= query.details.most_steps; };
  return race.run(allows, query.threads, query.watchdog);
}

inline std::optional<Estimate> estimate_by_sweep(Query& query) {
  const WireCounts* const counts = sweep_within_steps<WireCounts>(query);
  if (counts == nullptr) return std::nullopt;
  Words total = total_of(counts->ended);
  const std::size_t dropped = total.size() - std::min<std::size_t>(total.size(), 2);
  total.erase(total.begin(), total.begin() + static_cast<std::ptrdiff_t>(dropped));
  return Estimate::exactly(Magnitude(to_double(total), 64 * static_cast<std::int64_t>(dropped)));
}

/// Puts the parts of a path in order. Its edges may point either way.
class PathOfParts {
 public:
  struct Step {
    Node node;
  };

  PathOfParts(const Subgraph& graph, Watchdog& watchdog)
      : graph_(graph), tails_(graph.num_edges()), neighbours_(graph.num_nodes(), 0) {
    graph.each_edge(watchdog, [&](EdgeIndex e, Node u, Node) { tails_[e] = u; });
  }

  std::span<const Step> of(Nodes parts) {
    for (const EdgeIndex e : parts) {
      if (e >= graph_.num_edges()) continue;
      neighbours_[tails_[e]] ^= graph_.successors.targets()[e];
      neighbours_[graph_.successors.targets()[e]] ^= tails_[e];
    }
    path_.assign(1, {graph_.source()});
    for (Node before = 0; path_.back().node != Subgraph::target;) {
      const Node at = path_.back().node;
      path_.push_back({std::exchange(neighbours_[at], 0) ^ std::exchange(before, at)});
    }
    neighbours_[Subgraph::target] = 0;
    return path_;
  }

 private:
  const Subgraph& graph_;
  std::vector<Node> tails_;       ///< By edge.
  std::vector<Node> neighbours_;  ///< By node: the two beside it on the path, joined by "xor".
  std::vector<Step> path_;
};

inline std::optional<Sample> sample_by_sweep(Query& query) {
  const Diagram* const diagram = sweep_within_steps<Diagram>(query);
  if (diagram == nullptr) return std::nullopt;
  const Subgraph& graph = query.subgraph();
  Sample sample{Rows(query.view.row_width(query.question), query.details.sample_size), {}};
  PathOfParts path(graph, query.watchdog);
  Random random(query.details.seed);
  diagram->draw(query.details.sample_size, random, query.watchdog, [&](Nodes parts) {
    sample.rows.make_room(1);
    write_nodes(graph, path.of(parts), sample.rows);
  });
  return sample;
}

}  // namespace pefp::detail
