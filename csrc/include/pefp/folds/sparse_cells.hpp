// The cells of a sparse matrix, in no order. Any number of threads may add to them.
#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "pefp/base/machine.hpp"
#include "pefp/base/types.hpp"

namespace pefp::detail {

class SparseCells {
 public:
  /// `bits` are those of an int64 or of a double.
  void add(std::size_t fiber, Node row, Node column, std::uint64_t bits) {
    Shard& shard = shards_[fiber % shards_.size()];
    const std::lock_guard lock(shard.mutex);
    if (shard.cells.size() % cells_per_check == cells_per_check - 1) check_size();
    shard.cells.push_back({row, column, bits});
  }

  std::size_t size() const {
    std::size_t size = 0;
    for (const Shard& shard : shards_) size += shard.cells.size();
    return size;
  }

  void move_to(Node* rows, Node* columns, std::uint64_t* values) {
    for (Shard& shard : shards_) {
      for (const Cell& cell : std::exchange(shard.cells, {})) {
        *rows++ = cell.row;
        *columns++ = cell.column;
        *values++ = cell.bits;
      }
    }
  }

 private:
  static constexpr std::size_t cells_per_check = 4096;
  /// At the peak, while the cells are copied out and put in order.
  static constexpr std::size_t bytes_per_cell = 40;

  struct Cell {
    Node row;
    Node column;
    std::uint64_t bits;
  };
  struct alignas(64) Shard {
    std::mutex mutex;
    std::vector<Cell> cells;
  };

  void check_size() {
    const std::size_t bytes = (counted_ += cells_per_check) * bytes_per_cell;
    const std::lock_guard lock(mutex_);
    if (const std::size_t cap = allowance_.most_bytes(bytes); bytes > cap) {
      throw TooLarge("a sparse matrix of over " + std::to_string(bytes / bytes_per_cell) +
                     " cells needs more than the " + std::to_string(cap >> 20) +
                     " MiB that a result may take; ask for some of its rows at a time, or "
                     "set min_value if the call takes it");
    }
  }

  std::array<Shard, 64> shards_;
  std::atomic<std::size_t> counted_ = 0;
  std::mutex mutex_;
  MemoryAllowance allowance_;
};

}  // namespace pefp::detail
