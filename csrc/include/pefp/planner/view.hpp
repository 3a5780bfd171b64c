// What the planner knows of one view of a graph. It borrows what the pointers lead to.
#pragma once

#include <string>
#include <vector>

#include "pefp/arcs/arc_index.hpp"
#include "pefp/base/shelf.hpp"
#include "pefp/cycles/roots.hpp"
#include "pefp/graph/shown_edges.hpp"
#include "pefp/ranking/ranking.hpp"
#include "pefp/rules/all_rules.hpp"
#include "pefp/rules/patterns.hpp"

namespace pefp::detail {

/// What the user said of parallel edges.
enum class Parallel : std::uint8_t { unsaid, each, merged };

/// The settings of a backend. None changes an answer.
struct Tuning {
  const Method* method = nullptr;   ///< If the user named one.
  std::size_t instruction_set = 0;  ///< An index into `instruction_sets()`.
  std::size_t cache_bytes = std::size_t{96} << 20;
  Hops cut = 0;  ///< The depth at which heads meet tails; 0 leaves that to their prices.
};

struct View {
  const Searchable* graph = nullptr;
  ShownEdges edges;
  Nodes loops;  ///< The nodes with a self-loop, sorted. Only cycles need them.
  Parallel parallel = Parallel::unsaid;
  bool has_parallel_edges = false;
  Ranking ranking;
  bool in_input_order = false;  ///< List depth first in the order of the edges, as networkx does.
  Tuning tuning;

  Shelf* by_edges = nullptr;    ///< For what depends on the edges alone.
  Shelf* by_columns = nullptr;  ///< For what also depends on their times and types.

  std::vector<std::string> rule_names;
  Patterns patterns;
  AllRules rules;
  std::optional<CommonRules> common_rules = CommonRules();  ///< The same, if they fit.

  void add_rule(const RuleArguments& given) {
    if (!patterns.take(given)) {
      if (!rules.take(given)) throw Unsupported("the engine cannot take the rule " + given.name);
      if (common_rules && !common_rules->take(given)) common_rules.reset();
    }
    rule_names.push_back(given.name);
    edges.types = patterns.edge_types;
    ranking.clock = static_cast<const TimeRule&>(rules);
  }

  /// Calls `use` with the smallest set of rules that holds ours, for which the search is quickest.
  template <class Use>
  auto with_rules(const Use& use) const {
    if (!rules.active()) return use(NoRules{});
    return common_rules ? use(*common_rules) : use(rules);
  }

  const StaticGraph& whole() const { return graph->graph(); }
  bool merges_parallel() const { return parallel == Parallel::merged; }
  bool is_undirected() const { return edges.travel == Travel::both_ways; }
  LoopsAndSense loops_and_sense() const { return {loops, is_undirected()}; }

  /// Rows hold edge ids where parallel edges are told apart, and otherwise nodes.
  Hops row_width(const Question& question) const {
    const Node n = whole().num_nodes;
    return starting_width(parallel == Parallel::each ? question.bound(n) : question.most_nodes(n));
  }

  Rooting rooting() const {
    const bool any_start = rules.ignores_order() && patterns.ignores_order();
    return any_start ? Rooting::first_root : Rooting::every_root;
  }

  /// An index outlasts the query that builds it, so that query's deadline does not stop it.
  template <class Index, class... From>
  static const Index& index_on(Shelf* shelf, Watchdog& watchdog, const From&... from) {
    return shelf->get<Index>(watchdog, [&] {
      Watchdog untimed = watchdog.with_deadline(never);
      return Index(from..., untimed);
    });
  }

  /// Scratch space that lasts from one query to the next.
  template <class Item>
  Pool<Item>& pool(Watchdog& watchdog) const {
    return by_edges->get<Pool<Item>>(watchdog, [] { return Pool<Item>(); });
  }

  const Incidence& incidence(Watchdog& watchdog) const {
    return index_on<Incidence>(by_edges, watchdog, whole(), edges);
  }

  const ArcIndex& arc_index(Watchdog& watchdog, unsigned threads = 1) const {
    return index_on<ArcIndex>(by_columns, watchdog, edges, static_cast<const TimeRule&>(rules),
                              threads);
  }

  /// The edge that stands for all those of a hop, where they are merged.
  EdgeIndex first_edge(Node u, Node v, Watchdog& watchdog) const {
    const auto first = [](std::span<const EdgeIndex> ids) {
      return ids.empty() ? no_node : ids[0];
    };
    const Incidence& all = incidence(watchdog);
    const EdgeIndex along = first(all.between(u, v));
    return edges.travel == Travel::or_against ? std::min(along, first(all.between(v, u))) : along;
  }
};

}  // namespace pefp::detail
