// `method="auto"`: a planner, and the search that it plans.
//
// The search is depth first over barrier-sorted lists. From a depth called the cut, it stops
// walking and splices cached tails onto the prefix instead. The planner counts walks to price each
// cut, in the manner of PathEnum (Sun et al., SIGMOD 2021), and may decide on none. Where the heads
// are few enough to find first, it may take them grouped by their last node.
#pragma once

#include <optional>

#include "pefp/search/cut_prices.hpp"
#include "pefp/search/head_table.hpp"
#include "pefp/search/instruction_sets.hpp"
#include "pefp/search/plan.hpp"
#include "pefp/search/tail_cache.hpp"
#include "pefp/walk/edge_steps.hpp"
#include "pefp/walk/walker.hpp"

namespace pefp::detail {

struct TunedOptions {
  std::size_t instruction_set = 0;  ///< An index into `instruction_sets()`.
  std::size_t cache_bytes = std::size_t{96} << 20;
  Hops cut = 0;                     ///< Overrides the planner, if not 0.
  std::optional<bool> group_heads;  ///< Overrides the planner, if set.
};

class TunedPlan : public SubgraphPlan {
 public:
  TunedPlan(Subgraph subgraph, const TunedOptions& options, unsigned threads, Watchdog& watchdog)
      : SubgraphPlan(std::move(subgraph)),
        instruction_set_(instruction_sets()[options.instruction_set]) {
    name = "dfs";
    if (graph.empty() || graph.min_hops > graph.max_hops) return;
    const bool few_branches = graph.num_edges() < graph.num_nodes() + 8 && options.cut == 0;
    if (few_branches) {
      most_paths = std::exp2(graph.num_edges() + 2 - graph.num_nodes());
    } else if (may_cache_tails(graph, options.cut != 0)) {
      walks_.emplace(graph, watchdog);
      most_paths = walks_->total();
      if (options.cut != 0 || most_paths > worth_planning) plan_cut(options, watchdog);
    }
    if (heads_) {
      shareable = threads > 1 && most_paths > paths_worth_sharing;
    } else {
      parts_ = parts_for(threads, graph, walks_ ? &*walks_ : nullptr, watchdog);
      shareable = parts_.size() > 1;
    }
    if (cache_ && shareable) cache_->set_shared();
  }

  /// Tails are indexed by the hops left, which helps only where paths use most of a long bound.
  static bool may_cache_tails(const Subgraph& graph, bool even_if_loose = false) {
    constexpr std::size_t most_cells = std::size_t{1} << 24;
    const std::size_t k = graph.max_hops;
    if (is_short_bound(static_cast<Hops>(k))) return true;
    return k < SpliceShape::longest_prefix && k * graph.num_nodes() < most_cells &&
           (2 * k < graph.num_nodes() || even_if_loose);
  }

  Search search(Output& out) override {
    if (parts_.empty() && !heads_) co_return;
    Walker<EdgeSteps> walker(graph, out.watchdog);
    std::unique_ptr<Splicer> splicer;
    if (cache_) {
      if (out.rows.width() < graph.longest_row()) out.rows.set_width(graph.longest_row());
      splicer = std::make_unique<Splicer>(*this, walker, out);
    }
    Prefix prefix;
    for (std::size_t part = 0; heads_ && tickets_.claim(part, heads_->num_parts());) {
      for (HeadTable::Group group : heads_->part(part)) {
        for (; !splicer->write_whole_heads(*heads_, group); group.stems = group.stems.subspan(1)) {
          heads_->load(group.stems.front(), group.middle, prefix);
          walker.start(prefix);
          while (fill(walker, splicer.get(), out)) co_await std::suspend_always{};
        }
      }
    }
    for (std::size_t part = 0; tickets_.claim(part, parts_.size());) {
      walker.start(parts_[part]);
      while (fill(walker, splicer.get(), out)) co_await std::suspend_always{};
    }
  }

  Counters counters() const override { return {{"cut", cut_}}; }

 private:
  static constexpr double worth_planning = 64;

  void plan_cut(const TunedOptions& options, Watchdog& watchdog) {
    const Hops k = graph.max_hops;
    if (!walks_ || k <= TailCache::shortest) return;
    const std::vector<Layer> layers = layers_of(graph, *walks_, watchdog);
    const CutPrices prices{layers, most_paths, graph.num_edges(), options.cache_bytes};
    const Hops shallowest = k - std::min(k - 1, TailCache::longest_possible);
    const Cut cut = options.cut != 0
                        ? prices.at(std::clamp(options.cut, shallowest, k - TailCache::shortest))
                        : prices.cheapest();
    cut_ = cut.depth;
    if (cut_ == 0) return;
    cache_ = std::make_unique<TailCache>(graph, *walks_, k - cut_, options.cache_bytes,
                                         instruction_set_);
    if (options.group_heads.value_or(cut.groups_heads)) heads_.emplace(graph, cut_, watchdog);
    name = heads_ ? "grouped heads" : "cached tails";
  }

