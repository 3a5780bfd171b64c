// A question, in node indices.
#pragma once

#include <algorithm>
#include <vector>

#include "pefp/base/types.hpp"

namespace pefp::detail {

/// Hides nodes without touching the graph: a node is visible when floor <= its rank < cutoff.
struct Visibility {
  const std::uint32_t* ranks = nullptr;
  std::uint32_t cutoff = 1;
  std::uint32_t floor = 0;

  bool hides(Node v) const { return ranks != nullptr && ranks[v] - floor >= cutoff - floor; }
};

enum class Ends : std::uint8_t {
  pair,   ///< From `source` to a different `target`.
  cycle,  ///< From `source` back to itself; the last node is not written.
  sets,   ///< From any of `sources` to any of `targets`, which hold no repeats.
};

/// One of several processes' shares of a question's paths: under rules, or of a whole graph's
/// cycles.
struct Share {
  std::uint32_t index = 0;
  std::uint32_t count = 1;

  /// How many take branches of the walk. Processes must agree on it, whatever their threads.
  std::size_t takers(unsigned threads) const { return count > 1 ? count : threads; }
};

struct Question {
  Ends ends = Ends::pair;
  Node source = 0;
  Node target = 0;
  std::vector<Node> sources;
  std::vector<Node> targets;
  Hops min_hops = 0;
  Hops max_hops = unbounded;
  Visibility visibility;
  bool any_source = false;  ///< Every node is one, and `sources` is empty.
  bool any_target = false;
  Share share{};
  bool by_length = true;  ///< If not, a count may put its paths under any allowed number of hops.
  /// For cycles that must hold this node, but may obey the rules from any of theirs.
  Node through = no_node;

  /// Asks for the paths between two nodes, which may be the same.
  void set_pair(Node from, Node to) {
    source = from;
    target = to;
    ends = from == to ? Ends::sets : Ends::pair;
    if (from == to) sources = targets = {from};
  }

  Nodes all_sources() const { return ends == Ends::sets ? Nodes(sources) : Nodes(&source, 1); }
  Nodes all_targets() const { return ends == Ends::sets ? Nodes(targets) : Nodes(&target, 1); }

  bool has_every_root() const { return ends == Ends::cycle && source == no_node; }

  /// Whether the only possible answer is one node by itself.
  bool is_trivial() const {
    return ends == Ends::sets && sources.size() == 1 && sources == targets;
  }

  /// The bound, cut to the longest path that `num_nodes` allow.
  Hops bound(Node num_nodes) const {
    return std::min(max_hops, ends == Ends::cycle ? num_nodes : std::max(num_nodes, Node{1}) - 1);
  }

  Hops most_nodes(Node num_nodes) const { return bound(num_nodes) + (ends == Ends::cycle ? 0 : 1); }
};

}  // namespace pefp::detail
