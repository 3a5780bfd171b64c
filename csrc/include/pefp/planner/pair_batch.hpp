// Many pairs to count, and their answers, as flat arrays.
#pragma once

#include <mutex>
#include <utility>
#include <vector>

#include "pefp/base/big_count.hpp"
#include "pefp/graph/question.hpp"

namespace pefp::detail {

class PairBatch {
 public:
  Nodes sources;  ///< A pair whose source is `no_node` is passed over.
  Nodes targets;
  Hops lengths = 0;  ///< Each pair has a cell for this many lengths, or if 0, one for them all.
  std::int64_t* cells = nullptr;  ///< The caller has zeroed them.

  /// The pairs whose counts are too large or too long for their cells, which stay zeros.
  std::vector<std::pair<std::size_t, std::vector<Words>>> outsize;

  std::size_t size() const { return sources.size(); }
  bool has(std::size_t pair) const { return sources[pair] != no_node; }

  Question question(std::size_t pair, Question bounds) const {
    bounds.set_pair(sources[pair], targets[pair]);
    bounds.by_length = lengths != 0;
    return bounds;
  }

  /// Any number of threads may set different pairs at once.
  void set(std::size_t pair, const std::vector<Words>& by_hops) {
    set(pair, by_hops.size(), [&](std::size_t hops) { return std::span(by_hops[hops]); });
  }

  void set(std::size_t pair, std::span<const std::uint64_t> by_hops) {
    set(pair, by_hops.size(), [&](std::size_t hops) { return by_hops.subspan(hops, 1); });
  }

 private:
  template <class WordsOf>
  void set(std::size_t pair, std::size_t size, const WordsOf& words_of) {
    BigCount total = 0;
    bool fits = true;
    for (std::size_t hops = 0; hops < size; ++hops) {
      const auto words = words_of(hops);
      if (words.empty()) continue;
      total += words[0];
      fits = fits && words.size() == 1 && (lengths == 0 || hops < lengths || words[0] == 0);
    }
    if (!fits || total >> 63 != 0) {
      std::vector<Words> by_hops;
      by_hops.reserve(size);
      for (std::size_t hops = 0; hops < size; ++hops)
        by_hops.emplace_back(words_of(hops).begin(), words_of(hops).end());
      const std::lock_guard lock(mutex_);
      outsize.emplace_back(pair, std::move(by_hops));
    } else if (lengths == 0) {
      cells[pair] = static_cast<std::int64_t>(total);
    } else {
      for (std::size_t hops = 0; hops < std::min<std::size_t>(size, lengths); ++hops) {
        if (const auto words = words_of(hops); !words.empty())
          cells[pair * lengths + hops] = static_cast<std::int64_t>(words[0]);
      }
    }
  }

  std::mutex mutex_;
};

}  // namespace pefp::detail