  /// Writes the tails of one node after the walker's path, in as many turns as it takes.
  class Splicer {
   public:
    Splicer(const TunedPlan& plan, Walker<EdgeSteps>& walker, Output& out)
        : plan_(plan), walker_(walker), out_(out), builder_(*plan.cache_, out.watchdog) {}

    /// False if `v`'s tails are not cached.
    bool begin(Node v) {
      const Hops left = walker_.left();
      if (walker_.hops() < plan_.cut_ || left < TailCache::shortest) return false;
      const bool passing = plan_.heads_ && walker_.hops() == plan_.cut_;
      const auto tails = passing ? builder_.passing_tails(v, left) : builder_.tails(v, left);
      if (!tails) return false;
      next_ = tails.rows();
      remaining_ = tails.size();
      // The guard has vouched for this node, even if min_hops leaves none of its tails.
      if (walker_.guard.is_strict()) walker_.guard.found_path();
      return true;
    }

    bool busy() const { return remaining_ > 0; }

    void write() {
      const SpliceShape& shape = shape_for(walker_.left());
      const std::size_t count = std::min(remaining_, out_.room());
      splice(shape, walker_.steps.row(), next_, count);
      next_ += count * shape.tail_width;
      remaining_ -= count;
    }

    /// Takes heads off the group, and writes their paths without the walker. False if it comes to
    /// one that needs the walker: to pause half way, to expand its middle, or to avoid dead ends.
    bool write_whole_heads(const HeadTable& heads, HeadTable::Group& group) {
      if (group.stems.empty()) return true;
      if (group.middle == Subgraph::target || walker_.guard.is_strict()) return false;
      const Hops left = plan_.graph.max_hops - plan_.cut_;
      const auto tails = builder_.passing_tails(group.middle, left);
      if (!tails) return false;
      const SpliceShape& shape = shape_for(left);
      for (; !group.stems.empty(); group.stems = group.stems.subspan(1)) {
        if (tails.size() >= out_.room() || out_.watchdog.turn_over() || walker_.guard.is_strict())
          return false;
        splice(shape, heads.row(group.stems.front()), tails.rows(), tails.size());
      }
      return true;
    }

   private:
    void splice(const SpliceShape& shape, const Node* prefix, const Node* tails,
                std::size_t count) {
      const std::size_t written = shape.splice(shape, prefix, tails, count, out_.rows.end());
      out_.rows.advance(written);
      written > 0 ? walker_.guard.found_path() : walker_.guard.wasted(count / 4);
      out_.watchdog.spend(count / 4 + 1);
    }

    /// The rows can widen during a pause, when other threads' paths are added to them.
    const SpliceShape& shape_for(Hops left) {
      SpliceShape& shape = shapes_[left];
      if (shape.row_width != out_.rows.width()) [[unlikely]] {
        const Hops first = plan_.graph.ends.first_written();
        shape = {plan_.instruction_set_, plan_.graph.max_hops - left - first, 1 - first, left + 1,
                 out_.rows.width()};
      }
      return shape;
    }

    const TunedPlan& plan_;
    Walker<EdgeSteps>& walker_;
    Output& out_;
    TailCache::Builder builder_;
    std::array<SpliceShape, short_bounds> shapes_;
    const Node* next_ = nullptr;
    std::size_t remaining_ = 0;
  };

  /// Writes paths until the output wants a pause (true) or the walker's part is done (false).
  bool fill(Walker<EdgeSteps>& walker, Splicer* splicer, Output& out) const {
    while (!out.wants_pause()) {
      if (splicer != nullptr && splicer->busy()) {
        splicer->write();
        continue;
      }
      const EdgeSteps::Step* const step = walker.next();
      if (step == nullptr) return false;
      if (step->ends_path()) {
        walker.steps.enter(step->node, walker.hops());
        out.rows.push({walker.steps.row(), graph.ends.row_size(walker.hops())});
        out.watchdog.spend(out.rows.width() / 4);
      } else if (splicer == nullptr || !splicer->begin(step->node)) {
        walker.descend();
      }
    }
    return true;
  }

  const InstructionSet& instruction_set_;
  Hops cut_ = 0;
  std::optional<WalkCounts> walks_;
  std::unique_ptr<TailCache> cache_;
  std::optional<HeadTable> heads_;
  std::vector<Prefix> parts_;
  Tickets tickets_;
};

class TunedMethod : public Method {
 public:
  explicit TunedMethod(TunedOptions options = {}) : options_(options) {}

  std::unique_ptr<Plan> plan(Subgraph graph, const Request& request) const override {
    return std::make_unique<TunedPlan>(std::move(graph), options_, request.threads,
                                       request.watchdog);
  }

 private:
  TunedOptions options_;
};

}  // namespace pefp::detail
