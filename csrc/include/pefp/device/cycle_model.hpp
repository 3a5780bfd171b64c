// `backend="sim"`: the core on the CPU, batch by batch, with each loop of hls/ charged for its
// trips.
//
// The paths are real, and the C simulation checks that the trips are the kernel's. What they cost
// is a model: see card_clock.hpp.
#pragma once

#include <cmath>
#include <optional>

#include "pefp/device/card_clock.hpp"
#include "pefp/device/host_core.hpp"
#include "pefp/device/oldest_first.hpp"
#include "pefp/device/uncut_graph.hpp"
#include "pefp/device/unnumbered_caches.hpp"

namespace pefp::detail {

struct ModelOptions {
  CoreSizes sizes;
  CardTiming timing;
  double clock_hz = 0;
  double pcie_bytes_per_second = 0;
  double pcie_latency_seconds = 0;
  Hops cached_nodes = 0;
  Hops cached_edges = 0;

  // The paper's techniques, and then ours.
  bool pre_bfs = true;
  bool batch_dfs = true;
  bool caching = true;
  bool data_separation = true;
  bool edge_cut = true;
  bool numbering = true;
  bool early_stop = true;
  bool finish_in_step = true;
  bool runs = true;
  bool read_ahead = true;
};

class ModelPlan : public SubgraphPlan {
 public:
  ModelPlan(Subgraph subgraph, const ModelOptions& options)
      : SubgraphPlan(std::move(subgraph)),
        options_(options),
        record_beats_(pefp_beats(record_words_for(graph.max_hops))),
        clock_(options.timing, record_beats_),
        lists_{options.caching ? options.cached_nodes / lists_per_beat : 0},
        edges_{options.caching ? options.cached_edges / PEFP_BEAT_WORDS : 0} {
    name = options.batch_dfs ? "batch-dfs" : "fifo";
  }

  Search search(Output& out) override {
    if (!has_paths(graph)) co_return;
    const CoreGraph core_graph(graph, options_.sizes.consistent().lanes);
    CoreAreas core(core_graph, options_.sizes, false);
    core.setting.stops_early = options_.early_stop;
    core.setting.finishes_in_step = options_.finish_in_step;
    core.seed(whole_query(graph));
    start(core_graph);
    if (!options_.numbering) {
      unnumbered_.emplace(graph, std::size_t{lists_.cached_beats} * lists_per_beat,
                          std::size_t{edges_.cached_beats} * PEFP_BEAT_WORDS);
    }
    OldestFirst queue(core);

    for (PefpWord status = PEFP_RUNNING; status != PEFP_DONE;) {
      run_batch(core, queue, out.watchdog);
      // The card's output is as large as its DRAM, so draining ours is not charged.
      while (!core.drain(out)) co_await std::suspend_always{};
      while ((status = portable_core::pefp_status(core.setting, &core.progress)) == PEFP_SPILL_FULL)
        core.grow_spill();
    }
  }

  Counters counters() const override {
    const double kernel = clock_.cycles / options_.clock_hz;
    const double returned = link_.returned_beats + output_beats_;
    const double transfers = link_.transfers + (output_beats_ > 0 ? 1 : 0);
    const double crossing = (link_.sent_beats + returned) * beat_bytes;
    const double transfer = transfers == 0 ? 0
                                           : transfers * options_.pcie_latency_seconds +
                                                 crossing / options_.pcie_bytes_per_second;
    return {{"modelled_cycles", std::ceil(clock_.cycles)},
            {"modelled_kernel_seconds", kernel},
            {"modelled_transfer_seconds", transfer},
            {"modelled_seconds", kernel + transfer},
            {"dram_bytes", clock_.dram_beats * beat_bytes},
            {"sent_bytes", link_.sent_beats * beat_bytes},
            {"returned_bytes", returned * beat_bytes},
            {"batches", batches_},
            {"expansions", expansions_},
            {"spills", spills_},
            {"spilled_paths", spilled_paths_},
            {"refills", refills_},
            {"peak_buffer_paths", peak_buffered_},
            {"peak_spilled_paths", peak_spilled_}};
  }

  const CardClock& clock() const { return clock_; }

 private:
  static constexpr PefpWord lists_per_beat = PefpWord{PEFP_BEAT_WORDS} / PEFP_LIST_WORDS;
  static constexpr double beat_bytes = PEFP_BEAT_WORDS * sizeof(PefpWord);

  /// An array in DRAM whose first beats are also on chip.
  struct Cache {
    PefpWord cached_beats = 0;
    PefpWord beats = 0;
  };

