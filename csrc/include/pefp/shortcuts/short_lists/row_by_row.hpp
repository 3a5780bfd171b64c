// Joins one half of a path to many of the other kind where those lie, without gathering them first.
//
// Most middles have only one or two heads, or as few tails: too few to repay copying the others
// into blocks. So their positions are listed, and each row is then checked and written by itself.
#pragma once

#include "pefp/shortcuts/short_lists/half_paths.hpp"

namespace pefp::detail {

/// For rows of nodes that have no padding but a tail's own.
class RowByRow {
 public:
  /// The *fixed* half holds the middle. The others are rows of `other_nodes` words in `others`.
  RowByRow(Half fixed, Hops fixed_nodes, Hops other_nodes, const Node* others)
      : fixed_nodes(fixed_nodes), other_nodes_(other_nodes), others_(others) {
    const bool is_small = fixed_nodes <= 3 && other_nodes <= 4;
    if (fixed == Half::head) {
      write_ = is_small ? write_as<Half::head, 2, 1> : write_as<Half::head, 4, 2>;
    } else {
      write_ = is_small ? write_as<Half::tail, 2, 1> : write_as<Half::tail, 4, 2>;
    }
  }

  /// Where each row at the ends of `links` begins. They last as long as `scratch` is left alone.
  Nodes positions_of(const LinkGroup& links, Array<Node>& scratch) const {
    constexpr Node at_once = 8;
    scratch.make_room(0, links.rows + at_once);
    const auto width = static_cast<std::int32_t>(other_nodes_);
    const Quad first = Quad{0, 1, 2, 3} * width + 1;
    const Node* const others = others_;
    Node* end = scratch.data();
    for (const Node start : Nodes(links.ends, links.size)) {
      const Node count = others[start];
      Quad next = first + static_cast<std::int32_t>(start);
      Node done = 0;
      do {  // Most fit one turn, so the loop's end is seldom mispredicted.
        for (Node i = 0; i < at_once; i += 4, done += 4, next += 4 * width)
          std::memcpy(end + done, &next, sizeof next);
      } while (done < count);
      end += count;
    }
    return {scratch.data(), end};
  }

  /// Returns the number of rows written.
  std::size_t write(const Node* fixed, Nodes positions, Node* out) const {
    return write_(*this, fixed, positions, out);
  }

  Hops fixed_nodes;

 private:
  template <Half fixed_half, Hops guards, Hops quads>
  static std::size_t write_as(const RowByRow& self, const Node* fixed, Nodes positions, Node* out) {
    // Only inner nodes can clash: a head's follow the source, and a tail's come first.
    constexpr Hops first_guard = fixed_half == Half::head ? 1 : 0;
    const std::size_t head_nodes = fixed_half == Half::head ? self.fixed_nodes : self.other_nodes_;
    const std::size_t width = self.fixed_nodes + self.other_nodes_;
    const Node* const others = self.others_;
    Quad guard[guards];
    for (Hops g = 0; g < guards; ++g) {
      const Node node = fixed[std::min(first_guard + g, self.fixed_nodes - 1)];
      guard[g] = Quad{} + static_cast<std::int32_t>(node);
    }
    Quad own[quads];
    std::memcpy(own, fixed, sizeof own);
    const Quad is_inner = Quad{1, 2, 3, 4} < static_cast<std::int32_t>(self.other_nodes_);
    std::size_t clashes = 0;
    for (const Node position : positions) {
      Quad inner;
      std::memcpy(&inner, others + position + 1 - first_guard, sizeof inner);
      Quad same{};
      for (Hops g = 0; g < guards; ++g) same |= inner == guard[g];
      if (!is_zero(same & is_inner)) [[unlikely]] {
        ++clashes;
        continue;
      }
      Quad other[quads];
      std::memcpy(other, others + position, sizeof other);
      std::memcpy(out, fixed_half == Half::head ? own : other, sizeof own);
      std::memcpy(out + head_nodes, fixed_half == Half::head ? other : own, sizeof own);
      out += width;
    }
    return positions.size() - clashes;
  }

  Hops other_nodes_;
  const Node* others_;
  std::size_t (*write_)(const RowByRow&, const Node*, Nodes, Node*);
};

}  // namespace pefp::detail
