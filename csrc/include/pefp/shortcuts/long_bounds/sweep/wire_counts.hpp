// Follows a sweep's wires to count its paths, exactly and at any size.
#pragma once

#include "pefp/base/big_count.hpp"
#include "pefp/shortcuts/long_bounds/sweep/sweep.hpp"

namespace pefp::detail {

/// It keeps the cells of one step. They all have as many words as the largest of them may need.
class WireCounts {
 public:
  static constexpr bool names_moves = false;

  WireCounts() { numbers_.assign(1, 1); }

  Stage& next_stage() { return stage_; }

  /// Takes in what has been written to `next_stage`.
  void follow(unsigned threads, Watchdog& watchdog) {
    add_endings(watchdog);
    std::size_t growth = 0;  // In bits, if every wire of a shard led to one cell.
    for (const Stage::Shard& shard : stage_.shards) {
      growth = std::max<std::size_t>(
          growth, bits_of_ways(shard.any_label) + std::bit_width(shard.wires.size()));
    }
    const std::size_t words = (bits_ + growth + 63) / 64;
    std::uint64_t* const sums = next_.renew(stage_.cells() * words);
    std::vector<std::size_t> bits(stage_.shards.size());
    share_tasks(bits.size(), threads, watchdog, [&](std::size_t i, Watchdog& own) {
      const Stage::Shard& shard = stage_.shards[i];
      const std::span own_sums(sums + shard.first_cell * words, shard.cells * words);
      std::ranges::fill(own_sums, 0);
      if (words == 1 && words_ == 1) {
        add_wires<1, 1>(shard.wires, own_sums.data(), words, own);
      } else if (words == 2 && words_ == 2) {
        add_wires<2, 2>(shard.wires, own_sums.data(), words, own);
      } else {
        add_wires<0, 0>(shard.wires, own_sums.data(), words, own);
      }
      bits[i] = most_bits(own_sums, words);
    });
    bits_ = std::max<std::size_t>(std::ranges::max(bits), 1);
    words_ = words;
    std::swap(numbers_, next_);
  }

  void finish(const LayeredAutomaton& automaton) {
    for (Words& count : ended) {
      if (automaton.counts_twice()) halve(count);
      while (!count.empty() && count.back() == 0) count.pop_back();
    }
  }

  /// The paths that have ended, by hops.
  Counts ended;

 private:
  /// The sum must fit its words.
  [[gnu::always_inline]] static void add_product(std::uint64_t* sum, std::size_t sum_words,
                                                 const std::uint64_t* number, std::size_t words,
                                                 std::uint64_t factor) {
    BigCount carry = 0;
    for (std::size_t i = 0; i < sum_words; ++i, carry >>= 64) {
      carry += BigCount{i < words ? number[i] : 0} * factor + sum[i];
      sum[i] = static_cast<std::uint64_t>(carry);
    }
  }

  /// Sizes that are known, and so not 0, let the compiler unroll the additions.
  template <std::size_t known_from, std::size_t known_to>
  void add_wires(const Table<Wire>& wires, std::uint64_t* sums, std::size_t words,
                 Watchdog& watchdog) const {
    constexpr std::size_t ahead = 16;
    const std::size_t from_words = known_from != 0 ? known_from : words_;
    const std::size_t to_words = known_to != 0 ? known_to : words;
    const std::uint64_t* const numbers = numbers_.begin();
    for (std::size_t i = 0; i < wires.size(); ++i) {
      __builtin_prefetch(numbers + wires[std::min(i + ahead, wires.size() - 1)].from * from_words);
      const auto [from, to, cells, label] = wires[i];
      for (std::size_t j = 0; j < cells; ++j)
        add_product(sums + (to + j) * to_words, to_words, numbers + (from + j) * from_words,
                    from_words, ways_of(label));
      watchdog.spend(cells * to_words);
    }
  }

  static std::size_t most_bits(std::span<const std::uint64_t> numbers, std::size_t words) {
    for (std::size_t word = words; word-- > 0;) {
      std::uint64_t any = 0;
      for (std::size_t i = word; i < numbers.size(); i += words) any |= numbers[i];
      if (any != 0) return 64 * word + std::bit_width(any);
    }
    return 0;
  }

  void add_endings(Watchdog& watchdog) {
    for (const Wire& ending : stage_.endings) {
      ended.resize(std::max<std::size_t>(ended.size(), ending.to + 1));
      Words& sum = ended[ending.to];
      sum.resize(std::max(sum.size(), words_ + 2));  // Room for a factor, and for many terms.
      add_product(sum.data(), sum.size(), &numbers_[ending.from * words_], words_,
                  ways_of(ending.label));
      watchdog.spend(sum.size());
    }
  }

  Stage stage_;
  Table<std::uint64_t> numbers_;
  Table<std::uint64_t> next_;
  std::size_t words_ = 1;
  std::size_t bits_ = 1;  ///< Of the largest number.
};

}  // namespace pefp::detail
