// Scratch space for one query at a time. A query that was cut short leaves it fit for reuse.
#pragma once

#include "pefp/prepare/two_balls.hpp"

namespace pefp::detail {

struct Workspace {
  TwoBalls<std::uint8_t> narrow;
  TwoBalls<std::uint32_t> wide;
  ZeroedArray<Node> local;  ///< Valid only for the nodes of the latest subgraph.
  ZeroedArray<std::uint32_t> newest_place;
  ZeroedArray<std::uint32_t> newest_by_edge;
  ZeroedArray<std::uint8_t> flags;  ///< Whoever sets one clears it again.
  ZeroedArray<Score> bars;          ///< Likewise.
};

}  // namespace pefp::detail
