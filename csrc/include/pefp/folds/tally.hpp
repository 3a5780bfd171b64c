// The fold that counts: paths by their hops and, if asked, by each edge that they take.
#pragma once

#include <numeric>

#include "pefp/base/big_count.hpp"

namespace pefp::detail {

/// Hops and edges are those of the prepared graph.
struct Tally {
  std::vector<BigCount> by_hops;
  std::vector<std::uint64_t> by_edge;

  template <class Graph>
  static Tally blank_for(const Graph& graph, bool per_edge = false) {
    return {std::vector<BigCount>(graph.max_hops + 1),
            std::vector<std::uint64_t>(per_edge ? graph.num_edges() : 0)};
  }

  template <class Walker>
  void add(const Walker& walker) {
    const std::span path = walker.path();
    by_hops[walker.hops()] = checked_sum(by_hops[walker.hops()], path.back().ways());
    if constexpr (requires { walker.steps.edge_of(path.back()); }) {
      if (by_edge.empty()) return;
      for (const auto& step : path.subspan(1)) ++by_edge[walker.steps.edge_of(step)];
    }
  }

  void merge(const Tally& other) {
    for (std::size_t i = 0; i < other.by_hops.size(); ++i)
      by_hops[i] = checked_sum(by_hops[i], other.by_hops[i]);
    for (std::size_t i = 0; i < other.by_edge.size(); ++i) by_edge[i] += other.by_edge[i];
  }

  BigCount total() const {
    return std::accumulate(by_hops.begin(), by_hops.end(), BigCount{0}, checked_sum);
  }
};

}  // namespace pefp::detail
