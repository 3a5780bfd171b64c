// A question on its way through a device: prepared here, then waiting for its paths or its counts.
#pragma once

#include <deque>
#include <memory>
#include <numeric>

#include "pefp/cycles/roots.hpp"
#include "pefp/device/device_job.hpp"

namespace pefp::detail {

/// The roots of a question about cycles, and the positions of those that are still to be prepared.
struct RootQueue {
  RootQueue(const StaticGraph& graph, const Question& question, bool undirected, Watchdog& watchdog)
      : roots(graph, question, Rooting::first_root, watchdog, undirected), waiting(roots.size()) {
    std::iota(waiting.begin(), waiting.end(), 0);
  }

  Question next(Watchdog& watchdog) const { return roots.at(waiting.front(), watchdog); }

  CycleRoots roots;
  std::deque<std::size_t> waiting;
};

/// The cycles of a whole graph are too many subgraphs to hold at once, so they come as a series of
/// these, each for a stretch of the roots.
class DeviceQuery : Immovable {
 public:
  /// `previous` is null, or the one before in such a series.
  DeviceQuery(const Searchable& whole, const Question& question, LoopsAndSense cycles,
              const DeviceQuery* previous, std::size_t most_words, Watchdog& watchdog)
      : width_(starting_width(question.most_nodes(whole.graph().num_nodes))),
        rows_(width_, 0),
        undirected_(question.ends == Ends::cycle && cycles.undirected) {
    try {
      watchdog.check();
      if (question.ends != Ends::cycle) {
        add(whole.prepare(question, watchdog), watchdog);
        return;
      }
      roots = previous != nullptr
                  ? previous->roots
                  : std::make_shared<RootQueue>(whole.graph(), question, undirected_, watchdog);
      add_roots(whole, cycles, most_words, watchdog);
    } catch (const Timeout&) {
      timed_out = true;
      tasks_.clear();
      kept_nodes = kept_edges = 0;
    }
  }

  bool has_sequel() const { return !timed_out && roots && !roots->waiting.empty(); }

  void add_tasks_to(std::vector<DeviceTask*>& tasks) {
    for (DeviceTask& task : tasks_) tasks.push_back(&task);
  }

  std::size_t num_rows() {
    if (undirected_) keep_one_way_round(rows_, settled_rows_);
    return settled_rows_ = rows_.size();
  }

  Rows take_rows() {
    num_rows();
    settled_rows_ = 0;
    rows_.tighten(width_);
    rows_.shrink();
    return std::exchange(rows_, Rows(width_, 0));
  }

  /// After a job that counts: the paths for each number of hops.
  std::vector<Words> by_hops() const {
    std::vector<Words> total;
    for (const DeviceTask& task : tasks_) add_by_hops(total, task.totals.by_real_hops());
    return cycles_by_hops(std::move(total), undirected_, loops_);
  }

  std::shared_ptr<RootQueue> roots;  ///< The whole series shares it.
  bool timed_out = false;
  double most_paths = 0;
  std::size_t words = 0;
  std::size_t kept_nodes = 0;
  std::size_t kept_edges = 0;
  Hops max_hops = 0;  ///< As searched, after preparation has tightened it.

 private:
  void add(Subgraph graph, Watchdog& watchdog) {
    if (!has_paths(graph)) return;
    const DeviceTask& task = tasks_.emplace_back(std::move(graph), rows_, watchdog);
    most_paths += task.most_paths;
    words += task.words();
    kept_nodes += task.graph.num_nodes();
    kept_edges += task.graph.num_edges();
    max_hops = std::max(max_hops, task.graph.max_hops);
  }

  /// Stops after a short while too, so that the first cycles arrive promptly.
  void add_roots(const Searchable& whole, LoopsAndSense cycles, std::size_t most_words,
                 Watchdog& watchdog) {
    const double until = seconds_now() + 0.02;
    while (has_sequel()) {
      const Question root = roots->next(watchdog);
      roots->waiting.pop_front();
      if (cycles.has_loop(root)) {
        rows_.make_room(1);
        rows_.push({&root.source, 1});
        settled_rows_ = ++loops_;
      }
      add(whole.prepare(cycles.without_loops(root), watchdog), watchdog);
      watchdog.spend(64);
      if (tasks_.size() == DeviceJob::most_tasks || words >= most_words || seconds_now() > until)
        return;
    }
  }

  Hops width_;
  Rows rows_;
  bool undirected_;
  std::size_t settled_rows_ = 0;
  std::size_t loops_ = 0;
  std::deque<DeviceTask> tasks_;
};

}  // namespace pefp::detail
