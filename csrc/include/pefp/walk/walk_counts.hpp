// Counts walks by dynamic programming. Every path is a walk, so these bound the work from above;
// the planners, the splitting of work and the sampler all read them.
#pragma once

#include <vector>

#include "pefp/base/parallel.hpp"
#include "pefp/prepare/subgraph.hpp"

namespace pefp::detail {

template <class Count>
class BasicWalkCounts {
 public:
  /// Walks of fewer than `min_hops` in all are left out.
  BasicWalkCounts(const Subgraph& graph, Watchdog& watchdog, Hops min_hops = 0,
                  unsigned threads = 1)
      : num_nodes_(graph.num_nodes()), table_(num_nodes_ * (graph.max_hops + 1)) {
    const Hops k = graph.max_hops;
    for (Hops left = 0; left <= k; ++left) row(left)[Subgraph::target] = k - left >= min_hops;
    Array<Node> buffer(num_nodes_);
    for (Hops left = 1; left <= k; ++left) {
      const Nodes nodes = nodes_at(graph, left, buffer);
      // With one or two hops left, each neighbour within reach has exactly one way on.
      const bool is_plain = left <= 2 && min_hops < k;
      const std::size_t steps = is_plain ? 0 : 8 * nodes.size();
      share_items(nodes, steps, threads, watchdog, [&](Nodes some, Watchdog& own) {
        const Count* shorter = row(left - 1);
        Count* counts = row(left);
        for (const Node u : some) {
          const Nodes next = graph.successors.within(u, left);
          counts[u] = is_plain ? static_cast<Count>(next.size()) : sum(shorter, next);
          own.spend(next.size());
        }
      });
      watchdog.spend(num_nodes_);
    }
    total_ = tails(graph.source(), k);
  }

  /// Walks of at most `left` hops from `u` to the target. Defined only where a search can get:
  /// barrier(u) <= left <= max_hops - depth(u).
  Count tails(Node u, Hops left) const { return table_[left * num_nodes_ + u]; }
  Count total() const { return total_; }

 private:
  /// The nodes at which a search can stand with `left` hops to go.
  static Nodes nodes_at(const Subgraph& graph, Hops left, Array<Node>& buffer) {
    const Hops deepest = graph.max_hops - left;
    const Node source = graph.source();
    const Hops* const depth = graph.depth.data();
    const Hops* const barrier = graph.barrier.data();
    const auto too_far = std::upper_bound(barrier + 1, barrier + source, left) - barrier;
    Node* end = buffer.data();
    for (Node u = 1; deepest > 0 && u < too_far; ++u) {  // A branch here would be unpredictable.
      *end = u;
      end += depth[u] <= deepest ? 1 : 0;
    }
    if (barrier[source] <= left) *end++ = source;
    return {buffer.data(), end};
  }

  static Count sum(const Count* counts, Nodes nodes) {
    Count even = 0;  // Two sums, so that the additions overlap.
    Count odd = 0;
    std::size_t i = 0;
    for (; i + 1 < nodes.size(); i += 2) {
      even += counts[nodes[i]];
      odd += counts[nodes[i + 1]];
    }
    return even + odd + (i < nodes.size() ? counts[nodes[i]] : 0);
  }

  Count* row(Hops left) { return table_.data() + left * num_nodes_; }

  std::size_t num_nodes_;
  Array<Count> table_;
  Count total_ = 0;
};

using WalkCounts = BasicWalkCounts<double>;

/// What a search meets at one depth. The target is left out.
struct Layer {
  double heads = 0;  ///< Walks from the source that are this deep.
  double nodes = 0;  ///< Distinct nodes at which they end.
  double edges = 0;  ///< Edges that those nodes can still take.
  double steps = 0;  ///< The same, counted once for each head.
  double tails = 0;  ///< Walks from those nodes to the target.
};

/// One layer for each of the first `count` depths, which are fewer than `max_hops`.
inline std::vector<Layer> layers_of(const Subgraph& graph, const WalkCounts& walks, Hops count,
                                    Watchdog& watchdog) {
  std::vector<Layer> layers(count);
  Array<double> heads(graph.num_nodes(), 0.0);
  Array<double> deeper(graph.num_nodes(), 0.0);
  Array<Node> reached(graph.num_nodes() + 1);
  heads[graph.source()] = 1;
  for (Hops depth = 0; depth < count; ++depth) {
    Node* end = reached.data();
    for (Node u = 1; u < graph.num_nodes(); ++u) {  // A branch here would be unpredictable.
      *end = u;
      end += heads[u] > 0 ? 1 : 0;
    }
    Layer& layer = layers[depth];
    const Hops left = graph.max_hops - depth;
    for (const Node u : Nodes(reached.data(), end)) {
      const double arrivals = std::exchange(heads[u], 0);
      const Nodes next = graph.successors.within(u, left);
      layer.heads += arrivals;
      layer.nodes += 1;
      layer.edges += static_cast<double>(next.size());
      layer.steps += arrivals * static_cast<double>(next.size());
      layer.tails += walks.tails(u, left);
      for (const Node v : depth + 1 < count ? next : Nodes()) deeper[v] += arrivals;
      watchdog.spend(next.size());
    }
    std::swap(heads, deeper);
  }
  return layers;
}

}  // namespace pefp::detail
