// The host's half of core/job.h: packs subgraphs for a device, and reads its output back.
#pragma once

#include <array>
#include <deque>
#include <optional>
#include <vector>

#include "pefp/device/run_writer.hpp"

namespace pefp::detail {

inline void require_sound(bool is_sound) {
  if (!is_sound) throw std::range_error("the device returned a corrupt result");
}

/// How a device runs a job. The output's capacity is for all workers together.
struct DeviceLayout {
  Hops record_words = 0;
  Hops buffer_capacity = 0;
  Hops processing_capacity = 0;
  Hops output_capacity = 0;
  Hops lanes = 0;
  Hops workers = 0;
  bool is_card = false;  ///< It reads and writes whole beats, and has one worker.
  bool counts = false;
};

/// A subgraph with paths, and where they go.
struct DeviceTask {
  DeviceTask(Subgraph subgraph, Rows& rows, Watchdog& watchdog)
      : graph(std::move(subgraph)), rows(rows), totals(graph) {
    if (is_short_bound(graph.max_hops)) most_paths = walks.emplace(graph, watchdog).total();
  }

  /// About the words that it takes on the device.
  std::size_t words() const {
    return std::size_t{PEFP_LIST_WORDS} * (graph.num_nodes() + PEFP_BEAT_WORDS) + graph.num_edges();
  }

  Subgraph graph;
  std::optional<WalkCounts> walks;
  double most_paths = never;
  Rows& rows;
  CoreTotals totals;
};

class DeviceJob {
 public:
  static constexpr std::size_t most_tasks = std::size_t{1} << (32 - PEFP_QUERY_SHIFT);

  /// The tasks must outlive the job.
  DeviceJob(const std::vector<DeviceTask*>& tasks, const DeviceLayout& layout, Watchdog& watchdog)
      : words({PEFP_LAYOUT_VERSION, layout.record_words, layout.buffer_capacity,
               layout.processing_capacity, layout.output_capacity, layout.lanes, layout.counts}),
        output_words(layout.record_words),
        layout_(layout) {
    const bool pairs_runs =
        layout.is_card && !layout.counts && std::ranges::all_of(tasks, [](const DeviceTask* task) {
          return has_short_runs(task->graph);
        });
    words.push_back(pairs_runs ? 1 : 0);
    if (pairs_runs) output_words = PEFP_CARD_SHORT_RUN_WORDS;
    std::size_t size = 0;
    for (const DeviceTask* task : tasks) size += task->words();
    words.reserve(size + size / 2);
    end_beat();
    for (DeviceTask* task : tasks) {
      add_graph(*task);
      watchdog.spend(task->words() / 4);
    }
    add_seeds(watchdog);
  }

  /// Takes in the first of a launch's `count` records, until about a batch of rows has been
  /// written, and returns how many it has finished. It may change the next. Whatever the device
  /// wrote is checked, so a faulty one cannot crash the host.
  std::size_t unpack(PefpWord* records, std::size_t count) {
    const Hops step = output_words;
    PefpWord* record = records;
    const PefpWord* const end = record + count * step;
    for (; layout_.counts && record < end; record += step) {
      require_sound(record[0] < packed_.size());
      packed_[record[0]].task.totals.add(record);
    }
    for (std::size_t room = batch_words / step + 1; record < end && room > 0;) {
      const PefpWord query = record[PEFP_RESULTS] >> PEFP_QUERY_SHIFT;
      require_sound(query < packed_.size());
      Packed& packed = packed_[query];
      const PefpWord* last = record;
      std::size_t runs = 0;
      for (; last < end && runs < 1024 && last[PEFP_RESULTS] >> PEFP_QUERY_SHIFT == query; ++runs) {
        require_sound(is_sound(last, packed.core));
        last += step;
      }
      Rows& rows = packed.task.rows;
      const std::size_t before = rows.size();
      const double likely = std::min(packed.task.most_paths, static_cast<double>(room));
      rows.make_room(1, static_cast<std::size_t>(likely) + RunWriter::most_rows_per_run);
      record = packed.writer.write(record, last, step, rows, before + room);
      room -= rows.size() - before;
    }
    return static_cast<std::size_t>(record - records) / step;
  }

