// JOIN (Peng et al., PVLDB 2019), the paper's baseline.
//
// After two whole k-hop searches it finds the nodes that can be a path's middle. BC-DFS lists the
// left halves, to a virtual target behind those nodes, and the right halves, from a virtual source
// before them. A left half of h hops joins the right halves of h or h - 1 hops at its middle, so
// each path is made once. Only the right halves are stored.
#pragma once

#include <vector>

#include "pefp/methods/bc_dfs.hpp"

namespace pefp::detail {

class JoinPlan : public SubgraphPlan {
 public:
  JoinPlan(Subgraph subgraph, Watchdog& watchdog) : SubgraphPlan(std::move(subgraph)) {
    name = "join";
    if (graph.empty()) return;
    const SortedLists predecessors = graph.predecessors(watchdog);
    const View view{graph.num_nodes(), graph.successors, predecessors};
    const std::vector<Node> middles = middle_nodes(view, watchdog);
    middles_ = middles.size();
    Workspace workspace;
    const Hops k = graph.max_hops;
    left_ = prepare(view, {Ends::sets, 0, 0, {graph.source()}, middles, 0, k - k / 2, {}},
                    workspace, watchdog);
    right_ = prepare(view, {Ends::sets, 0, 0, middles, {Subgraph::target}, 0, k / 2, {}}, workspace,
                     watchdog);
  }

  Search search(Output& out) override {
    if (graph.empty()) co_return;
    store_right_halves(out.watchdog);
    std::vector<std::uint8_t> in_left(graph.num_nodes(), 0);
    std::vector<Node> path;
    BcDfs halves(left_, out.watchdog);
    for (Nodes half = halves.next(); !half.empty(); half = halves.next()) {
      path.clear();
      for (const Node v : left_.ends.written(half)) path.push_back(left_.original[v]);
      for (const Node v : path) in_left[v] = 1;
      const std::size_t hops = path.size() - 1;
      const auto& by_hops = right_halves_[path.back()];

      for (std::size_t more = hops - 1; more <= hops && more < by_hops.size(); ++more) {
        if (hops + more < graph.min_hops || hops + more > graph.max_hops) continue;
        path.resize(hops + 1 + more);
        for (Nodes rest = by_hops[more]; !rest.empty();) {
          rest = join(path, hops, rest, in_left.data(), out);
          co_await out.pause_if_needed();
        }
      }
      for (const Node v : Nodes(path).first(hops + 1)) in_left[v] = 0;
    }
  }

  Counters counters() const override {
    return {{"middle_nodes", middles_}, {"stored_bytes", stored_words_ * sizeof(Node)}};
  }

 private:
  struct View {
    Node num_nodes;
    const SortedLists& successors;
    const SortedLists& predecessors;
  };

  /// Bit h is set for each node that a walk of exactly h hops from `root` reaches.
  static std::vector<std::uint64_t> exact_hops(const SortedLists& lists, Node num_nodes, Node root,
                                               Hops most, Watchdog& watchdog) {
    std::vector<std::uint64_t> bits(num_nodes, 0);
    bits[root] = 1;
    for (Hops hops = 0; hops < most; ++hops) {
      for (Node u = 0; u < num_nodes; ++u) {
        if ((bits[u] >> hops & 1) == 0) continue;
        for (const Node v : lists[u]) bits[v] |= std::uint64_t{2} << hops;
        watchdog.spend(lists[u].size());
      }
    }
    return bits;
  }

  std::vector<Node> middle_nodes(const View& view, Watchdog& watchdog) const {
    const Hops right = graph.max_hops / 2;
    const Hops left = graph.max_hops - right;
    std::vector<Node> middles;
    for (Node v = 0; v < graph.source(); ++v) {
      if (graph.depth[v] <= left && graph.barrier[v] <= right) middles.push_back(v);
    }
    if (left >= 63) return middles;
    const auto ahead = exact_hops(view.successors, view.num_nodes, graph.source(), left, watchdog);
    const auto behind =
        exact_hops(view.predecessors, view.num_nodes, Subgraph::target, right, watchdog);
    std::erase_if(middles, [&](Node v) { return (ahead[v] & (behind[v] | behind[v] << 1)) == 0; });
    return middles;
  }

  void store_right_halves(Watchdog& watchdog) {
    MemoryAllowance allowance;
    right_halves_.resize(graph.num_nodes());
    BcDfs halves(right_, watchdog);
    for (Nodes half = halves.next(); !half.empty(); half = halves.next()) {
      half = right_.ends.written(half);
      auto& by_hops = right_halves_[right_.original[half.front()]];
      if (by_hops.size() < half.size()) by_hops.resize(half.size());
      for (const Node v : half) by_hops[half.size() - 1].push_back(right_.original[v]);
      stored_words_ += half.size();
      const std::size_t bytes = 2 * stored_words_ * sizeof(Node);  // Vectors may be half empty.
      if (bytes > allowance.most_bytes(bytes)) {
        throw TooLarge(
            "method='join' must store its half paths, and they do not fit in memory "
            "(method='auto' stores none)");
      }
    }
  }

  /// Joins the left half, the first `hops` hops of `path`, to right halves until a pause is due.
  /// Returns those that remain.
  Nodes join(std::span<Node> path, std::size_t hops, Nodes halves, const std::uint8_t* in_left,
             Output& out) const {
    const std::size_t width = path.size() - hops;
    for (; !halves.empty() && !out.wants_pause(); halves = halves.subspan(width)) {
      std::uint8_t clash = 0;
      for (std::size_t i = 1; i < width; ++i) clash |= in_left[path[hops + i] = halves[i]];
      clash == 0 ? out.emit(graph, path) : out.watchdog.spend(width);
    }
    return halves;
  }

  Subgraph left_;
  Subgraph right_;
  std::vector<std::vector<std::vector<Node>>> right_halves_;  ///< By middle, then by hops.
  std::size_t middles_ = 0;
  std::size_t stored_words_ = 0;
};

class JoinMethod : public Method {
 public:
  Reach reach() const override { return Reach::whole_balls; }

  std::unique_ptr<Plan> plan(Subgraph graph, const Request& request) const override {
    return std::make_unique<JoinPlan>(std::move(graph), request.watchdog);
  }
};

}  // namespace pefp::detail