  /// What crosses PCIe besides the output.
  struct Link {
    double transfers = 0;
    double sent_beats = 0;
    double returned_beats = 0;
  };

  /// The header twice, two states in and out, the seed's description, its record, and `reach`.
  void start(const CoreGraph& core_graph) {
    clock_.lone_accesses(7 + 2 * record_beats_);
    lists_.beats = pefp_beats(static_cast<PefpWord>(core_graph.lists().size()));
    edges_.beats = pefp_beats(static_cast<PefpWord>(core_graph.edges().size()));
    for (const Cache& cache : {lists_, edges_})
      clock_.in_turn(clock_.burst(PEFP_LOOP_LOAD, std::min(cache.beats, cache.cached_beats), 1));
    // The job goes up, and the states go up and come back. No empty area crosses.
    const double seed = 1 + record_beats_;
    const double job = 1 + seed + pefp_beats(graph.max_hops + 1) + lists_.beats + edges_.beats;
    constexpr double states = 2;
    link_ = {.transfers = 3, .sent_beats = job + states, .returned_beats = states};
  }

  /// `queue` stands in for the core's stack if Batch-DFS is off.
  void run_batch(CoreAreas& core, OldestFirst& queue, Watchdog& watchdog) {
    using namespace portable_core;
    PefpMemory& memory = core.memory;
    PefpProgress& progress = core.progress;
    const PefpSetting setting = core.setting;

    const PefpWord refilled = options_.batch_dfs ? refill_stack(core) : queue.refill();
    const PefpWord offered = std::min(progress.buffered, setting.processing_capacity);
    const PefpBatch batch = pefp_take(&memory, setting, progress.buffered);
    const PefpMerged merged = pefp_sift(&memory, setting, nullptr, batch.lines);
    charge_take(batch, offered, refilled);
    charge_sift(core, batch, merged);

    const PefpWord spilled = progress.spilled;
    PefpMerged for_stack = merged;
    if (!options_.batch_dfs) for_stack.children = 0;
    pefp_settle(&memory, setting, &progress, core.spill(), core.output(), batch, for_stack);
    if (!options_.batch_dfs) queue.push(merged.children, watchdog);
    const PefpWord flushed = progress.spilled - spilled;
    charge_settle(core, merged, flushed);

    ++batches_;
    expansions_ += batch.successors;
    peak_buffered_ = std::max({peak_buffered_, progress.buffered, flushed, refilled});
    peak_spilled_ = std::max(peak_spilled_, queue.spilled());
    watchdog.spend((batch.lines + merged.children) * setting.record_words + 32);
  }

  static PefpWord refill_stack(CoreAreas& core) {
    const PefpWord spilled = core.progress.spilled;
    portable_core::pefp_refill(&core.memory, core.setting, &core.progress, core.spill());
    return spilled - core.progress.spilled;
  }

  void charge_take(PefpBatch batch, PefpWord offered, PefpWord refilled) {
    if (!options_.caching) {  // With no buffer area, each record comes from DRAM on its own.
      clock_.overlapped({clock_.scattered(PEFP_LOOP_OFFER, batch.records, record_beats_),
                         clock_.loop(PEFP_LOOP_TAKE, batch.lines)});
      return;
    }
    refills_ += refilled > 0 ? 1 : 0;
    clock_.in_turn(clock_.burst(PEFP_LOOP_REFILL, refilled, record_beats_));
    if (!options_.read_ahead) {  // Only what is taken is read, and its lines wait for it.
      clock_.in_turn(clock_.loop(PEFP_LOOP_OFFER, batch.records) +
                     clock_.loop(PEFP_LOOP_TAKE, batch.lines));
      return;
    }
    clock_.overlapped({clock_.loop(PEFP_LOOP_OFFER, offered),
                       clock_.loop(PEFP_LOOP_TAKE, batch.lines) +
                           clock_.loop(PEFP_LOOP_DISCARD, offered - batch.records)});
  }

