// Sweeps on different threads share one cap on memory. One that reaches it in company has not had a
// fair try, so it tries again, and those that do so take turns.
#pragma once

#include <unistd.h>

#include <atomic>
#include <thread>
#include <utility>

#include "pefp/base/watchdog.hpp"

namespace pefp::detail {

/// A race has one for as long as it runs.
class Company : Immovable {
 public:
  Company() { enter(); }
  ~Company() {
    running_ -= is_running_ ? 1 : 0;
    if (has_turn_) turn_holder_ = 0;
  }

  /// Whether no other race has run since this one began, or last took its turn.
  bool has_been_alone() const { return began_alone_ && begun_ == number_; }

  void wait_for_turn(Watchdog& watchdog) {
    running_ -= std::exchange(is_running_, false) ? 1 : 0;
    // The holder is a process, so that a forked child does not wait for its parent's threads.
    while (!has_turn_ && turn_holder_.exchange(getpid()) == getpid()) {
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      watchdog.check();
    }
    has_turn_ = true;
    enter();
  }

 private:
  void enter() {
    number_ = ++begun_;
    began_alone_ = running_++ == 0;
    is_running_ = true;
  }

  static inline std::atomic<std::size_t> running_ = 0;
  static inline std::atomic<std::size_t> begun_ = 0;
  static inline std::atomic<pid_t> turn_holder_ = 0;
  std::size_t number_ = 0;
  bool began_alone_ = false;
  bool is_running_ = false;
  bool has_turn_ = false;
};

}  // namespace pefp::detail
