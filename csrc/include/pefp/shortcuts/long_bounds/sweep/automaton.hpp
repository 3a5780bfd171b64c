// What a sweep needs to know of a method: its states, and the moves between them.
//
// A path is a sequence of moves, one at each step. Partial paths that have the same completions
// share a state, and so the work on them is done once. A state is a key of a few words.
#pragma once

#include <cstring>
#include <vector>

#include "pefp/graph/csr.hpp"
#include "pefp/shortcuts/long_bounds/sweep/table.hpp"

namespace pefp::detail {

using KeyWord = std::uint64_t;

inline std::uint64_t hash_of_key(const KeyWord* key, std::size_t words) {
  std::uint64_t hash = 0;
  for (std::size_t i = 0; i < words; ++i) {
    const BigCount product = BigCount{hash ^ key[i]} * 0x9e3779b97f4a7c15U;
    hash = static_cast<std::uint64_t>(product ^ product >> 64);
  }
  return hash * 0xd6e8feb86659fd93U;
}

/// Which numbers of hops are wanted, and which are told apart.
struct Lengths {
  Hops least = 0;
  Hops most = unbounded;
  Hops ceiling = unbounded;  ///< More hops than this are taken for this many.
  Hops stride_bits = 0;      ///< 1 in a bipartite graph, where a state's hops are all even or odd.
};

/// A state has a *cell* for each number of hops with which it is reached. They are consecutive.
struct CellWindow {
  Hops first_hops;
  std::uint32_t first_cell;
  std::uint32_t cells;
};

/// A move, between two runs of cells.
struct Wire {
  std::uint32_t from;
  std::uint32_t to;  ///< The hops, for a move that ends a path or whose state is not yet looked up.
  std::uint32_t cells;
  /// The number of moves that it stands for, or if they are told apart, the name of this one.
  std::uint32_t label;
};

/// The label for `ways`, which is below 2^16, doubled so many times.
inline std::uint32_t label_for(std::uint32_t ways, std::uint32_t doublings) {
  return doublings << 16 | ways;
}
inline std::uint64_t ways_of(std::uint32_t label) {
  return std::uint64_t{label & 0xffff} << (label >> 16);
}
inline std::size_t bits_of_ways(std::uint32_t label) {
  return std::bit_width(label & 0xffff) + (label >> 16);
}

/// Where one thread puts the moves of a step. They are sorted into shards, by their new state.
class Moves {
 public:
  static constexpr std::size_t wire_words = sizeof(Wire) / sizeof(KeyWord);

  void start_step(const Lengths& lengths, std::size_t key_words, unsigned shard_bits) {
    lengths_ = lengths;
    key_words_ = key_words;
    shard_mask_ = (std::size_t{1} << shard_bits) - 1;
    by_shard.resize(shard_mask_ + 1);
    for (Table<KeyWord>& records : by_shard) records.truncate(0);
    endings.truncate(0);
  }

  void leave(const CellWindow& from) { from_ = from; }

  [[gnu::always_inline]] void go(const KeyWord* key, Hops hops, std::uint32_t label) {
    Table<KeyWord>& records = by_shard[hash_of_key(key, key_words_) >> 16 & shard_mask_];
    const Hops first = from_.first_hops + hops;
    // Cells that reach the ceiling all lead to one, so each needs a wire of its own.
    for (std::uint32_t done = 0; done < from_.cells;) {
      const Hops to = std::min(first + done, lengths_.ceiling);
      const Wire wire{from_.first_cell + done, to,
                      std::min(from_.cells - done, lengths_.ceiling - to + 1), label};
      KeyWord* const record = records.extend(wire_words + key_words_);
      std::memcpy(record, &wire, sizeof wire);
      for (std::size_t i = 0; i < key_words_; ++i) record[wire_words + i] = key[i];
      done += wire.cells;
    }
  }

  void end_path(Hops hops, std::uint32_t label) {
    for (std::uint32_t i = 0; i < from_.cells; ++i) {
      const Hops in_all = from_.first_hops + (i << lengths_.stride_bits) + hops;
      if (in_all >= lengths_.least && in_all <= lengths_.most)
        *endings.extend(1) = {from_.first_cell + i, std::min(in_all, lengths_.ceiling), 1, label};
    }
  }

  std::vector<Table<KeyWord>> by_shard;  ///< Each record is a wire and then a key.
  Table<Wire> endings;

 private:
  Lengths lengths_;
  std::size_t key_words_ = 0;
  std::size_t shard_mask_ = 0;
  CellWindow from_{};
};

/// Some states of one step.
struct States {
  std::size_t key_words;
  const KeyWord* keys;
  std::span<const CellWindow> windows;  ///< Their cells are numbered from `first_cell`.
  std::uint32_t first_cell;

  template <class Expand>
  void expand_each(Moves& moves, const Expand& expand) const {
    for (std::size_t i = 0; i < windows.size(); ++i) {
      moves.leave({windows[i].first_hops, first_cell + windows[i].first_cell, windows[i].cells});
      expand(keys + i * key_words);
    }
  }
};

/// It starts from one state, whose key is empty. Any number of threads may call what is `const`.
class LayeredAutomaton : Immovable {
 public:
  virtual ~LayeredAutomaton() = default;

  /// Returns the words of the keys that the step leads to.
  virtual std::size_t start_step(Watchdog& watchdog) = 0;

  virtual void expand(const States& states, Moves& moves, Watchdog& watchdog) const = 0;

  /// For a state that this step leads to: a lower bound on the hops that complete its paths, or
  /// `unbounded` if none does.
  virtual Hops fewest_hops_left(const KeyWord* key) const = 0;

  /// Where moves are told apart: the *parts* of a path that each takes. They are the subgraph's
  /// edges, and after those in number, its nodes but for the source and the target.
  virtual OwnedLists parts_by_label() const = 0;

  /// Whether the labels count each path twice.
  virtual bool counts_twice() const { return false; }
};

}  // namespace pefp::detail
