// The strategy for listing one pair's paths of up to six hops on the graph itself, with no
// subgraph.
//
// It grows the two balls of Pre-BFS, but then neither numbers nor sorts what lies in them. It
// writes out the short paths from the source and to the target, and splices them where they meet.
#pragma once

#include "pefp/base/instruction_sets.hpp"
#include "pefp/planner/planner.hpp"
#include "pefp/shortcuts/short_lists/input_lists.hpp"
#include "pefp/shortcuts/short_lists/middle_writer.hpp"
#include "pefp/walk/prefixes.hpp"

namespace pefp::detail {

class ShortListPlan : public Plan {
 public:
  ShortListPlan(const Halves::Setting& setting, KernelFor kernel_for)
      : halves_(setting), kernel_for_(kernel_for) {}

  /// False if the rows below should list instead.
  bool prepare(const Halves::Setting& setting, const Query& query) {
    const std::size_t most_words =
        std::min<std::size_t>(query.view.tuning.cache_bytes / sizeof(Node), 1 << 30);
    if (!halves_.prepare(setting, most_words, query.watchdog)) return false;
    most_paths = halves_.walks();
    kept_nodes = halves_.middles().size();
    kept_edges = halves_.num_crossing();
    shareable =
        query.threads > 1 && (most_paths > paths_worth_sharing || query.planner.is_forced());
    if (shareable) {
      split(query.planner.is_forced() ? 1 : walks_in_a_part);
    } else if (!halves_.middles().empty()) {
      parts_.push_back({halves_.middles(), {}});
    }
    return true;
  }

  Search search(Output& out) override {
    const Halves::Heads& heads = halves_.heads;
    const Hops nodes_over_hops = heads.names_edges() ? 0 : 1;
    const Hops width = heads.hops() + halves_.tails.hops() + nodes_over_hops;
    if (out.rows.width() < width) out.rows.set_width(width);
    Array<Node> words;
    for (std::size_t hops = 0; lengths_.claim(hops, heads.hops() + 1);) {
      const LinkGroup* const group = halves_.arrivals(hops);
      const Block paths = group != nullptr ? heads.rows_of(hops, *group, words) : Block();
      for (std::size_t i = 0; i < paths.rows; ++i) {
        if (heads.names_edges()) out.rows.start_at(heads.end());
        out.rows.push({paths.words + i * heads.width(hops), hops + nodes_over_hops});
        out.watchdog.spend(1);
        co_await out.pause_if_needed();
      }
    }
    if (parts_.empty()) co_return;
    MiddleWriter writer(halves_, kernel_for_, out);
    for (std::size_t part = 0; tickets_.claim(part, parts_.size());) {
      for (const Middle& middle : parts_[part].middles) {
        writer.begin(middle, parts_[part].slice);
        while (writer.fill()) co_await std::suspend_always{};
      }
    }
  }

  Counters counters() const override { return {{"cut", halves_.heads.hops() + 1}}; }

 private:
  static constexpr double walks_in_a_part = 1 << 15;

  /// What a thread claims: some light middles, or a slice of a heavy one.
  struct Part {
    std::span<const Middle> middles;
    MiddleSlice slice;
  };

  void split(double least_walks) {
    constexpr double most_parts = 4096;
    constexpr double walks_for_a_link = 16;  // As much work as it is to look up its rows.
    const double each = std::max(least_walks, halves_.walks() / most_parts);
    const std::span middles = halves_.middles();
    double walks = 0;
    for (std::size_t first = 0, i = 0; i < middles.size(); ++i) {
      const Middle& middle = middles[i];
      walks += middle.walks() + walks_for_a_link * (middle.heads->size + middle.tails->size);
      if (walks < each && i + 1 < middles.size()) continue;
      // Each slice writes out the heads again, so it must have many tails to join them to.
      const auto slices = std::min(static_cast<std::uint64_t>(middle.walks() / (4 * each)),
                                   middle.tails->rows / (least_walks > 1 ? 32 : 1));
      const std::size_t whole = slices > 1 ? i : i + 1;
      if (first < whole) parts_.push_back({middles.subspan(first, whole - first), {}});
      for (std::size_t slice = 0; slices > 1 && slice < slices; ++slice)
        parts_.push_back({middles.subspan(i, 1), {slice, slices}});
      first = i + 1;
      walks = 0;
    }
  }

  Halves halves_;
  KernelFor kernel_for_;
  std::vector<Part> parts_;
  Tickets lengths_;
  Tickets tickets_;
};

inline Listed list_short_paths(Query& query) {
  const View& view = query.view;
  const StaticGraph& graph = view.whole();
  const Question& question = query.question;
  const Hops k = question.bound(graph.num_nodes);
  NamedLists successors{graph.successors};
  NamedLists predecessors{graph.predecessors};
  if (query.reads_edges) {
    const auto& lists = View::index_on<InputLists>(view.by_edges, query.watchdog, view.edges);
    successors = lists.successors();
    predecessors = lists.predecessors();
  }
  auto& idle = view.pool<std::array<HalfScratch, 2>>(query.watchdog);
  auto scratch = idle.take_or_make();
  for (HalfScratch& own : *scratch) own.fit(graph.num_nodes);
  Listed listed = view.graph->with_workspace([&](Workspace& workspace) {
    TwoBalls<std::uint8_t>& balls = workspace.narrow;
    balls.start(graph, question, k);
    const Halves::Setting setting{
        {balls.forward, successors, predecessors, (*scratch)[0], question, k, query.threads},
        {balls.backward, predecessors, successors, (*scratch)[1], question, k, query.threads},
        balls.meet(graph, k, query.threads, query.watchdog),
        graph.num_edges()};
    auto plan = std::make_unique<ShortListPlan>(
        setting, kernels_of(instruction_sets()[view.tuning.instruction_set]));
    return plan->prepare(setting, query) ? Listed(std::move(plan)) : std::nullopt;
  });
  idle.give(std::move(scratch));
  return listed;
}

PEFP_LINKAGE constexpr Strategy short_lists{
    .name = "short lists",
    .when = "one pair, over 1,000 edges, and at most 6 hops; for rows of nodes, at least 4",
    .obeys = {parallel_edges},
    .applies = [](Query& query) -> bool {
      const Question& question = query.question;
      const View& view = query.view;
      if (question.ends != Ends::pair || question.share.count > 1 || query.prepared) return false;
      const Hops bound = question.bound(view.whole().num_nodes);
      const bool names_edges = view.parallel == Parallel::each && view.whole().num_edges() > 0 &&
                               view.edges.travel != Travel::or_against;
      return bound >= std::max(question.min_hops, Hops{1}) && bound <= longest_short_list &&
             (names_edges || !query.reads_edges) && !question.visibility.hides(question.source) &&
             !question.visibility.hides(question.target);
    },
    .pays = [](Query& query) -> bool {
      return query.view.tuning.cut == 0 && query.view.whole().num_edges() > 1000 &&
             (query.question.max_hops > 3 || query.reads_edges);
    },
    .list = list_short_paths,
};

}  // namespace pefp::detail
