// Things that are costly to make, and are made when they are first needed.
#pragma once

#include <array>
#include <atomic>
#include <memory>
#include <mutex>
#include <thread>

#include "pefp/base/watchdog.hpp"

namespace pefp::detail {

/// Holds one item of each type. Any number of threads may share it.
class Shelf {
 public:
  /// The first thread to ask calls `make()`, and the others wait for it.
  template <class Item, class Make>
  Item& get(Watchdog& watchdog, const Make& make) {
    static const std::size_t index = types_seen++;
    Slot& slot = slots_.at(index);
    if (void* ready = slot.ready.load(std::memory_order_acquire)) return *static_cast<Item*>(ready);
    std::unique_lock lock(slot.mutex, std::defer_lock);
    while (!lock.try_lock()) {  // A thread that waits must still see signals.
      std::this_thread::sleep_for(std::chrono::microseconds(100));
      watchdog.check();
    }
    if (!slot.item) slot.item = std::shared_ptr<Item>(new Item(make()));
    slot.ready.store(slot.item.get(), std::memory_order_release);
    return *static_cast<Item*>(slot.item.get());
  }

 private:
  struct Slot {
    std::atomic<void*> ready = nullptr;
    std::shared_ptr<void> item;
    std::mutex mutex;
  };

  static inline std::atomic<std::size_t> types_seen = 0;
  std::array<Slot, 24> slots_;
};

}  // namespace pefp::detail
