// Counts the cycles of many small pieces of a graph, such as a set of molecules.
//
// A cycle stays within one strongly connected component, and an undirected one crosses no bridge.
// Preparing a search for each node would take far longer than a small component's cycles do, so
// its nodes become the bits of a word. The other components go on to the rows below.
#pragma once

#include <bit>

#include "pefp/planner/planner.hpp"

namespace pefp::detail {

/// Gathers both a count and frequencies. It begins with the self-loops.
class CyclesByLink {
 public:
  CyclesByLink(const Query& query, bool by_edge)
      : edges_(by_edge ? &query.view.incidence(query.watchdog) : nullptr) {
    Question question = query.question;
    for (const Node v : question.share.index == 0 ? query.view.loops : Nodes()) {
      question.source = v;
      if (!query.view.loops_and_sense().has_loop(question)) continue;
      add_cycles(1, 1);
      if (by_edge) usage.add_edge(edges_->between(v, v).front(), 1);
    }
  }

  void add_cycles(Hops hops, BigCount cycles) {
    by_hops_.resize(std::max<std::size_t>(by_hops_.size(), hops + 1));
    by_hops_[hops] += cycles;
    if (edges_ != nullptr) usage.total = in_63_bits(usage.total + cycles);
  }

  /// By the link's position among the successors.
  void add_link(EdgeIndex link, std::uint64_t cycles) {
    if (edges_ != nullptr && cycles != 0) usage.add_edge(edges_->of_link(link).front(), cycles);
  }

  Counts counts() const { return to_counts(by_hops_); }

  Usage usage;

 private:
  const Incidence* edges_;
  std::vector<BigCount> by_hops_;
};

// NOLINTBEGIN(misc-no-recursion): at most `most_nodes` deep
class SmallComponent {
 public:
  static constexpr std::size_t most_nodes = 64;

  SmallComponent(const Query& query, Node* local)
      : graph_(query.view.whole()),
        is_undirected_(query.view.is_undirected()),
        min_hops_(query.view.loops_and_sense().without_loops(query.question).min_hops),
        max_hops_(query.question.max_hops),
        local_(local) {}

  /// False if it has so many paths that the rows below are quicker.
  bool count(Nodes nodes, Watchdog& watchdog) {
    nodes_ = nodes;
    for (Node i = 0; i < nodes.size(); ++i) local_[nodes[i]] = i;
    for (Node i = 0; i < nodes.size(); ++i) {
      successors_[i] = 0;
      std::fill_n(through_[i].begin(), nodes.size(), 0);
      each_link(i, [&](Node j, EdgeIndex) { successors_[i] |= Bits{1} << j; });
    }
    std::fill_n(by_hops_.begin(), nodes.size() + 1, 0);
    const auto most_steps = static_cast<std::int64_t>(steps_for_each_root * nodes.size());
    steps_left_ = most_steps;
    for (root_ = 1; root_ < nodes.size(); ++root_) search(root_, (Bits{1} << root_) - 1, 1);
    watchdog.spend(most_steps - steps_left_);
    return steps_left_ > 0;
  }

  void add_to(CyclesByLink& found) const {
    for (Hops hops = 2; hops <= nodes_.size(); ++hops)
      found.add_cycles(hops, by_hops_[hops] / (is_undirected_ ? 2 : 1));
    for (Node i = 0; i < nodes_.size(); ++i) {
      each_link(i, [&](Node j, EdgeIndex link) {
        // An undirected cycle was found both ways round, so one way along each edge has them all.
        if (!is_undirected_ || i < j) found.add_link(link, through_[i][j]);
      });
    }
  }

 private:
  using Bits = std::uint64_t;
  static constexpr std::size_t steps_for_each_root = 1024;

  template <class Visit>
  void each_link(Node i, const Visit& visit) const {
    for (const Node& v : graph_.successors[nodes_[i]]) {
      if (local_[v] < nodes_.size() && nodes_[local_[v]] == v)
        visit(local_[v], static_cast<EdgeIndex>(&v - graph_.successors.targets));
    }
  }

