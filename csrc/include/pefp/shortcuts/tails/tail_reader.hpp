// The ways on from one node of a subgraph: its successors' cached tails, in blocks.
#pragma once

#include "pefp/shortcuts/tails/gatherer.hpp"
#include "pefp/shortcuts/tails/tail_cache.hpp"

namespace pefp::detail {

class TailReader {
 public:
  TailReader(const Subgraph& graph, const TailCache& cache) : graph_(graph), cache_(cache) {
    at_target_.fill(no_node);
    at_target_[1] = graph.original[Subgraph::target];
  }

  /// Reads the paths of at most `left` hops that leave `v` by way of `next`, without `v` itself.
  /// The tails of `next` must be in the cache, unless `left` is 2.
  void start(Node v, Hops left, Nodes next) {
    left_ = left;
    at_target_[0] = cache_.may_end(left) ? 1 : 0;
    // To come back to `v`, a path takes two hops, and then needs more to reach the target.
    gatherer_.start(next, left, graph_.barrier[v] + 2 <= left ? graph_.original[v] : no_node);
  }

  /// Rows of `left` words, which last until the next call. None at the end.
  Block read(Watchdog& watchdog) {
    if (left_ > TailCache::shortest) {
      return gatherer_.read(
          [&, level = cache_.level(left_ - 1)](Node u) {
            return u == Subgraph::target ? at_target_.data() : level.find(u);
          },
          watchdog);
    }
    return gatherer_.read_one_each([&, original = graph_.original.data()](Node u, Node* row) {
      row[0] = original[u];
      row[1] = u == Subgraph::target ? no_node : original[Subgraph::target];
      return u != Subgraph::target || at_target_[0] > 0;
    });
  }

 private:
  const Subgraph& graph_;
  const TailCache& cache_;
  Hops left_ = 0;
  std::array<Node, 1 + Gatherer::words_at_once> at_target_;  ///< Its one tail, as if cached.
  Gatherer gatherer_;
};

}  // namespace pefp::detail
