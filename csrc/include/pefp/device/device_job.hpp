// The host's half of core/worker.h: packs queries for a device, and reads its output back.
#pragma once

#include <optional>
#include <vector>

#include "pefp/core/worker.h"
#include "pefp/device/core_format.hpp"
#include "pefp/prepare/prepare.hpp"

namespace pefp::detail {

/// How a device runs a job. Capacities are for each worker.
struct DeviceLayout {
  Hops record_words = 0;
  Hops buffer_capacity = 0;
  Hops processing_capacity = 0;
  Hops output_capacity = 0;
  Hops workers = 0;
};

/// A query after Pre-BFS, waiting for its launch and then for its paths.
struct DeviceQuery {
  DeviceQuery(const Searchable& whole, const Question& question, Watchdog& watchdog)
      : width(starting_width(question.most_nodes(whole.graph().num_nodes))), rows(width, 0) {
    try {
      watchdog.check();
      graph = whole.prepare(question, watchdog);
      if (graph.empty()) return;
      most_paths = is_short_bound(graph.max_hops) ? walks.emplace(graph, watchdog).total() : never;
    } catch (const Timeout&) {
      graph = {};
      timed_out = true;
    }
  }

  /// The words that its subgraph takes on the device.
  std::size_t words() const { return 2 * std::size_t{graph.num_nodes()} + 1 + graph.num_edges(); }

  Rows take_rows() {
    rows.tighten(width);
    rows.shrink();
    return std::exchange(rows, Rows(width, 0));
  }

  Subgraph graph;
  std::optional<WalkCounts> walks;
  double most_paths = 0;
  bool timed_out = false;
  Hops width;
  Rows rows;
};

class DeviceJob {
 public:
  /// The queries must outlive the job, and none may be empty.
  DeviceJob(std::vector<DeviceQuery*> queries, const DeviceLayout& layout, Watchdog& watchdog)
      : queries_(std::move(queries)), layout_(layout) {
    words = {PEFP_LAYOUT_VERSION,        layout.record_words,    layout.buffer_capacity,
             layout.processing_capacity, layout.output_capacity, layout.workers};
    std::size_t size = PEFP_JOB_QUERIES_AT + queries_.size() * PEFP_QUERY_WORDS;
    words.resize(size);
    for (const DeviceQuery* query : queries_) size += query->words();
    words.reserve(size);
    for (std::size_t i = 0; i < queries_.size(); ++i) add_subgraph(i);
    add_seeds(watchdog);
  }

  /// Sorts one launch's output into its queries' rows. Whatever the device wrote is checked, so a
  /// faulty one cannot crash the host.
  void unpack(const PefpWord* states, const PefpWord* output, Watchdog& watchdog) {
    const std::size_t row_words = layout_.record_words - PEFP_NODES;
    for (std::size_t worker = 0; worker < layout_.workers; ++worker) {
      const PefpWord written = states[worker * PEFP_STATE_WORDS + PEFP_STATE_WRITTEN];
      require(written <= layout_.output_capacity);
      const PefpWord* row = output + worker * layout_.output_capacity * row_words;
      DeviceQuery* query = nullptr;
      for (PefpWord i = 0; i < written; ++i, row += row_words) {
        if (row[0] == PEFP_NONE) {
          require(row[1] < queries_.size());
          query = queries_[row[1]];
          continue;
        }
        require(query != nullptr);
        const Subgraph& graph = query->graph;
        PefpWord highest = 0;  // The padding wraps round to 0.
        for (std::size_t j = 0; j < row_words; ++j) highest = std::max(highest, row[j] + 1);
        require(highest <= graph.num_nodes() && row[graph.ends.first_written()] != PEFP_NONE);
        query->rows.make_room(1, 256);
        push_core_row({row, row_words}, graph.original.data(), graph.ends, query->rows);
      }
      watchdog.spend(written);
    }
  }

  std::vector<PefpWord> words;

 private:
  static void require(bool sound) {
    if (!sound) throw std::range_error("the device returned a corrupt row");
  }

  PefpWord append(Nodes items) {
    const auto at = static_cast<PefpWord>(words.size());
    words.insert(words.end(), items.begin(), items.end());
    return at;
  }

  void add_subgraph(std::size_t index) {
    const Subgraph& graph = queries_[index]->graph;
    const std::size_t at = PEFP_JOB_QUERIES_AT + index * PEFP_QUERY_WORDS;
    words[at + PEFP_QUERY_MIN_HOPS] = graph.min_hops;
    words[at + PEFP_QUERY_MAX_HOPS] = graph.max_hops;
    words[at + PEFP_QUERY_NODES] = graph.num_nodes();
    words[at + PEFP_QUERY_EDGES] = graph.num_edges();
    const std::size_t offsets = words[at + PEFP_QUERY_OFFSETS_AT] =
        static_cast<PefpWord>(words.size());
    words.resize(offsets + graph.num_nodes() + 1);
    write_offsets(graph, words.data() + offsets);
    words[at + PEFP_QUERY_EDGES_AT] = append({graph.successors.targets(), graph.num_edges()});
    words[at + PEFP_QUERY_BARRIERS_AT] = append(graph.barrier);
  }

  /// Gives each query seeds in proportion to its work. The heaviest are dealt out first, to and
  /// fro, so that the workers finish together.
  void add_seeds(Watchdog& watchdog) {
    constexpr double seeds_per_worker = 8;
    constexpr double least_worth_a_seed = 16;
    const auto work_of = [](const DeviceQuery* query) { return std::min(query->most_paths, 1e30); };
    double total = 0;
    for (const DeviceQuery* query : queries_) total += work_of(query);
    const double per_seed =
        std::max(total / (seeds_per_worker * layout_.workers), least_worth_a_seed);

    std::vector<std::pair<Prefix, PefpWord>> seeds;
    for (PefpWord i = 0; i < queries_.size(); ++i) {
      const DeviceQuery& query = *queries_[i];
      const auto wanted =
          layout_.workers == 1 ? 1 : static_cast<std::size_t>(work_of(&query) / per_seed) + 1;
      PrefixSplitter splitter(query.graph, query.walks ? &*query.walks : nullptr);
      for (Prefix& prefix : splitter.split(wanted, watchdog))
        seeds.emplace_back(std::move(prefix), i);
    }
    std::stable_sort(seeds.begin(), seeds.end(),
                     [](const auto& a, const auto& b) { return a.first.weight > b.first.weight; });
    for (std::span rest(seeds); rest.size() >= 2 * std::size_t{layout_.workers};
         rest = rest.subspan(2 * std::size_t{layout_.workers})) {
      std::ranges::reverse(rest.subspan(layout_.workers, layout_.workers));
    }

    words[PEFP_JOB_SEEDS] = static_cast<PefpWord>(seeds.size());
    words[PEFP_JOB_SEEDS_AT] = static_cast<PefpWord>(words.size());
    for (const auto& [prefix, query] : seeds) {
      words.push_back(query);
      words.resize(words.size() + layout_.record_words);
      write_record(prefix, layout_.record_words,
                   words.data() + words.size() - layout_.record_words);
    }
  }

  std::vector<DeviceQuery*> queries_;
  DeviceLayout layout_;
};

}  // namespace pefp::detail
