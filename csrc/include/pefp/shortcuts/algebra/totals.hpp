// The numbers over which inclusion and exclusion is worked out. Each stands for some paths, is zero
// when its bytes are, and has:
//   of(weight)    the total of one path
//   times(link)   that of its paths, each extended by a link
//   times(other)  that of its paths, each joined to each of the other's
//   add(other), take_off(other)
#pragma once

#include "pefp/base/array.hpp"
#include "pefp/base/compensated_sum.hpp"

namespace pefp::detail {

/// Of all the edges from one node to another.
struct LinkWeight {
  double sum = 1;
  double size = 1;  ///< The sum of the absolute values.
  std::uint64_t edges = 1;
};

/// Exact, since it wraps round: for whole weights, where every result is known to fit its word.
template <class Word>
struct WrappingTotal {
  Word value;

  static WrappingTotal of(double weight) {
    return {static_cast<Word>(static_cast<std::int64_t>(weight))};
  }
  WrappingTotal times(const LinkWeight& link) const { return times(of(link.sum)); }
  WrappingTotal times(WrappingTotal other) const { return {value * other.value}; }
  void add(WrappingTotal other) { value += other.value; }
  void take_off(WrappingTotal other) { value -= other.value; }
};

using WholeTotal = WrappingTotal<std::uint64_t>;
using BigTotal = WrappingTotal<BigCount>;

/// For any weights. It also keeps what is needed to tell whether rounding has spoilt it.
struct RealTotal {
  CompensatedSum sum;
  double size;  ///< The sum of the paths' absolute values.
  /// The same, with what was taken off added instead. Rounding errors scale with it.
  double gross;
  std::uint64_t paths;  ///< It wraps round.

  static RealTotal of(double weight) { return {{weight}, std::abs(weight), std::abs(weight), 1}; }
  RealTotal times(const LinkWeight& link) const {
    return {sum.times(link.sum), size * link.size, gross * link.size, paths * link.edges};
  }
  RealTotal times(const RealTotal& other) const {
    return {sum.times(other.sum.value()), size * other.size, gross * other.gross,
            paths * other.paths};
  }
  void add(const RealTotal& other) {
    sum.add(other.sum);
    size += other.size;
    gross += other.gross;
    paths += other.paths;
  }
  void take_off(const RealTotal& other) {
    add({other.sum.times(-1), -other.size, other.gross, 0 - other.paths});
  }

  /// Whether so much was taken off that the manual's bound on rounding may not hold.
  bool is_swamped() const { return !(size >= 1e-4 * gross); }
  /// Whether the paths nearly cancel, and are few enough to add up one by one instead.
  bool is_better_walked() const { return std::abs(sum.value()) < 1e-6 * gross && paths <= 1 << 20; }
};

/// For planning: bounds on what the others can come to.
struct WalkTotal {
  double by_links;  ///< The walks, with parallel edges as one.
  double by_edges;
  double size;

  static WalkTotal of(double weight) { return {1, 1, std::abs(weight)}; }
  WalkTotal times(const LinkWeight& weight) const {
    return {by_links, by_edges * static_cast<double>(weight.edges), size * weight.size};
  }
  void add(WalkTotal other) {
    *this = {by_links + other.by_links, by_edges + other.by_edges, size + other.size};
  }
};

/// Totals by index, which are read and cleared in time proportional to those that were touched.
template <class Total>
class SparseTotals {
 public:
  explicit SparseTotals(std::size_t size) {
    totals_.fit(size + 1);
    is_touched_.fit(size + 1);
    touched_.fit(size + 1);
  }

  bool empty() const { return size_ == 0; }

  [[gnu::always_inline]] Total& operator[](std::size_t i) {
    touched_[size_] = i;  // Free of branches: they would be unpredictable.
    size_ += 1 - std::exchange(is_touched_[i], 1);
    return totals_[i];
  }

  /// Adds `total_for(index)` at each index. It keeps more in registers than a loop outside could.
  template <class TotalFor>
  [[gnu::always_inline]] void add_each(Nodes indices, const TotalFor& total_for) {
    Total* const totals = totals_.data();
    std::uint16_t* const is_touched = is_touched_.data();
    std::size_t* touched = touched_.data() + size_;
    for (const std::uint32_t& index : indices) {
      const std::uint32_t i = index;
      totals[i].add(total_for(index));
      *touched = i;
      touched += 1 - std::exchange(is_touched[i], 1);
    }
    size_ = static_cast<std::size_t>(touched - touched_.data());
  }

  /// Calls `use(index, total)` for each that was touched, and clears it.
  template <class Use>
  void drain(const Use& use) {
    for (const std::size_t i : std::span(touched_.data(), std::exchange(size_, 0))) {
      is_touched_[i] = 0;
      use(i, std::exchange(totals_[i], Total{}));
    }
  }

 private:
  ZeroedArray<Total> totals_;
  ZeroedArray<std::uint16_t> is_touched_;  ///< A store to a byte could alias every other member.
  ZeroedArray<std::size_t> touched_;
  std::size_t size_ = 0;
};

}  // namespace pefp::detail