  std::vector<PefpWord> words;
  Hops output_words;  ///< The size of each record that comes back.
  std::size_t seeds = 0;

 private:
  static constexpr std::size_t batch_words = std::size_t{1} << 18;

  struct Packed {
    Packed(DeviceTask& task, Hops alignment) : task(task), core(task.graph, alignment) {}

    DeviceTask& task;
    CoreGraph core;
    RunWriter writer{core};
    std::array<PefpWord, PEFP_BEAT_WORDS> description{};
  };

  static bool is_sound(const PefpWord* run, const CoreGraph& core) {
    const Subgraph& graph = core.subgraph();
    const Hops hops = run[PEFP_HOPS];
    if (hops >= graph.max_hops) return false;
    const PefpWord lanes = run[PEFP_RESULTS] & PEFP_ALL_LANES;
    const PefpWord ends_here = run[PEFP_RESULTS] >> PEFP_LANES & 1;
    Node highest = 0;
    for (Hops i = 0; i < hops; ++i) highest = std::max(highest, run[PEFP_NODES + i]);
    // The target is the first of its line, so a run has at most one path for each lane.
    return (highest < graph.num_nodes()) & ((lanes & ends_here) == 0) &
           (std::size_t{run[PEFP_FIRST]} + std::bit_width(lanes) <= core.edges().size());
  }

  /// Pads the job to a whole beat, and returns the number of the next.
  PefpWord end_beat() {
    words.resize((words.size() + PEFP_BEAT_WORDS - 1) / PEFP_BEAT_WORDS * PEFP_BEAT_WORDS,
                 PEFP_NONE);
    return static_cast<PefpWord>(words.size() / PEFP_BEAT_WORDS);
  }

  PefpWord append(Nodes items) {
    words.insert(words.end(), items.begin(), items.end());
    return end_beat();
  }

  void add_graph(DeviceTask& task) {
    const auto query = static_cast<PefpWord>(packed_.size());
    Packed& packed = packed_.emplace_back(task, layout_.is_card ? layout_.lanes : 1);
    packed.description = {query, task.graph.min_hops, task.graph.max_hops, end_beat()};
    packed.description[PEFP_SEED_LISTS_AT] = append(packed.core.reach());
    packed.description[PEFP_SEED_EDGES_AT] = append(packed.core.lists());
    packed.description[PEFP_SEED_END] = append(packed.core.edges());
  }

  /// Gives each task seeds in proportion to its work. The heaviest are claimed first, so that the
  /// workers finish together.
  void add_seeds(Watchdog& watchdog) {
    const auto work_of = [](const Packed& packed) {
      return std::min(packed.task.most_paths, 1e30);
    };
    double total = 0;
    for (const Packed& packed : packed_) total += work_of(packed);
    const double worth_a_seed = 4.0 * layout_.processing_capacity;
    const double per_seed = std::max(total / (4.0 * layout_.workers + 64), worth_a_seed);

    std::vector<std::pair<Prefix, const Packed*>> all;
    for (const Packed& packed : packed_) {
      const DeviceTask& task = packed.task;
      const auto wanted =
          layout_.workers == 1 ? 1 : static_cast<std::size_t>(work_of(packed) / per_seed) + 1;
      PrefixSplitter splitter(task.graph, task.walks ? &*task.walks : nullptr);
      for (Prefix& prefix : splitter.split(wanted, watchdog))
        all.emplace_back(std::move(prefix), &packed);
    }
    std::stable_sort(all.begin(), all.end(),
                     [](const auto& a, const auto& b) { return a.first.weight > b.first.weight; });

    seeds = all.size();
    words[PEFP_JOB_SEEDS] = static_cast<PefpWord>(seeds);
    words[PEFP_JOB_SEEDS_AT] = end_beat();
    for (const auto& [prefix, packed] : all) {
      append(packed->description);
      words.resize(words.size() + layout_.record_words, PEFP_NONE);
      packed->core.write_record(prefix, words.data() + words.size() - layout_.record_words);
      end_beat();
    }
  }

  DeviceLayout layout_;
  std::deque<Packed> packed_;  // Its items never move, and they point into each other.
};

}  // namespace pefp::detail