  /// The cycles that go on from `u` by hop number `hops`, through `free` nodes, to the root.
  std::uint32_t search(Node u, Bits free, Hops hops) {
    std::uint32_t cycles = hops >= min_hops_ ? successors_[u] >> root_ & 1 : 0;
    through_[u][root_] += cycles;
    by_hops_[hops] += cycles;
    if (--steps_left_ <= 0 || hops == max_hops_) return cycles;
    for (Bits next = successors_[u] & free; next != 0; next &= next - 1) {
      const auto v = static_cast<Node>(std::countr_zero(next));
      const std::uint32_t more = search(v, free & ~(Bits{1} << v), hops + 1);
      through_[u][v] += more;
      cycles += more;
    }
    return cycles;
  }

  const StaticGraph& graph_;
  bool is_undirected_;
  Hops min_hops_;
  Hops max_hops_;
  Node* local_;  ///< Each node's position in `nodes_`, or anything for the others.
  Nodes nodes_;
  Node root_ = 0;
  std::int64_t steps_left_ = 0;
  std::array<Bits, most_nodes> successors_{};
  std::array<std::array<std::uint32_t, most_nodes>, most_nodes> through_{};
  std::array<std::uint32_t, most_nodes + 1> by_hops_{};
};
// NOLINTEND(misc-no-recursion)

/// Adds the small components' cycles to `found`. Returns the answer for the others, if there are
/// any.
template <class Answer>
Answer split_off_small_components(Kind<Answer> kind, const Query& query, CyclesByLink& found) {
  const StaticGraph& graph = query.view.whole();
  Question question = query.question;
  const Visibility visibility = question.visibility;
  std::vector<Node> visible;
  for (Node v = 0; v < graph.num_nodes; ++v) {
    if (!visibility.hides(v)) visible.push_back(v);
  }
  std::vector<Node> local(graph.num_nodes);
  std::vector<std::uint32_t> is_done(graph.num_nodes, 1);
  SmallComponent small(query, local.data());
  std::size_t number = 0;
  bool has_others = false;
  const auto take = [&](Nodes nodes) {
    if (nodes.size() == 1) return;
    // Every process must agree on what is left, so each tries them all.
    if (nodes.size() <= SmallComponent::most_nodes && small.count(nodes, query.watchdog)) {
      if (number++ % question.share.count == question.share.index) small.add_to(found);
      return;
    }
    has_others = true;
    for (const Node v : nodes) is_done[v] = 0;
  };
  each_strong_component(
      graph.num_nodes, visible, [&](Node u) { return graph.successors[u]; },
      [&](Node v) { return visibility.hides(v) ? no_node : v; }, query.watchdog, take,
      query.view.is_undirected());
  if (!has_others) return {};
  question.visibility = {is_done.data()};
  question.min_hops = std::max<Hops>(question.min_hops, 2);
  return ask(kind, query, {question, query.threads, query.watchdog});
}

PEFP_LINKAGE constexpr Strategy small_components{
    .name = "small components",
    .when = "all the cycles of a graph with at most 4 edges for each node",
    .applies =
        [](Query& query) {
          return query.question.has_every_root() && query.question.max_hops >= 2;
        },
    .pays = [](Query& query) -> bool {
      const StaticGraph& graph = query.view.whole();
      return graph.num_edges() / (query.view.is_undirected() ? 8 : 4) <= graph.num_nodes;
    },
    .count = [](Query& query) -> std::optional<Counts> {
      CyclesByLink found(query, false);
      Counts counts = split_off_small_components(kinds::count, query, found);
      add_by_hops(counts, found.counts());
      return counts;
    },
    .frequencies = [](Query& query) -> std::optional<Usage> {
      CyclesByLink found(query, true);
      const Usage others = split_off_small_components(kinds::frequencies, query, found);
      found.usage.total = in_63_bits(BigCount{found.usage.total} + others.total);
      for (std::size_t i = 0; i < others.ids.size(); ++i)
        found.usage.add_edge(others.ids[i], others.id_counts[i]);
      return std::move(found.usage);
    },
};

}  // namespace pefp::detail
