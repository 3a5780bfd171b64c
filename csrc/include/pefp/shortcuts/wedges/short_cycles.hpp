// The cycles of three and of four hops through every link, from wedges: paths of two hops.
#pragma once

#include "pefp/base/each_passing.hpp"
#include "pefp/base/machine.hpp"
#include "pefp/base/parallel.hpp"
#include "pefp/listing/plan.hpp"
#include "pefp/shortcuts/wedges/ranked_graph.hpp"

namespace pefp::detail {

// The searches here keep two counts in one word: of what goes out in the low half, and of what
// comes in in the high half.
inline constexpr std::uint64_t low_half = 0xffffffff;
/// By ways.
inline constexpr std::array<std::uint64_t, 4> one_each_way{0, 1, 1ULL << 32, (1ULL << 32) + 1};

/// Calls `add(node, tally, watchdog)` for each node of a process's share, with a tally for each
/// thread, and adds those up. Each thread gets its `add` from `make_add()`.
template <class MakeAdd>
Array<std::uint64_t> tally_by_nodes(Node num_nodes, std::size_t size, const Request& request,
                                    const MakeAdd& make_add) {
  constexpr std::size_t nodes_at_once = 4;
  const Share share = request.question.share;
  const std::size_t bytes = 8 * size + 1;
  const std::size_t fitting = MemoryAllowance().most_bytes(bytes * request.threads, 2) / bytes;
  Tickets tickets;
  const auto tally_share = [&](Watchdog& own) {
    Array<std::uint64_t> tally(size, 0);
    auto add = make_add();
    for (std::size_t ticket = 0; tickets.claim(ticket, no_node);) {
      const std::size_t first = (ticket * share.count + share.index) * nodes_at_once;
      if (first >= num_nodes) break;
      for (std::size_t v = first; v < std::min<std::size_t>(first + nodes_at_once, num_nodes); ++v)
        add(static_cast<Node>(v), tally.data(), own);
    }
    return tally;
  };
  const unsigned threads = threads_for(size, std::clamp<std::size_t>(fitting, 1, request.threads));
  return fold_together(threads, request.watchdog, tally_share, [](auto& all, const auto& part) {
    std::ranges::transform(all, part, all.begin(), std::plus());
  });
}

/// With `before_a_return`, a triangle counts for a link only if the next link has a reverse.
template <bool before_a_return>
class Triangles {
 public:
  Triangles(const RankedGraph& graph, const Request& request)
      : by_pair_(tally_by_nodes(graph.num_nodes(), graph.num_pairs(), request,
                                [&] { return Search(graph); })) {}

  std::uint64_t operator[](EdgeIndex arc) const {
    return by_pair_[arc / 2] >> 32 * (arc % 2) & low_half;
  }

 private:
  class Search {
   public:
    explicit Search(const RankedGraph& graph)
        : lists_(graph.earlier), pair_of_(graph.num_nodes()), is_neighbour_(graph.num_nodes(), 0) {}

    /// Adds the triangles x y z, in which `x` is the last node of the order and z the first.
    void operator()(Node x, std::uint64_t* by_pair, Watchdog& watchdog) {
      const EdgeIndex* const offsets = lists_.offsets.data();
      const Node* const neighbours = lists_.neighbours.data();
      const std::uint8_t* const ways = lists_.ways.data();
      EdgeIndex* const pair_of = pair_of_.data();
      std::uint8_t* const is_neighbour = is_neighbour_.data();
      for (EdgeIndex xy = offsets[x]; xy < offsets[x + 1]; ++xy) {
        const Node y = neighbours[xy];
        if (xy + 2 < offsets[x + 1]) __builtin_prefetch(neighbours + offsets[neighbours[xy + 2]]);
        std::uint64_t own = 0;
        const auto closes = [&](std::size_t yz) { return is_neighbour[neighbours[yz]]; };
        each_passing(offsets[y], offsets[y + 1], closes, [&](std::size_t yz) {
          const EdgeIndex xz = pair_of[neighbours[yz]];
          // Out is the way x y z x, and in is x z y x.
          const unsigned round = ways[xy] & ways[yz] & reversed(ways[xz]);
          own += one_each_way[round & counted(ways[yz], ways[xz])];
          by_pair[yz] += one_each_way[round & counted(ways[xz], ways[xy])];
          by_pair[xz] += std::rotl(one_each_way[round & counted(ways[xy], ways[yz])], 32);
        });
        by_pair[xy] += own;
        is_neighbour[y] = 1;
        pair_of[y] = xy;
        watchdog.spend(offsets[y + 1] - offsets[y] + 1);
      }
      for (EdgeIndex xy = offsets[x]; xy < offsets[x + 1]; ++xy) is_neighbour[neighbours[xy]] = 0;
    }

