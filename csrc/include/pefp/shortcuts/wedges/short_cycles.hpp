// The cycles of three and of four hops through every link, from wedges: paths of two hops.
#pragma once

#include "pefp/base/machine.hpp"
#include "pefp/base/parallel.hpp"
#include "pefp/shortcuts/wedges/ranked_graph.hpp"

namespace pefp::detail {

/// A figure for each link, gathered at whichever of its two entries a search had at hand.
class LinkTally {
 public:
  struct Both {
    std::uint64_t out = 0;
    std::uint64_t in = 0;
  };

  explicit LinkTally(const RankedGraph& graph) : by_entry(graph.size(), {}), graph_(&graph) {}

  /// Of the link from an entry's neighbour.
  std::uint64_t entering(EdgeIndex entry) const {
    return by_entry[entry].in + by_entry[graph_->twins[entry]].out;
  }

  void merge(const LinkTally& other) {
    for (std::size_t i = 0; i < by_entry.size(); ++i)
      by_entry[i] = {by_entry[i].out + other.by_entry[i].out,
                     by_entry[i].in + other.by_entry[i].in};
  }

  Array<Both> by_entry;

 private:
  const RankedGraph* graph_;
};

/// A link's figure has its triangles in the low half. The high half counts those in which the link
/// that comes next has a reverse.
class Triangles {
 public:
  static std::uint64_t all(std::uint64_t figure) { return figure & 0xffffffff; }
  static std::uint64_t before_a_return(std::uint64_t figure) { return figure >> 32; }

  explicit Triangles(const RankedGraph& graph)
      : graph_(graph), entry_of_(graph.num_nodes(), no_node), hits_(graph.num_nodes() + 1) {}

  /// Those in which `x` is the last node of the order.
  void add(Node x, LinkTally& tally, Watchdog& watchdog) {
    const Node* const neighbours = graph_.neighbours.data();
    const std::uint8_t* const ways = graph_.ways.data();
    EdgeIndex* const entry_of = entry_of_.data();
    LinkTally::Both* const by_entry = tally.by_entry.data();
    for (EdgeIndex xy = graph_.offsets[x]; xy < graph_.first_later[x]; ++xy) {
      const Node y = neighbours[xy];
      EdgeIndex* end = hits_.data();
      for (EdgeIndex yz = graph_.offsets[y], last = graph_.first_later[y]; yz < last; ++yz) {
        *end = yz;  // Free of branches: they would be unpredictable.
        end += entry_of[neighbours[yz]] != no_node ? 1 : 0;
      }
      LinkTally::Both own;
      for (const EdgeIndex yz : std::span(hits_.data(), end)) {
        const EdgeIndex xz = entry_of[neighbours[yz]];
        const std::uint64_t onward = ways[xy] & ways[yz] & ways[xz] >> 1 & 1;  // x y z x
        const std::uint64_t back = ways[xz] & (ways[yz] & ways[xy]) >> 1 & 1;  // x z y x
        own.out += onward * before(ways[yz]);
        by_entry[yz].out += onward * before(ways[xz]);
        by_entry[xz].in += onward * before(ways[xy]);
        by_entry[xz].out += back * before(ways[yz]);
        by_entry[yz].in += back * before(ways[xy]);
        own.in += back * before(ways[xz]);
      }
      by_entry[xy] = {by_entry[xy].out + own.out, by_entry[xy].in + own.in};
      entry_of[y] = xy;
      watchdog.spend(graph_.first_later[y] - graph_.offsets[y] + 1);
    }
    for (EdgeIndex xy = graph_.offsets[x]; xy < graph_.first_later[x]; ++xy)
      entry_of[neighbours[xy]] = no_node;
  }

 private:
  /// What a triangle adds to a link, given the ways of the next.
  static std::uint64_t before(std::uint8_t ways) {
    return 1 + (std::uint64_t{ways} >> 1 & ways) * (1ULL << 32);
  }

