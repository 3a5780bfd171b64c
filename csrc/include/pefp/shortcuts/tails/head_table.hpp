// All the heads of a query, grouped by their last node, the middle. A head is a simple path of
// `hops` hops from the source.
//
// In this order, a middle's tails are gathered once, and stay in the processor's cache for all of
// its heads. To save memory, only stems are stored: heads without their middle, sorted by their own
// last node. The heads of a middle are then the stems that end at one of its predecessors. A
// shorter path that reaches the target is stored as one of the target's heads.
#pragma once

#include <vector>

#include "pefp/base/recycled_vector.hpp"
#include "pefp/listing/rows.hpp"
#include "pefp/shortcuts/tails/splice.hpp"
#include "pefp/walk/prefixes.hpp"

namespace pefp::detail {

class HeadTable {
 public:
  /// Stems with the same last node.
  struct Stretch {
    std::uint32_t first;
    std::uint32_t size;
  };

  /// Some of one middle's heads. Stems that already pass the middle are skipped when it is read.
  struct Group {
    Node middle;
    std::uint32_t most_heads;
    std::span<const Stretch> stretches;
  };

  HeadTable(const Subgraph& graph, Hops hops, Watchdog& watchdog) : graph_(graph), hops_(hops) {
    const Array<EdgeIndex> starts = list_stretches(sort_stems(watchdog), watchdog);
    groups_.reserve(graph.num_nodes());
    for (Node middle = 0; middle < graph.num_nodes(); ++middle)
      add_groups(middle, {stretches_.data() + starts[middle], starts[middle + 1] - starts[middle]});
    part_starts_.push_back(groups_.size());
  }

  /// A part is what a thread claims: a few small groups, or a piece of a large one.
  std::size_t num_parts() const { return part_starts_.size() - 1; }
  std::span<const Group> part(std::size_t index) const {
    return {groups_.data() + part_starts_[index], groups_.data() + part_starts_[index + 1]};
  }

  /// Writes a group's heads to `words` in the graph's own indices, followed by readable words. Its
  /// middle is not the target.
  Block rows_of(const Group& group, Array<Node>& words) const {
    constexpr std::size_t lanes = sizeof(Quad) / sizeof(Node);
    const Hops first = graph_.ends.first_written();
    const std::size_t size = hops_ - first;
    words.make_room(0, (group.most_heads + 1) * (size + 1) + Rows::slack);
    const Node middle = graph_.original[group.middle];
    const Quad in_stem = Quad{0, 1, 2, 3} < static_cast<std::int32_t>(size);
    Node* row = words.data();
    std::size_t count = 0;
    for (const Stretch stretch : group.stretches) {
      const Node* stem = rows_.data() + std::size_t{stretch.first} * hops_ + first;
      for (std::uint32_t i = 0; i < stretch.size; ++i, stem += hops_) {
        Quad start;  // Most stems fit, and a copy of fixed size needs no loop.
        std::memcpy(&start, stem, sizeof start);
        if (!is_zero((start == static_cast<std::int32_t>(middle)) & in_stem)) continue;
        std::memcpy(row, &start, sizeof start);
        if (size > lanes) {
          if (std::find(stem + lanes, stem + size, middle) != stem + size) continue;
          std::copy_n(stem, size, row);
        }
        row += size;
        *row++ = middle;
        ++count;
      }
    }
    return {words.data(), count};
  }

  /// Sets `prefix` to stand for the paths that start with a head. False if there is no such head.
  bool load(std::uint32_t stem, Node middle, Prefix& prefix) const {
    const Nodes nodes = nodes_of(stems_, stem);
    if (std::ranges::find(nodes, middle) != nodes.end()) return false;
    prefix.nodes.assign(nodes.begin(), nodes.end());
    const Nodes next = graph_.successors[nodes.back()];
    const auto edge =
        static_cast<EdgeIndex>(&*std::ranges::find(next, middle) - graph_.successors.targets());
    prefix.edges = {edge, edge + 1};
    return true;
  }

 private:
  static constexpr std::uint32_t part_heads = 256;

  Nodes nodes_of(const Array<Node>& stems, std::size_t stem) const {
    const Node* nodes = stems.data() + stem * hops_;
    return {nodes, std::find(nodes, nodes + hops_, no_node)};
  }

  Nodes successors_of(Nodes stem) const {
    return graph_.successors.within(stem.back(),
                                    graph_.max_hops + 1 - static_cast<Hops>(stem.size()));
  }

