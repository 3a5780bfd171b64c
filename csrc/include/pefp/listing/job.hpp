// One query from its question to its rows, and many queries shared out among threads.
#pragma once

#include <memory>
#include <vector>

#include "pefp/listing/stream.hpp"

namespace pefp::detail {

/// A query's figures, which outlive its plan.
struct Report {
  const char* plan = "";
  double preprocess_seconds = 0;
  double query_seconds = 0;
  std::size_t kept_nodes = 0;
  std::size_t kept_edges = 0;
  Counters counters;
  std::int64_t preparation_steps = 0;  ///< Unlike its time, the same in every run on one thread.
};

class Job {
 public:
  /// `make_plan(watchdog)` prepares the query. If the deadline passes meanwhile, the job has no
  /// paths and says so when they are asked for.
  template <class MakePlan>
  void open(Hops width, unsigned threads, Watchdog watchdog, const MakePlan& make_plan) {
    const double start = seconds_now();
    width_ = width;
    try {
      if (start >= watchdog.deadline()) throw Timeout();
      const std::int64_t steps_before = watchdog.steps_spent();
      std::unique_ptr<Plan> plan = make_plan(watchdog);
      report_.preparation_steps = watchdog.steps_spent() - steps_before;
      stream_ = std::make_unique<Stream>(std::move(plan), width, threads, watchdog);
    } catch (const Timeout&) {
      truncated = true;
    }
    report_.preprocess_seconds = seconds_now() - start;
  }

  /// `lister` is an `Engine`. The job may outlive the question, but not that.
  template <class Lister>
  void prepare(const Lister& lister, const Question& question, std::uint64_t limit,
               unsigned threads, const Watchdog& watchdog) {
    open(lister.row_width(question), threads, watchdog,
         [&](Watchdog& own) { return lister.list({question, threads, own, limit}); });
  }

  /// A job may move from one thread to another, and only some threads can see signals.
  void hand_to(Watchdog::Hook interrupted) {
    if (stream_) stream_->watchdog().hand_to(interrupted);
  }

  /// Puts the next batch in `rows`. False at the end.
  bool next(std::uint64_t most) {
    if (truncated) throw Timeout();
    if (!stream_) return false;
    try {
      if (stream_->next(rows, most)) return true;
    } catch (...) {
      close();
      throw;
    }
    close();
    return false;
  }

  /// Puts the whole answer in `rows`, and frees all else.
  void collect(std::uint64_t limit) {
    if (collected_) return;
    collected_ = true;
    try {
      rows = stream_ ? stream_->collect(limit, truncated) : Rows(width_, 0);
    } catch (...) {
      close();
      throw;
    }
    close();
  }

  /// Makes a job that has been collected ready for another question.
  void restart() { collected_ = truncated = false; }

  void close() {
    if (!stream_) return;
    stream_->stop();
    report();
    stream_.reset();
  }

  double most_paths() const { return stream_ ? stream_->plan().most_paths : 0; }

  const Report& report() {
    if (stream_) {
      const Plan& plan = stream_->plan();
      report_ = {plan.name,
                 report_.preprocess_seconds,
                 stream_->seconds(),
                 plan.kept_nodes,
                 plan.kept_edges,
                 plan.counters(),
                 report_.preparation_steps};
    }
    return report_;
  }

  Rows rows;
  bool truncated = false;

 private:
  std::unique_ptr<Stream> stream_;
  Hops width_ = 1;
  bool collected_ = false;
  Report report_;
};

/// Prepares a leading run of `queries` on several threads, and collects the light ones at once.
/// The heavy ones are left for the caller, who can give each of them every thread. The run ends
/// early once it holds much memory or has taken a while, so results arrive steadily.
template <class Lister>
std::vector<std::unique_ptr<Job>> start_jobs(const Lister& lister,
                                             const std::vector<Question>& queries,
                                             std::uint64_t limit, unsigned threads,
                                             Watchdog& watchdog) {
  constexpr double heavy = 1e6;
  constexpr std::size_t most_words = std::size_t{8} << 20;
  constexpr double alone_seconds = 2e-4;
  constexpr double most_seconds = 0.1;

  std::vector<std::unique_ptr<Job>> jobs(queries.size());
  Tickets tickets;
  std::atomic<std::size_t> words = 0;
  const double start = seconds_now();
  const auto work_for = [&](double seconds, Watchdog& own) {
    for (std::size_t i = 0; words < most_words && seconds_now() < start + seconds &&
                            tickets.claim(i, queries.size());) {
      auto job = std::make_unique<Job>();
      job->prepare(lister, queries[i], limit, threads, own);
      const double rows = std::min(job->most_paths(), static_cast<double>(limit));
      if (rows < heavy) job->collect(limit);
      words +=
          job->rows.size() * job->rows.width() + (rows < heavy ? 0 : 4 * job->report().kept_edges);
      jobs[i] = std::move(job);
    }
  };
  work_for(alone_seconds, watchdog);
  if (!jobs.empty() && !jobs.back()) {
    // Each job reports the deadline for itself.
    Watchdog untimed = watchdog.with_deadline(never);
    run_together(threads, untimed, [&](Watchdog& own) {
      Watchdog each = own.with_deadline(watchdog.deadline());
      work_for(most_seconds, each);
    });
  }
  jobs.erase(std::find(jobs.begin(), jobs.end(), nullptr), jobs.end());
  return jobs;
}

}  // namespace pefp::detail
