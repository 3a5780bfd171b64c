// Fork and join. Threads live only as long as their work, so a process may fork between queries.
#pragma once

#include <pthread.h>
#include <sched.h>

#include <algorithm>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

#include "pefp/base/watchdog.hpp"

namespace pefp::detail {

/// Between short queries the other cores still look busy, so Linux often queues a new thread behind
/// its parent, for milliseconds. Barring the parent's core for a moment moves it at once.
inline void move_off_this_core([[maybe_unused]] std::thread& thread) {
#ifdef __linux__
  cpu_set_t allowed;
  const int here = sched_getcpu();
  if (here < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
  cpu_set_t others = allowed;
  CPU_CLR(here, &others);
  if (pthread_setaffinity_np(thread.native_handle(), sizeof others, &others) == 0)
    pthread_setaffinity_np(thread.native_handle(), sizeof allowed, &allowed);
#endif
}

/// Starts up to `count` threads on `work(index)`. Fewer start if the system has no more to give.
template <class Work>
std::vector<std::thread> start_threads(unsigned count, const Work& work) {
  std::vector<std::thread> threads;
  threads.reserve(count);
  try {
    for (unsigned i = 0; i < count; ++i) move_off_this_core(threads.emplace_back(work, i));
  } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): the others do the work
  }
  return threads;
}

/// Runs `work(watchdog)` here and on `threads - 1` helpers. The calls must claim their work from
/// a shared counter. The first failure stops the others and is rethrown.
template <class Work>
void run_together(unsigned threads, Watchdog& watchdog, const Work& work) {
  if (threads <= 1) return work(watchdog);

  std::atomic<bool> cancelled = false;
  std::mutex mutex;
  std::condition_variable changed;
  std::exception_ptr failure;
  std::size_t finished = 0;
  const auto fail = [&] {
    const std::lock_guard lock(mutex);
    if (!failure) failure = std::current_exception();
    cancelled = true;
  };
  const Watchdog for_helpers = watchdog.for_helper(cancelled);
  auto helpers = start_threads(threads - 1, [&](unsigned) {
    try {
      Watchdog own = for_helpers;
      work(own);
    } catch (...) {
      fail();
    }
    const std::lock_guard lock(mutex);
    ++finished;
    changed.notify_one();
  });
  try {
    work(watchdog);
    for (bool done = false; !done;) {
      {
        std::unique_lock lock(mutex);
        done = changed.wait_for(lock, std::chrono::milliseconds(10),
                                [&] { return finished == helpers.size(); });
      }
      if (!done) watchdog.check();
    }
  } catch (...) {
    fail();
  }
  for (std::thread& helper : helpers) helper.join();
  if (failure) std::rethrow_exception(failure);
}

/// Hands out 0, 1, 2, ... to any number of threads.
class Tickets {
 public:
  /// Stores the next number, and says whether it is below `end`.
  bool claim(std::size_t& ticket, std::size_t end) {
    ticket = next_.fetch_add(1, std::memory_order_relaxed);
    return ticket < end;
  }

 private:
  std::atomic<std::size_t> next_ = 0;
};

/// Runs `work(index, threads, watchdog)` for each index: whole queries on each thread when there
/// are many, and every thread on each query when there are few or they are quick.
template <class Work>
void share_queries(std::size_t count, unsigned threads, Watchdog& watchdog, const Work& work) {
  const double alone_until = seconds_now() + 2e-4;
  Tickets tickets;
  std::size_t next = 0;
  while (tickets.claim(next, count)) {
    work(next, threads, watchdog);
    if (threads == 1 || count - next < 4 * std::size_t{threads} || seconds_now() < alone_until)
      continue;
    return run_together(threads, watchdog, [&](Watchdog& own) {
      for (std::size_t i = 0; tickets.claim(i, count);) work(i, 1, own);
    });
  }
}

/// Shares numbered blocks among threads, each with its own `make_tool(watchdog)`, and calls
/// `gather` here on each `work(tool, block)`, in the blocks' order.
template <class Result, class MakeTool, class Work, class Gather>
void in_ordered_blocks(std::size_t count, unsigned threads, Watchdog& watchdog,
                       const MakeTool& make_tool, const Work& work, const Gather& gather) {
  constexpr std::size_t held_at_once = 1024;
  for (std::size_t first = 0; first < count; first += held_at_once) {
    std::vector<Result> results(std::min(held_at_once, count - first));
    Tickets tickets;
    const auto busy = static_cast<unsigned>(std::min<std::size_t>(threads, results.size()));
    run_together(busy, watchdog, [&](Watchdog& own) {
      auto tool = make_tool(own);
      for (std::size_t i = 0; tickets.claim(i, results.size());) results[i] = work(tool, first + i);
    });
    for (const Result& result : results) gather(result);
  }
}

}  // namespace pefp::detail