  void charge_sift(const CoreAreas& core, PefpBatch batch, PefpMerged merged) {
    const PefpChild* const children = core.memory.children;
    const auto line = [&](std::size_t i) {
      return core.memory.processing + i * core.setting.record_words;
    };
    charge_misses(edges_, batch.lines, [&](std::size_t i) {
      return unnumbered_ ? !unnumbered_->has_edges_of(last_node(line(i)))
                         : line(i)[PEFP_FIRST] / PEFP_BEAT_WORDS >= edges_.cached_beats;
    });
    double look_ups = 0;  // Of barriers, for each line. One is read in a cycle.
    if (unnumbered_ && batch.lines > 0) {
      look_ups = static_cast<double>(batch.successors) / batch.lines;
      PefpWord misses = 0;
      for (std::size_t i = 0; i < batch.lines; ++i) {
        for (const Node v : Nodes(core.memory.edges + line(i)[PEFP_FIRST], line(i)[PEFP_COUNT]))
          misses += unnumbered_->has_node(v) ? 0 : 1;
      }
      clock_.in_turn(clock_.scattered(PEFP_LOOP_FETCH, misses, 1));
    }
    PefpWord siblings = 0;  // Children after the first of their line.
    for (PefpWord i = 1; i < merged.children; ++i)
      siblings += children[i].line == children[i - 1].line ? 1 : 0;
    // Unseparated, each of the three checks waits for the one before.
    clock_.overlapped({clock_.loop(PEFP_LOOP_EXPAND, batch.lines, look_ups),
                       clock_.loop(PEFP_LOOP_VERIFY, batch.lines, options_.data_separation ? 1 : 3),
                       clock_.loop(PEFP_LOOP_MERGE, batch.lines + siblings)});
    charge_misses(lists_, merged.children, [&](std::size_t i) {
      const Node v = children[i].node;
      return unnumbered_ ? !unnumbered_->has_node(v) : v / lists_per_beat >= lists_.cached_beats;
    });
  }

  Node last_node(const PefpWord* record) const {
    return record[PEFP_HOPS] == 0 ? graph.source() : record[PEFP_NODES + record[PEFP_HOPS] - 1];
  }

  template <class IsMiss>
  void charge_misses(Cache cache, PefpWord count, const IsMiss& is_miss) {
    const bool may_miss = cache.beats > cache.cached_beats;
    PefpWord misses = 0;
    for (std::size_t i = 0; may_miss && i < count; ++i) misses += is_miss(i) ? 1 : 0;
    clock_.in_turn(clock_.loop(PEFP_LOOP_SCAN, options_.caching && may_miss ? count : 0));
    clock_.in_turn(clock_.scattered(PEFP_LOOP_FETCH, misses, 1));
  }

  void charge_settle(const CoreAreas& core, PefpMerged merged, PefpWord flushed) {
    if (options_.caching) {
      spills_ += flushed > 0 ? 1 : 0;
      spilled_paths_ += flushed;
      clock_.in_turn(clock_.burst(PEFP_LOOP_FLUSH, flushed, record_beats_));
      clock_.in_turn(clock_.loop(PEFP_LOOP_PUSH, merged.children));
    } else {
      clock_.in_turn(clock_.scattered(PEFP_LOOP_PUSH, merged.children, record_beats_));
    }
    double records = 0;
    for (const PefpFinding& found : std::span(core.memory.findings, merged.findings))
      records += options_.runs ? 1 : std::popcount(found.results);
    const bool in_pairs = has_short_runs(graph);
    const double trips = in_pairs ? std::ceil(records / 2) : records;
    const PefpWord beats = in_pairs ? 1 : record_beats_;
    clock_.in_turn(clock_.burst(in_pairs ? PEFP_LOOP_PAIR : PEFP_LOOP_EMIT, trips, beats));
    output_beats_ += trips * beats;
  }

  ModelOptions options_;
  PefpWord record_beats_;
  CardClock clock_;
  Cache lists_;
  Cache edges_;
  std::optional<UnnumberedCaches> unnumbered_;
  Link link_;
  double output_beats_ = 0;
  double batches_ = 0;
  double expansions_ = 0;
  double spills_ = 0;
  double spilled_paths_ = 0;
  double refills_ = 0;
  PefpWord peak_buffered_ = 0;
  PefpWord peak_spilled_ = 0;
};

class ModelMethod : public Method {
 public:
  /// Only the ablations of Pre-BFS and of its cut of edges read the `whole` graph.
  ModelMethod(const ModelOptions& options, const StaticGraph& whole)
      : options_(options), whole_(whole) {}

  std::unique_ptr<Plan> plan(Subgraph graph, const Request& request) const override {
    const bool is_cut = options_.pre_bfs && options_.edge_cut;
    if (!is_cut && !graph.empty() && !request.question.is_trivial())
      graph = uncut(graph, whole_, options_.pre_bfs ? PutBack::edges : PutBack::everything,
                    request.watchdog);
    return std::make_unique<ModelPlan>(std::move(graph), options_);
  }

 private:
  ModelOptions options_;
  StaticGraph whole_;
};

}  // namespace pefp::detail
