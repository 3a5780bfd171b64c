// The core on this machine's own processor: `backend="cpu", method="pefp"`.
#pragma once

#include <optional>

#include "pefp/core/worker.h"
#include "pefp/device/core_format.hpp"
#include "pefp/search/plan.hpp"

namespace pefp::detail {

struct CoreSizes {
  Hops buffer_paths = 4096;     ///< Records in the buffer area.
  Hops processing_paths = 256;  ///< Successors in a batch: the paper's threshold.
  Hops output_paths = 1024;     ///< Rows that the core writes before it pauses.
};

/// The subgraph as the core reads it. The arrays belong to someone else.
struct CoreGraph {
  const PefpWord* offsets = nullptr;
  const PefpWord* edges = nullptr;
  const PefpWord* barriers = nullptr;
  const Node* original = nullptr;
  Node num_nodes = 0;
  EdgeIndex num_edges = 0;
};

/// The core's memory. `Graph` and `OffChip` are pointers, or wrappers that count accesses.
template <class Graph = const PefpWord*, class OffChip = PefpWord*>
struct HostMemory {
  PefpWord record_words = 0;
  Graph offsets{}, edges{}, barriers{};
  OffChip spill{}, output{};
  PefpWord *buffer{}, *processing{};
  PefpWord *owners{}, *successors{}, *target_inputs{}, *barrier_inputs{};
  PefpWord *visited_owners{}, *visited_inputs{}, *is_target{}, *is_in_reach{}, *is_fresh{};
};

/// Owns the areas of one run, and grows the spill area when the core asks.
template <class Memory>
class CoreAreas {
 public:
  CoreAreas(const Subgraph& graph, const CoreSizes& sizes) {
    const Hops words = memory.record_words = record_words_for(graph.max_hops);
    // Very long paths get fewer records, not more memory.
    const Hops most = std::max<Hops>((Hops{1} << 20) / words, 1);
    const Hops lanes = std::min(sizes.processing_paths, most);
    run = {graph.min_hops,
           graph.max_hops,
           std::min(sizes.buffer_paths, most),
           lanes,
           0,
           std::min(sizes.output_paths, most),
           0,
           0,
           0,
           0};
    on_chip_ = Array<PefpWord>(std::size_t{run.buffer_capacity + lanes} * words +
                               std::size_t{PEFP_LANE_ARRAYS} * lanes);
    output_ = Array<PefpWord>(std::size_t{run.output_capacity} * words);
    memory.buffer = on_chip_.data();
    memory.processing = memory.buffer + std::size_t{run.buffer_capacity} * words;
    pefp_lay_out_lanes(&memory, memory.processing + std::size_t{lanes} * words, lanes);
    memory.output = output_.data();
    grow_spill();
  }

  void seed(const Prefix& prefix) {
    write_record(prefix, memory.record_words, memory.buffer);
    run.buffered = 1;
  }

  void grow_spill() {
    constexpr std::size_t most_words = std::size_t{1} << 28;
    const std::size_t records = 2 * (std::size_t{run.spill_capacity} + run.processing_capacity);
    if (records * memory.record_words > most_words) {
      throw Unsupported(
          "the core's spill area would pass 1 GiB; lower max_hops, or use the CPU's method='auto'");
    }
    spill_.resize(records * memory.record_words, std::size_t{run.spilled} * memory.record_words);
    memory.spill = spill_.data();
    run.spill_capacity = static_cast<PefpWord>(records);
  }

  /// Moves the core's rows to `out` until they are all gone (true) or it wants a pause (false).
  bool drain(const Node* original, VirtualEnds ends, Output& out) {
    const Hops words = memory.record_words - PEFP_NODES;
    for (; drained_ < run.written; ++drained_) {
      if (out.wants_pause()) return false;
      push_core_row({output_.data() + std::size_t{drained_} * words, words}, original, ends,
                    out.rows);
    }
    drained_ = run.written = 0;
    return !out.wants_pause();
  }

  Memory memory;
  PefpRun run{};

 private:
  Array<PefpWord> on_chip_;
  Array<PefpWord> spill_;
  Array<PefpWord> output_;
  PefpWord drained_ = 0;
};

/// A subgraph with the plain offsets that the core wants.
class CorePlan : public SubgraphPlan {
 protected:
  explicit CorePlan(Subgraph subgraph) : SubgraphPlan(std::move(subgraph)) {
    name = "batch-dfs";
    if (graph.empty()) return;
    offsets_ = Array<PefpWord>(graph.num_nodes() + 1);
    write_offsets(graph, offsets_.data());
    core_graph = {offsets_.data(),       graph.successors.targets(), graph.barrier.data(),
                  graph.original.data(), graph.num_nodes(),          graph.num_edges()};
  }

  CoreGraph core_graph;

 private:
  Array<PefpWord> offsets_;
};

class HostCorePlan : public CorePlan {
 public:
  HostCorePlan(Subgraph subgraph, CoreSizes sizes, unsigned threads, Watchdog& watchdog)
      : CorePlan(std::move(subgraph)), sizes_(sizes) {
    if (graph.empty()) return;
    std::optional<WalkCounts> walks;
    if (threads > 1 && is_short_bound(graph.max_hops))
      most_paths = walks.emplace(graph, watchdog).total();
    parts_ = parts_for(threads, graph, walks ? &*walks : nullptr, watchdog);
    shareable = parts_.size() > 1;
  }

  Search search(Output& out) override {
    if (parts_.empty()) co_return;
    CoreAreas<HostMemory<>> core(graph, sizes_);
    core.memory.offsets = core_graph.offsets;
    core.memory.edges = core_graph.edges;
    core.memory.barriers = core_graph.barriers;
    const std::size_t batch_steps =
        std::size_t{core.run.processing_capacity} * core.memory.record_words / 4 + 1;
    const auto batches = static_cast<PefpWord>(std::max<std::size_t>((1 << 15) / batch_steps, 1));

    for (std::size_t part = 0; tickets_.claim(part, parts_.size());) {
      core.seed(parts_[part]);
      for (PefpWord status = PEFP_RUNNING; status != PEFP_DONE;) {
        PefpWord fuel = batches;
        status = pefp_run(&core.memory, &core.run, &fuel);
        if (status == PEFP_SPILL_FULL) core.grow_spill();
        batches_ += batches - fuel;
        spills_ += std::exchange(core.run.flushes, 0);
        pauses_ += status == PEFP_OUTPUT_FULL ? 1 : 0;
        while (!core.drain(core_graph.original, graph.ends, out)) co_await std::suspend_always{};
        out.watchdog.spend((batches - fuel) * batch_steps);
      }
    }
  }

  Counters counters() const override {
    return {{"batches", batches_.load()}, {"spills", spills_.load()}, {"pauses", pauses_.load()}};
  }

 private:
  CoreSizes sizes_;
  std::vector<Prefix> parts_;
  Tickets tickets_;
  std::atomic<std::uint64_t> batches_ = 0;
  std::atomic<std::uint64_t> spills_ = 0;
  std::atomic<std::uint64_t> pauses_ = 0;
};

class HostCoreMethod : public Method {
 public:
  explicit HostCoreMethod(CoreSizes sizes = {}) : sizes_(sizes) {}

  std::unique_ptr<Plan> plan(Subgraph graph, const Request& request) const override {
    return std::make_unique<HostCorePlan>(std::move(graph), sizes_, request.threads,
                                          request.watchdog);
  }

 private:
  CoreSizes sizes_;
};

}  // namespace pefp::detail
