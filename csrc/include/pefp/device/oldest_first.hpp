// The paper's ablation of Batch-DFS, for the cycle model: the shortest paths always go first.
//
// The intermediate paths form one queue. Its head is in the buffer area, with the oldest on top,
// where the core takes from. Once that is full, new paths join its tail in the spill area, so each
// crosses to DRAM and back at most once.
#pragma once

#include <algorithm>

#include "pefp/device/host_core.hpp"

namespace pefp::detail {

class OldestFirst {
 public:
  explicit OldestFirst(CoreAreas& core) : core_(core), words_(core.setting.record_words) {}

  PefpWord spilled() const { return core_.progress.spilled - head_; }

  /// Fills the buffer area if it is empty, and returns how many records that took.
  PefpWord refill() {
    PefpProgress& progress = core_.progress;
    if (progress.buffered > 0) return 0;
    const PefpWord count = progress.buffered = std::min(spilled(), core_.setting.buffer_capacity);
    for (PefpWord i = count; i-- > 0;)
      std::copy_n(in_spill(head_++), words_, core_.memory.buffer + i * words_);
    // On the card both areas would be rings, so moving records within one is not charged.
    if (head_ >= spilled()) {
      std::copy(in_spill(head_), in_spill(progress.spilled), in_spill(0));
      progress.spilled -= std::exchange(head_, 0);
    }
    return count;
  }

  /// Adds a batch's children to the queue.
  void push(PefpWord children, Watchdog& watchdog) {
    if (children == 0) return;
    PefpMemory memory = core_.memory;
    PefpProgress& progress = core_.progress;
    const bool fits =
        spilled() == 0 && progress.buffered + children <= core_.setting.buffer_capacity;
    if (fits) {
      PefpWord* const top = memory.buffer + progress.buffered * words_;
      std::copy_backward(memory.buffer, top, top + children * words_);
      watchdog.spend(progress.buffered * words_ / 8);
    } else {
      memory.buffer = in_spill(progress.spilled);
      std::reverse(memory.children, memory.children + children);  // The core puts the last lowest.
    }
    PefpProgress from_the_bottom{};
    portable_core::pefp_push(&memory, core_.setting, &from_the_bottom, children);
    (fits ? progress.buffered : progress.spilled) += children;
  }

 private:
  PefpWord* in_spill(std::size_t record) { return core_.spill() + record * words_; }

  CoreAreas& core_;
  std::size_t words_;
  PefpWord head_ = 0;  ///< The oldest record in the spill area that is still wanted.
};

}  // namespace pefp::detail
