// `backend="sim"`: the core with its memory accesses counted, and a price on each stage.
//
// The paths are real. The cycles are a model of the kernel in hls/, and no hardware has checked it:
//   a pipelined loop over n items takes n cycles, plus its memory's latency to fill;
//   a random DRAM access stalls its pipeline for the difference between the two latencies;
//   a burst takes one DRAM latency, and then moves `burst_words` words in each cycle;
//   the stages of a batch run in turn: take, expand, verify, merge.
#pragma once

#include <cmath>

#include "pefp/device/host_core.hpp"

namespace pefp::detail {

struct ModelOptions {
  CoreSizes sizes;
  double clock_hz = 0;
  double bram_cycles = 0;
  double dram_cycles = 0;
  double burst_words = 0;
  double pcie_bytes_per_second = 0;
  double pcie_latency_seconds = 0;
  Hops cached_nodes = 0;
  Hops cached_edges = 0;
  bool pre_bfs = true;
  bool batch_dfs = true;
  bool caching = true;
  bool data_separation = true;
};

/// An array in DRAM whose first `cached` words are also in BRAM.
template <class Word>
struct Counted {
  Word* words = nullptr;
  PefpWord cached = 0;
  std::uint64_t dram_accesses = 0;

  Counted& operator=(Word* moved) {
    words = moved;
    return *this;
  }
  Word& operator[](PefpWord i) {
    dram_accesses += i >= cached ? 1 : 0;
    return words[i];
  }
  double take_count() { return static_cast<double>(std::exchange(dram_accesses, 0)); }
};

class ModelPlan : public CorePlan {
 public:
  ModelPlan(Subgraph subgraph, const StaticGraph& whole, const ModelOptions& options)
      : CorePlan(std::move(subgraph)), options_(options) {
    name = options.batch_dfs ? "batch-dfs" : "fifo";
    if (!options.pre_bfs && !graph.empty()) send_whole_graph(whole);
  }

  Search search(Output& out) override {
    if (graph.empty()) co_return;
    Core core(graph, options_.sizes);
    load_caches(core.memory);
    const Node source = options_.pre_bfs ? graph.source() : swapped(graph.original[graph.source()]);
    core.seed({{source}, {core_graph.offsets[source], core_graph.offsets[source + 1]}, 0});

    for (PefpWord status = PEFP_RUNNING; status != PEFP_DONE;) {
      run_batch(core, out.watchdog);
      while ((status = pefp_status(&core.run)) == PEFP_SPILL_FULL) core.grow_spill();
      // The card's output is as large as its DRAM, so draining ours is not charged.
      while (!core.drain(core_graph.original, graph.ends, out)) co_await std::suspend_always{};
    }
  }

  Counters counters() const override {
    const double kernel = cycles_ / options_.clock_hz;
    const double transfer =
        graph.empty() ? 0
                      : 2 * options_.pcie_latency_seconds +
                            pcie_words_ * sizeof(PefpWord) / options_.pcie_bytes_per_second;
    return {{"modelled_cycles", std::ceil(cycles_)},
            {"modelled_kernel_seconds", kernel},
            {"modelled_transfer_seconds", transfer},
            {"modelled_seconds", kernel + transfer},
            {"dram_bytes", dram_words_ * sizeof(PefpWord)},
            {"batches", batches_},
            {"expansions", expansions_},
            {"spills", spills_},
            {"refills", refills_},
            {"peak_buffer_paths", peak_buffered_},
            {"peak_spilled_paths", peak_spilled_}};
  }

 private:
  using Memory = HostMemory<Counted<const PefpWord>, Counted<PefpWord>>;
  using Core = CoreAreas<Memory>;

  void charge_loop(double items) { cycles_ += items + options_.bram_cycles; }

  void charge_bursts(double bursts, double words) {
    cycles_ += bursts * options_.dram_cycles + words / options_.burst_words;
    dram_words_ += words;
  }

  void charge_stalls(double accesses, double words) {
    cycles_ += accesses * std::max(options_.dram_cycles - options_.bram_cycles, 0.0);
    dram_words_ += words;
  }

  void load_caches(Memory& memory) {
    const Hops nodes =
        options_.caching ? std::min(options_.cached_nodes, core_graph.num_nodes + 1) : 0;
    const Hops edges = options_.caching ? std::min(options_.cached_edges, core_graph.num_edges) : 0;
    memory.offsets = {core_graph.offsets, nodes};
    memory.barriers = {core_graph.barriers, nodes};
    memory.edges = {core_graph.edges, edges};
    if (options_.caching) charge_bursts(3, 2.0 * nodes + edges);
    pcie_words_ += 2.0 * core_graph.num_nodes + 1 + core_graph.num_edges;
  }

