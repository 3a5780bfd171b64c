// Heads: every simple path of `cut` hops from the source, grouped by the middle node that ends it.
//
// Taken in this order, a middle's tails are gathered, used by all of its heads while they are still
// in the processor's cache, and dropped. A head is stored as the number of its stem, the path
// before its middle, which many heads share. Shorter paths that reach the target count as its
// heads.
#pragma once

#include <vector>

#include "pefp/prepare/prefixes.hpp"
#include "pefp/search/rows.hpp"
#include "pefp/search/splice.hpp"

namespace pefp::detail {

class HeadTable {
 public:
  using Stems = std::span<const std::uint32_t>;

  /// Some of one middle's heads.
  struct Group {
    Node middle;
    Stems stems;
  };

  HeadTable(const Subgraph& graph, Hops cut, Watchdog& watchdog) : graph_(graph), cut_(cut) {
    const std::size_t most_heads = collect_stems(watchdog);
    rows_ = Array<Node>(num_stems_ * cut + Rows::slack, no_node);
    for (std::size_t i = 0; i < num_stems_ * cut; ++i) {
      if (stems_[i] != no_node) rows_[i] = graph.original[stems_[i]];
    }
    Array<EdgeIndex> starts(graph.num_nodes() + 1);
    heads_ = Array<std::uint32_t>(most_heads);
    group_by_key(graph.num_nodes(), starts.data(), heads_.data(), [&](auto put) {
      for (std::uint32_t stem = 0; stem < num_stems_; ++stem)
        each_step(stem, middles_of(stem), watchdog, [&](Node middle) { put(middle, stem); });
    });
    for (Node middle = 0; middle < graph.num_nodes(); ++middle)
      add_groups(middle, Csr{starts.data(), heads_.data()}[middle]);
    part_starts_.push_back(groups_.size());
  }

  /// A part is what a thread claims: a few small groups, or a piece of a large one.
  std::size_t num_parts() const { return part_starts_.size() - 1; }
  std::span<const Group> part(std::size_t index) const {
    return {groups_.data() + part_starts_[index], groups_.data() + part_starts_[index + 1]};
  }

  /// Writes a group's heads to `words` in the graph's own indices, followed by readable words.
  Block rows_of(const Group& group, Array<Node>& words) const {
    constexpr Hops usual = 4;  // A copy of fixed size needs no loop.
    const Hops first = graph_.ends.first_written();
    const std::size_t size = cut_ - first;
    words.make_room(0, group.stems.size() * (size + 1) + Rows::slack);
    const Node middle = graph_.original[group.middle];
    Node* row = words.data();
    for (const std::uint32_t stem : group.stems) {
      const Node* const nodes = rows_.data() + std::size_t{stem} * cut_ + first;
      std::memcpy(row, nodes, usual * sizeof(Node));
      if (size > usual) std::copy_n(nodes, size, row);
      row += size;
      *row++ = middle;
    }
    return {words.data(), group.stems.size()};
  }

  /// Sets `prefix` to stand for the paths that start with a head.
  void load(std::uint32_t stem, Node middle, Prefix& prefix) const {
    const Nodes nodes = nodes_of(stem);
    prefix.nodes.assign(nodes.begin(), nodes.end());
    const Nodes next = graph_.successors[nodes.back()];
    const auto edge =
        static_cast<EdgeIndex>(&*std::ranges::find(next, middle) - graph_.successors.targets());
    prefix.edges = {edge, edge + 1};
  }

 private:
  Nodes nodes_of(std::size_t stem) const {
    const Node* nodes = stems_.data() + stem * cut_;
    return {nodes, std::find(nodes, nodes + cut_, no_node)};
  }

  Nodes successors_of(Nodes stem) const {
    return graph_.successors.within(stem.back(),
                                    graph_.max_hops + 1 - static_cast<Hops>(stem.size()));
  }

  Nodes middles_of(std::size_t stem) const {
    const Nodes nodes = nodes_of(stem);
    const Nodes next = successors_of(nodes);
    if (nodes.size() == cut_) return next;
    return next.first(next.front() == Subgraph::target ? 1 : 0);
  }

  /// Calls `visit(v)` for each of `next` that is not on the stem.
  template <class Visit>
  void each_step(std::size_t stem, Nodes next, Watchdog& watchdog, const Visit& visit) const {
    for (const Node v : next) {
      bool is_fresh = true;  // No edge enters the source, and none is a loop.
      for (Hops i = 1; i + 1 < cut_; ++i) is_fresh &= stems_[stem * cut_ + i] != v;
      if (is_fresh) visit(v);
    }
    watchdog.spend(next.size() + cut_);
  }

  /// Breadth first. Returns a bound on the number of heads.
  std::size_t collect_stems(Watchdog& watchdog) {
    stems_ = Array<Node>(cut_, no_node);
    stems_[0] = graph_.source();
    std::size_t most_heads = 0;
    for (std::size_t stem = 0; stem < num_stems_; ++stem) {
      most_heads += middles_of(stem).size();
      const std::size_t size = nodes_of(stem).size();
      if (size == cut_) continue;
      each_step(stem, successors_of(nodes_of(stem)), watchdog, [&](Node v) {
        if (v == Subgraph::target) return;
        stems_.make_room(num_stems_ * cut_, cut_);
        Node* longer = stems_.data() + num_stems_++ * cut_;
        std::copy_n(stems_.data() + stem * cut_, cut_, longer);
        longer[size] = v;
      });
    }
    return most_heads;
  }

  void add_groups(Node middle, Stems stems) {
    constexpr std::size_t part_heads = 256;
    while (!stems.empty()) {
      const std::size_t size = stems.size() > 2 * part_heads ? part_heads : stems.size();
      groups_.push_back({middle, stems.first(size)});
      stems = stems.subspan(size);
      const Node* part_begins = groups_[part_starts_.back()].stems.data();
      if (stems.data() - part_begins >= std::ptrdiff_t{part_heads} / 8)
        part_starts_.push_back(groups_.size());
    }
  }

  const Subgraph& graph_;
  Hops cut_;
  Array<Node> stems_;  ///< Rows of `cut_` nodes; the shorter paths before them are padded.
  std::size_t num_stems_ = 1;
  Array<Node> rows_;
  Array<std::uint32_t> heads_;
  std::vector<Group> groups_;
  std::vector<std::size_t> part_starts_{0};
};

}  // namespace pefp::detail
