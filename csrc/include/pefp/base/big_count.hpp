// Counts that outgrow 64 bits.
#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <vector>

#include "pefp/base/types.hpp"

namespace pefp::detail {

/// A natural number, least significant word first.
using Words = std::vector<std::uint64_t>;

[[noreturn]] inline void too_many_to_count() {
  throw std::overflow_error("there are 2^128 paths or more, too many to count under rules");
}

inline BigCount checked_sum(BigCount a, BigCount b) {
  if (a + b < a) too_many_to_count();
  return a + b;
}

inline BigCount checked_product(BigCount a, std::uint64_t b) {
  if (a >> 64 != 0 && b != 0 && a > ~BigCount{0} / b) too_many_to_count();
  return a * b;
}

/// A count that stays at its greatest value once it gets there.
struct CappedCount {
  static constexpr BigCount cap = ~BigCount{0};
  BigCount value = 0;

  CappedCount() = default;
  explicit CappedCount(BigCount value) : value(value) {}

  friend CappedCount operator+(CappedCount a, CappedCount b) {
    return CappedCount(a.value > cap - b.value ? cap : a.value + b.value);
  }
  friend CappedCount operator*(CappedCount a, CappedCount b) {
    BigCount product = 0;
    return CappedCount(__builtin_mul_overflow(a.value, b.value, &product) ? cap : product);
  }
};

inline std::vector<Words> to_words(std::span<const BigCount> counts) {
  std::vector<Words> numbers;
  numbers.reserve(counts.size());
  for (BigCount count : counts) {
    Words& words = numbers.emplace_back();
    for (; count != 0; count >>= 64) words.push_back(static_cast<std::uint64_t>(count));
  }
  return numbers;
}

inline void add_to(Words& sum, const Words& term) {
  if (sum.size() < term.size()) sum.resize(term.size());
  BigCount carry = 0;
  for (std::size_t i = 0; i < sum.size(); ++i) {
    carry += BigCount{sum[i]} + (i < term.size() ? term[i] : 0);
    sum[i] = static_cast<std::uint64_t>(carry);
    carry >>= 64;
  }
  if (carry != 0) sum.push_back(1);
}

inline void add_by_hops(std::vector<Words>& sums, const std::vector<Words>& terms) {
  sums.resize(std::max(sums.size(), terms.size()));
  for (std::size_t hops = 0; hops < terms.size(); ++hops) add_to(sums[hops], terms[hops]);
}

/// The paths for each number of hops. The list may stop short of the bound.
using Counts = std::vector<Words>;

inline Counts to_counts(std::span<const BigCount> by_hops) {
  while (!by_hops.empty() && by_hops.back() == 0) by_hops = by_hops.first(by_hops.size() - 1);
  return to_words(by_hops);
}

inline Words total_of(const Counts& by_hops) {
  Words total{0};
  for (const Words& count : by_hops) add_to(total, count);
  return total;
}

/// The nearest double, which may be infinite.
inline double to_double(const Words& number) {
  if (number.size() < 2) return number.empty() ? 0 : static_cast<double>(number[0]);
  const std::size_t low = number.size() - 2;
  // The words below the top two can only break a tie.
  const bool has_more = std::any_of(number.begin(), number.end() - 2, std::identity());
  const BigCount top = BigCount{number[low + 1]} << 64 | number[low] | (has_more ? 1 : 0);
  return std::ldexp(static_cast<double>(top),
                    static_cast<int>(64 * std::min<std::size_t>(low, 32)));
}

[[noreturn]] inline void too_many_for_an_edge() {
  throw CountOverflow("there are 2^63 paths or cycles or more, too many to count by edge");
}

inline std::uint64_t in_63_bits(BigCount count) {
  if (count >> 63 != 0) too_many_for_an_edge();
  return static_cast<std::uint64_t>(count);
}

inline void halve(Words& number) {
  for (std::size_t i = 0; i < number.size(); ++i)
    number[i] = number[i] >> 1 | (i + 1 < number.size() ? number[i + 1] << 63 : 0);
}

}  // namespace pefp::detail