   private:
    /// The ways round that count for a pair, given the ways of the pair that follows it in each.
    static unsigned counted(unsigned next_out, unsigned next_in) {
      return before_a_return ? (next_out == 3 ? 1 : 0) | (next_in == 3 ? 2 : 0) : 3;
    }

    const RankedGraph::Lists& lists_;
    Array<EdgeIndex> pair_of_;
    Array<std::uint8_t> is_neighbour_;
  };

  Array<std::uint64_t> by_pair_;
};

/// A cycle of four hops is a wedge out from its first node in the order, and another wedge back.
class Squares {
 public:
  Squares(const RankedGraph& graph, const FullLists& lists, const Request& request)
      : by_arc_(2 * std::size_t{graph.num_pairs()}) {
    const Array<std::uint64_t> by_entry = tally_by_nodes(
        graph.num_nodes(), 2 * lists.neighbours.size(), request, [&] { return Search(lists); });
    std::uint64_t* arc = by_arc_.data();
    for (Node x = 0; x < graph.num_nodes(); ++x) {
      for (std::size_t own = lists.offsets[x]; own < lists.first_later[x]; ++own) {
        const std::size_t twin = lists.twins[own];
        *arc++ = by_entry[2 * own] + by_entry[2 * twin + 1];
        *arc++ = by_entry[2 * own + 1] + by_entry[2 * twin];
      }
    }
  }

  std::uint64_t operator[](EdgeIndex arc) const { return by_arc_[arc]; }

 private:
  class Search {
   public:
    explicit Search(const FullLists& lists) : lists_(lists), wedges_(lists.first_later.size(), 0) {}

    /// `by_entry` has a count for each entry's link out, and then one for its link in.
    void operator()(Node root, std::uint64_t* by_entry, Watchdog& watchdog) {
      // By the ways of a wedge: the half that counts the wedges that go the other way.
      static constexpr std::array<std::uint64_t, 4> opposite{0, ~low_half, low_half, ~0ULL};
      const Node* const neighbours = lists_.neighbours.data();
      const std::uint8_t* const ways = lists_.ways.data();
      std::uint64_t* const wedges = wedges_.data();
      // Calls `visit` with each first hop, and the entries of the second hops that may follow it.
      const auto each_first_hop = [&](const auto& visit) {
        for (std::size_t first = lists_.first_later[root]; first < lists_.offsets[root + 1];
             ++first) {
          const std::size_t begin = lists_.twins[first] + 1;
          const std::size_t end = lists_.offsets[neighbours[first] + 1];
          visit(first, begin, end);
          watchdog.spend(end - begin + 1);
        }
      };
      each_first_hop([&](std::size_t first, std::size_t begin, std::size_t end) {
        for (std::size_t i = begin; i < end; ++i)
          wedges[neighbours[i]] += one_each_way[ways[first] & ways[i]];
      });
      each_first_hop([&](std::size_t first, std::size_t begin, std::size_t end) {
        const unsigned first_ways = ways[first];
        std::uint64_t out = 0;
        std::uint64_t in = 0;
        for (std::size_t i = begin; i < end; ++i) {
          const unsigned own = first_ways & ways[i];
          const std::uint64_t others = (wedges[neighbours[i]] - one_each_way[own]) & opposite[own];
          by_entry[2 * i] += others >> 32;
          by_entry[2 * i + 1] += others & low_half;
          out += others >> 32;
          in += others & low_half;
        }
        by_entry[2 * first] += out;
        by_entry[2 * first + 1] += in;
      });
      each_first_hop([&](std::size_t, std::size_t begin, std::size_t end) {
        for (std::size_t i = begin; i < end; ++i) wedges[neighbours[i]] = 0;
      });
    }

   private:
    const FullLists& lists_;
    Array<std::uint64_t> wedges_;  ///< Between the root and each node.
  };

  Array<std::uint64_t> by_arc_;
};

}  // namespace pefp::detail
