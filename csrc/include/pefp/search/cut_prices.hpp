// The planner's prices for the depths at which a search could switch from walking to cached tails.
//
// They are in nanoseconds, roughly, and only their ratios matter. They come from timing every cut
// on social, web, dense, sparse and lattice graphs.
#pragma once

#include <vector>

#include "pefp/prepare/walk_counts.hpp"
#include "pefp/search/tail_cache.hpp"

namespace pefp::detail {

struct Cut {
  Hops depth = 0;  ///< 0 for plain expansion.
  bool groups_heads = false;
};

struct CutPrices {
  const std::vector<Layer>& layers;
  double paths;
  std::size_t edges;
  std::size_t cache_bytes;

  Cut cheapest() const {
    constexpr double per_cache = 400;
    constexpr double per_cached_node = 25;
    constexpr double per_cached_edge = 15;

    const auto k = static_cast<Hops>(layers.size());
    Cut best;
    double least = per_step * (steps_to(k) + paths);
    double building = per_cache;
    double deeper_bytes = 0;
    for (Hops left = TailCache::shortest; left < k && left <= TailCache::longest_possible; ++left) {
      const Cut cut = at(k - left);
      const Layer& layer = layers[cut.depth];
      const bool deepest = left == TailCache::shortest;
      const double kept = deeper_bytes + (cut.groups_heads ? 0 : tail_bytes(cut.depth));
      if (!deepest && kept > static_cast<double>(cache_bytes)) break;
      building += per_cached_node * layer.nodes + (deepest ? 1 : per_cached_edge) * layer.edges;
      const double price = building + per_cached_byte * deeper_bytes + joining(cut);
      if (price < least) {
        least = price;
        best = cut;
      }
      deeper_bytes += tail_bytes(cut.depth);
    }
    return best;
  }

  /// The cheaper way to cut at one depth.
  Cut at(Hops depth) const {
    return {depth, can_group(depth) && joining({depth, true}) < joining({depth, false})};
  }

 private:
  static constexpr double per_step = 11;
  static constexpr double per_cached_byte = 0.01;

  /// Grouped heads are all found before the first path, so they must be few.
  bool can_group(Hops depth) const {
    constexpr double heads_per_edge = 32;
    const double stems = steps_to(depth);
    const double heads = layers[depth].heads;
    const double words = 2 * stems * depth + stems + heads;
    return stems + heads < heads_per_edge * static_cast<double>(edges) &&
           words * sizeof(Node) < static_cast<double>(cache_bytes) / 2;
  }

  /// Finding the heads, and bringing each to its tails.
  double joining(Cut cut) const {
    const double steps = steps_to(cut.depth);
    const double heads = layers[cut.depth].heads;
    const double bytes = tail_bytes(cut.depth);
    if (cut.groups_heads) {
      constexpr double per_table = 200;
      constexpr double per_stem = 120;
      constexpr double per_head = 15;
      constexpr double per_passing_byte = 0.03;
      return per_table + per_stem * steps + per_head * heads + per_passing_byte * bytes;
    }
    constexpr double per_head = 20;
    constexpr double close_bytes = 256 << 10;  // Beyond this, tails leave the processor's cache.
    constexpr double per_far_tail = 0.3;
    return per_step * steps + per_head * heads + per_cached_byte * bytes +
           (bytes > close_bytes ? per_far_tail * paths : 0);
  }

  double tail_bytes(Hops depth) const {
    return layers[depth].tails * static_cast<double>((layers.size() - depth + 1) * sizeof(Node));
  }

  double steps_to(Hops depth) const {
    double steps = 0;
    for (Hops above = 0; above < depth; ++above) steps += layers[above].heads;
    return steps;
  }
};

}  // namespace pefp::detail
