// Fork and join, and ways to share out work.
#pragma once

#include <algorithm>
#include <exception>
#include <functional>
#include <mutex>
#include <optional>
#include <vector>

#include "pefp/base/crew.hpp"
#include "pefp/base/watchdog.hpp"

namespace pefp::detail {

/// The part of `run_together` that is the same for any work, and so is compiled once.
inline void run_with_helpers(unsigned threads, Watchdog& watchdog, const void* task,
                             void (*work)(const void* task, Watchdog& watchdog)) {
  std::atomic<bool> cancelled = false;
  std::exception_ptr failure;
  const auto fail = [&] {
    if (!cancelled.exchange(true)) failure = std::current_exception();
  };
  {
    Crew helpers(threads - 1, [&, for_helpers = watchdog.for_helper(cancelled)] {
      try {
        Watchdog own = for_helpers;
        work(task, own);
      } catch (...) {
        fail();
      }
    });
    try {
      work(task, watchdog);
      while (!helpers.finish()) watchdog.check();
    } catch (...) {
      fail();
    }
  }
  if (failure) std::rethrow_exception(failure);
}

/// Runs `work(watchdog)` here and on up to `threads - 1` helpers. The calls must claim their work
/// from a shared counter: a helper that comes late is let off. The first failure stops the others
/// and is rethrown.
template <class Work>
void run_together(unsigned threads, Watchdog& watchdog, const Work& work) {
  if (threads <= 1) return work(watchdog);
  run_with_helpers(threads, watchdog, &work,
                   [](const void* task, Watchdog& own) { (*static_cast<const Work*>(task))(own); });
}

/// The one parallel fold. Each thread's `work(watchdog)` returns a part of the answer, and
/// `merge(whole, part)` adds that to the first to come.
template <class Work, class Merge>
auto fold_together(unsigned threads, Watchdog& watchdog, const Work& work, const Merge& merge) {
  if (threads <= 1) return work(watchdog);
  std::optional<decltype(work(watchdog))> whole;
  std::mutex mutex;
  run_together(threads, watchdog, [&](Watchdog& own) {
    auto part = work(own);
    const std::lock_guard lock(mutex);
    whole ? static_cast<void>(std::invoke(merge, *whole, part))
          : void(whole.emplace(std::move(part)));
  });
  return std::move(*whole);  // NOLINT(bugprone-unchecked-optional-access): this thread gave one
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

/// As many of `threads` as `steps` of about a nanosecond keep busy for long enough to be worth it.
inline unsigned threads_for(std::size_t steps, unsigned threads) {
  constexpr std::size_t steps_each = 12000;
  return static_cast<unsigned>(std::clamp<std::size_t>(steps / steps_each, 1, threads));
}

/// Number `index` of `count` stretches that cover `items`.
template <class T>
std::span<T> piece_of(std::span<T> items, std::size_t index, std::size_t count) {
  const std::size_t first = items.size() * index / count;
  return items.subspan(first, items.size() * (index + 1) / count - first);
}

/// Runs `work(index, watchdog)` for each index below `count`, on any of the threads.
template <class Work>
void share_tasks(std::size_t count, unsigned threads, Watchdog& watchdog, const Work& work) {
  if (threads <= 1 || count <= 1) {
    for (std::size_t i = 0; i < count; ++i) work(i, watchdog);
    return;
  }
  Tickets tickets;
  run_together(static_cast<unsigned>(std::min<std::size_t>(threads, count)), watchdog,
               [&](Watchdog& own) {
                 for (std::size_t i = 0; tickets.claim(i, count);) work(i, own);
               });
}

/// A few for each thread, so that none waits long for the last.
inline std::size_t pieces_for(unsigned threads) {
  return threads > 1 ? 4 * std::size_t{threads} : 1;
}

/// Runs `work(stretch, watchdog)` on stretches that cover `items`, which take `steps` in all.
template <class T, class Work>
void share_items(std::span<T> items, std::size_t steps, unsigned threads, Watchdog& watchdog,
                 const Work& work) {
  threads = threads_for(steps, threads);
  const std::size_t pieces = pieces_for(threads);
  share_tasks(pieces, threads, watchdog,
              [&](std::size_t i, Watchdog& own) { work(piece_of(items, i, pieces), own); });
}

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
