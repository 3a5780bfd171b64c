// Sweeps on different threads share one cap on memory. One that reaches it in company has not had a
// fair try, so it tries again, and those that do so take turns.
#pragma once

#include <pthread.h>

#include <thread>

#include "pefp/base/watchdog.hpp"
#include "pefp/shortcuts/long_bounds/sweep/table.hpp"

namespace pefp::detail {

/// A race has one for as long as it has tables.
class Company : Immovable {
 public:
  Company() {
    [[maybe_unused]] static const int once = pthread_atfork(nullptr, nullptr, forget_other_threads);
    enter();
  }
  ~Company() {
    running_ -= is_running_ ? 1 : 0;
    if (has_turn_) is_turn_taken_ = false;
  }

  /// Whether no other race has run since this one began, or last took its turn.
  bool has_been_alone() const { return began_alone_ && begun_ == number_; }

  /// The race must have dropped its tables. It waits until the others' are small.
  void wait_for_turn(Watchdog& watchdog) {
    running_ -= std::exchange(is_running_, false) ? 1 : 0;
    while (true) {
      has_turn_ = has_turn_ || !is_turn_taken_.exchange(true);
      if (has_turn_ && TableBytes::all_held < MemoryAllowance::always_allowed / 8) return enter();
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
      watchdog.check();
    }
  }

 private:
  void enter() {
    number_ = ++begun_;
    began_alone_ = running_++ == 0;
    is_running_ = true;
  }

  static void forget_other_threads() {
    TableBytes::all_held = running_ = 0;
    is_turn_taken_ = false;
  }

  static inline std::atomic<std::size_t> running_ = 0;
  static inline std::atomic<std::size_t> begun_ = 0;
  static inline std::atomic<bool> is_turn_taken_ = false;
  std::size_t number_ = 0;
  bool began_alone_ = false;
  bool is_running_ = false;
  bool has_turn_ = false;
};

}  // namespace pefp::detail