  /// Finds the stems breadth first, and returns how many.
  std::size_t collect_stems(Array<Node>& stems, Watchdog& watchdog) const {
    stems = Array<Node>(hops_, no_node);
    stems[0] = graph_.source();
    std::size_t count = 1;
    for (std::size_t stem = 0; stem < count && stems[(stem + 1) * hops_ - 1] == no_node; ++stem) {
      const Nodes next = successors_of(nodes_of(stems, stem));
      stems.make_room(count * hops_, next.size() * hops_);
      const Nodes nodes = nodes_of(stems, stem);
      for (const Node v : next) {
        if (v == Subgraph::target || std::ranges::find(nodes, v) != nodes.end()) continue;
        Node* const longer = stems.data() + count++ * hops_;
        for (Hops i = 0; i < hops_; ++i) longer[i] = nodes.data()[i];
        longer[nodes.size()] = v;
      }
      watchdog.spend(next.size() * hops_);
    }
    return count;
  }

  /// Sorts the stems by their last nodes, and returns where each node's stems begin. A short stem
  /// is filed under the target if it has an edge there, and is otherwise dropped.
  Array<EdgeIndex> sort_stems(Watchdog& watchdog) {
    Array<Node> found;
    const std::size_t count = collect_stems(found, watchdog);
    Array<EdgeIndex> starts(graph_.num_nodes() + 1);
    Array<std::uint32_t> order(count);
    group_by_key(graph_.num_nodes(), starts.data(), order.data(), [&](auto put) {
      for (std::uint32_t stem = 0; stem < count; ++stem) {
        if (const Node last = found[(std::size_t{stem} + 1) * hops_ - 1]; last != no_node) {
          put(last, stem);
        } else if (graph_.barrier[nodes_of(found, stem).back()] == 1) {
          put(Subgraph::target, stem);
        }
      }
      watchdog.spend(count);
    });
    stems_ = Array<Node>(count * hops_);
    rows_ = Array<Node>(count * hops_ + Rows::slack);
    for (std::size_t i = 0, at = 0; i < starts[graph_.num_nodes()]; ++i) {
      for (const Node v : Nodes(found.data() + std::size_t{order[i]} * hops_, hops_)) {
        stems_[at] = v;
        rows_[at++] = v == no_node ? v : graph_.original[v];
      }
    }
    return starts;
  }

  /// Returns where each middle's stretches begin.
  Array<EdgeIndex> list_stretches(const Array<EdgeIndex>& stem_starts, Watchdog& watchdog) {
    const Node n = graph_.num_nodes();
    const Hops left = graph_.max_hops + 1 - hops_;
    const auto each_stretch = [&](const auto& visit) {
      for (Node v = 0; v < n; ++v) {
        for (EdgeIndex at = stem_starts[v]; at < stem_starts[v + 1]; at += part_heads) {
          const Nodes middles =
              v == Subgraph::target ? Subgraph::goals() : graph_.successors.within(v, left);
          visit(middles, Stretch{at, std::min(part_heads, stem_starts[v + 1] - at)});
          watchdog.spend(middles.size());
        }
      }
    };
    Array<EdgeIndex> starts(n + 1, 0);
    EdgeIndex* const cursors = starts.data() + 1;
    std::size_t count = 0;
    each_stretch([&](Nodes middles, Stretch) {
      for (const Node middle : middles) ++cursors[middle];
      count += middles.size();
    });
    std::exclusive_scan(cursors, starts.end(), cursors, EdgeIndex{0});
    stretches_ = Array<Stretch>(count);
    each_stretch([&, stretches = stretches_.data()](Nodes middles, Stretch stretch) {
      for (const Node middle : middles) stretches[cursors[middle]++] = stretch;
    });
    return starts;
  }

  void add_groups(Node middle, std::span<const Stretch> stretches) {
    while (!stretches.empty()) {
      std::size_t taken = 0;
      std::uint32_t heads = 0;
      while (taken < stretches.size() && heads < part_heads) heads += stretches[taken++].size;
      groups_.push_back({middle, heads, stretches.first(taken)});
      stretches = stretches.subspan(taken);
      heads_in_part_ += heads;
      if (heads_in_part_ < part_heads / 8) continue;
      part_starts_.push_back(groups_.size());
      heads_in_part_ = 0;
    }
  }

  const Subgraph& graph_;
  Hops hops_;
  Array<Node> stems_;  ///< Rows of `hops_` nodes; the short ones are padded.
  Array<Node> rows_;   ///< The same in the graph's own indices.
  Array<Stretch> stretches_;
  RecycledVector<Group> groups_;
  std::vector<std::size_t> part_starts_{0};
  std::size_t heads_in_part_ = 0;
};

}  // namespace pefp::detail