  const RankedGraph& graph_;
  Array<EdgeIndex> entry_of_;
  Array<EdgeIndex> hits_;
};

/// A cycle of four hops is a wedge out from its first node in the order, and another wedge back.
class Squares {
 public:
  explicit Squares(const RankedGraph& graph) : graph_(graph), wedges_(graph.num_nodes(), 0) {}

  void add(Node root, LinkTally& tally, Watchdog& watchdog) {
    const Node* const neighbours = graph_.neighbours.data();
    const std::uint8_t* const ways = graph_.ways.data();
    std::uint64_t* const wedges = wedges_.data();
    LinkTally::Both* const by_entry = tally.by_entry.data();
    const auto each_first_hop = [&](const auto& visit) {
      for (EdgeIndex first = graph_.first_later[root]; first < graph_.offsets[root + 1]; ++first) {
        const EdgeIndex begin = graph_.twins[first] + 1;
        const EdgeIndex end = graph_.offsets[neighbours[first] + 1];
        visit(first, ways[first], begin, end);
        watchdog.spend(end - begin + 1);
      }
    };
    each_first_hop([&](EdgeIndex, std::uint8_t first_ways, EdgeIndex begin, EdgeIndex end) {
      for (EdgeIndex i = begin; i < end; ++i)
        wedges[neighbours[i]] += one_wedge[first_ways & ways[i]];
    });
    each_first_hop([&](EdgeIndex first, std::uint8_t first_ways, EdgeIndex begin, EdgeIndex end) {
      LinkTally::Both sum;
      for (EdgeIndex i = begin; i < end; ++i) {
        const std::uint8_t own = first_ways & ways[i];
        const std::uint64_t others = (wedges[neighbours[i]] - one_wedge[own]) & opposite[own];
        by_entry[i] = {by_entry[i].out + (others >> 32), by_entry[i].in + (others & low_half)};
        sum = {sum.out + (others >> 32), sum.in + (others & low_half)};
      }
      by_entry[first] = {by_entry[first].out + sum.out, by_entry[first].in + sum.in};
    });
    each_first_hop([&](EdgeIndex, std::uint8_t, EdgeIndex begin, EdgeIndex end) {
      for (EdgeIndex i = begin; i < end; ++i) wedges[neighbours[i]] = 0;
    });
  }

 private:
  // A node's wedges from the root are counted in the low half of a word, and those to the root in
  // the high half. These two tables go by the ways of a wedge.
  static constexpr std::uint64_t low_half = 0xffffffff;
  static constexpr std::array<std::uint64_t, 4> one_wedge{0, 1, 1ULL << 32, (1ULL << 32) + 1};
  static constexpr std::array<std::uint64_t, 4> opposite{0, ~low_half, low_half, ~0ULL};

  const RankedGraph& graph_;
  Array<std::uint64_t> wedges_;
};

/// `Cycles` is one of the two above. A process's share is some of the nodes.
template <class Cycles>
LinkTally tally_cycles(const RankedGraph& graph, Share share, unsigned threads,
                       Watchdog& watchdog) {
  constexpr std::size_t nodes_at_once = 4;
  const std::size_t bytes = std::size_t{graph.size()} * sizeof(LinkTally::Both) + 1;
  const std::size_t fitting = MemoryAllowance().most_bytes(bytes * threads, 2) / bytes;
  threads = threads_for(graph.size(), std::clamp<std::size_t>(fitting, 1, threads));
  Tickets tickets;
  const auto tally_share = [&](Watchdog& own) {
    LinkTally tally(graph);
    Cycles cycles(graph);
    for (std::size_t ticket = 0; tickets.claim(ticket, no_node);) {
      const std::size_t first = (ticket * share.count + share.index) * nodes_at_once;
      if (first >= graph.num_nodes()) break;
      for (std::size_t v = first;
           v < std::min<std::size_t>(first + nodes_at_once, graph.num_nodes()); ++v)
        cycles.add(static_cast<Node>(v), tally, own);
    }
    return tally;
  };
  return fold_together(threads, watchdog, tally_share, &LinkTally::merge);
}

}  // namespace pefp::detail