  void run_batch(Core& core, Watchdog& watchdog) {
    Memory& memory = core.memory;
    PefpRun& run = core.run;
    const double stacked = run.buffered + run.spilled;
    const bool refilled = run.buffered == 0;
    if (refilled) pefp_refill(&memory, &run);

    const PefpWord room = pefp_batch_room(&run);
    const PefpWord before = run.buffered;
    const PefpWord lanes =
        options_.batch_dfs ? pefp_batch_dfs(&memory, &run, room) : batch_fifo(memory, run, room);
    const double popped = before - run.buffered;
    const double taken = std::min<double>(popped + 1, before);
    pefp_process(&memory, &run, lanes);
    const double pushed = run.buffered + run.spilled - (stacked - popped);
    const double flushes = std::exchange(run.flushes, 0);

    charge_loop(taken);
    charge_loop(lanes);
    for (int check = 0; check < (options_.data_separation ? 1 : 3); ++check) charge_loop(lanes);
    charge_loop(lanes);

    const double misses =
        memory.offsets.take_count() + memory.edges.take_count() + memory.barriers.take_count();
    charge_stalls(misses, misses);
    const double spilled_words = memory.spill.take_count();
    if (options_.caching) {
      charge_bursts(flushes + (refilled ? 1 : 0), spilled_words);
      spills_ += flushes;
      refills_ += refilled ? 1 : 0;
    } else {  // With no buffer area, every record is written to DRAM and read back on its own.
      charge_stalls(taken + pushed, (taken + pushed) * memory.record_words);
    }
    const double result_words = memory.output.take_count();
    charge_bursts(result_words > 0 ? 1 : 0, result_words);
    pcie_words_ += result_words;

    ++batches_;
    expansions_ += lanes;
    peak_buffered_ =
        std::max<double>(peak_buffered_, flushes > 0 ? run.buffer_capacity : run.buffered);
    peak_spilled_ = std::max<double>(peak_spilled_, run.spilled);
    watchdog.spend((lanes + std::size_t{before} / 16) * memory.record_words / 4 + 8);
  }

  /// The ablation of Batch-DFS: the oldest, shortest paths first. On the card the buffer would be
  /// a ring, so closing the gap costs nothing.
  static PefpWord batch_fifo(Memory& memory, PefpRun& run, PefpWord room) {
    PefpWord lanes = 0;
    PefpWord spent = 0;
    while (lanes < room && spent < run.buffered) {
      lanes += pefp_take(&memory, spent, spent, room - lanes);
      if (pefp_is_spent(&memory, spent)) ++spent;
    }
    run.buffered -= spent;
    std::memmove(memory.buffer, memory.buffer + std::size_t{spent} * memory.record_words,
                 std::size_t{run.buffered} * memory.record_words * sizeof(PefpWord));
    return lanes;
  }

  /// The core's target is node 0, so in the whole graph it trades places with that node.
  Node swapped(Node v) const {
    const Node target = graph.original[Subgraph::target];
    if (v == target) return 0;
    return v == 0 ? target : v;
  }

  /// The ablation of Pre-BFS: the card gets every node and edge. Barriers still prune.
  void send_whole_graph(const StaticGraph& whole) {
    if (graph.original[Subgraph::target] == no_node) {
      throw Unsupported("the model runs without Pre-BFS only between two different nodes");
    }
    whole_.offsets.assign(1, 0);
    whole_.barriers.assign(whole.num_nodes, graph.max_hops + 1);
    for (Node u = 0; u < whole.num_nodes; ++u) {
      for (const Node v : whole.successors[swapped(u)]) whole_.edges.push_back(swapped(v));
      const auto list = std::span(whole_.edges).subspan(whole_.offsets.back());
      std::ranges::partition(list, [](Node v) { return v == PEFP_TARGET; });
      whole_.offsets.push_back(static_cast<PefpWord>(whole_.edges.size()));
      whole_.original.push_back(swapped(u));
    }
    for (Node v = 0; v < graph.num_nodes(); ++v)
      whole_.barriers[swapped(graph.original[v])] = graph.barrier[v];
    core_graph = {whole_.offsets.data(),  whole_.edges.data(), whole_.barriers.data(),
                  whole_.original.data(), whole.num_nodes,     whole_.offsets.back()};
    kept_nodes = core_graph.num_nodes;
    kept_edges = core_graph.num_edges;
  }

  ModelOptions options_;
  struct {
    std::vector<PefpWord> offsets, edges, barriers, original;
  } whole_;
  double cycles_ = 0;
  double dram_words_ = 0;
  double pcie_words_ = 0;
  double batches_ = 0;
  double expansions_ = 0;
  double spills_ = 0;
  double refills_ = 0;
  double peak_buffered_ = 0;
  double peak_spilled_ = 0;
};

class ModelMethod : public Method {
 public:
  /// Only the ablation of Pre-BFS reads the `whole` graph.
  ModelMethod(const ModelOptions& options, const StaticGraph& whole)
      : options_(options), whole_(whole) {}

  std::unique_ptr<Plan> plan(Subgraph graph, const Request& request) const override {
    ModelOptions options = options_;
    options.pre_bfs = options.pre_bfs || request.question.is_trivial();
    options.sizes.output_paths = options.sizes.processing_paths;
    return std::make_unique<ModelPlan>(std::move(graph), whole_, options);
  }

 private:
  ModelOptions options_;
  StaticGraph whole_;
};

}  // namespace pefp::detail
