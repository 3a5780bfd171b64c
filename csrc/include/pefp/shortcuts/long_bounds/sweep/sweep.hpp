// Runs an automaton a step at a time, and merges the moves that lead to the same state.
//
// Moves are first sorted into shards, by the hash of their key. Each shard is then merged apart, in
// a hash table that fits the processor's cache, and on any thread. The order of the states does not
// depend on the threads. No number is added up here: a step yields wires, for a fold to follow.
#pragma once

#include "pefp/base/parallel.hpp"
#include "pefp/shortcuts/long_bounds/sweep/automaton.hpp"

namespace pefp::detail {

/// The wires of one step, from the cells before it to those after it.
struct Stage {
  struct Shard {
    Table<Wire> wires;  ///< They lead to cells that are numbered from `first_cell`.
    std::uint32_t first_cell = 0;
    std::uint32_t cells = 0;
    std::uint32_t any_label = 0;  ///< All of theirs, joined by "or".
  };

  std::vector<Shard> shards;
  Table<Wire> endings;

  std::size_t cells() const { return std::size_t{shards.back().first_cell} + shards.back().cells; }
};

class Sweep {
 public:
  Sweep(LayeredAutomaton& automaton, const Lengths& lengths)
      : automaton_(automaton), lengths_(lengths), states_(1) {
    *states_[0].windows.extend(1) = {0, 0, 1};
  }

  std::size_t num_states() const { return num_states_; }

  /// The steps of a few nanoseconds that it has taken, on all threads.
  double work() const { return static_cast<double>(work_); }

  /// Takes a step, and writes its wires over those of `stage`.
  void advance(Stage& stage, unsigned threads, Watchdog& watchdog) {
    const std::int64_t before = watchdog.steps_spent();
    const std::size_t key_words = automaton_.start_step(watchdog);
    work_ += watchdog.steps_spent() - before;
    const auto expected = static_cast<std::size_t>(moves_per_state_ * num_states_);
    const unsigned shard_bits =
        std::min<unsigned>(std::bit_width(expected / moves_per_shard), most_shard_bits);

    moves_.resize(threads);
    share(moves_.size(), threads, watchdog, [&](std::size_t i, Scratch&, Watchdog& own) {
      moves_[i].start_step(lengths_, key_words, shard_bits);
      expand(num_states_ * i / threads, num_states_ * (i + 1) / threads, moves_[i], own);
    });
    key_words_ = key_words;
    stage.endings.truncate(0);
    std::size_t words = 0;
    for (const Moves& moves : moves_) {
      std::ranges::copy(moves.endings, stage.endings.extend(moves.endings.size()));
      for (const Table<KeyWord>& records : moves.by_shard) words += records.size();
    }
    moves_per_state_ = static_cast<double>(words) / (Moves::wire_words + key_words) / num_states_;

    states_.resize(std::size_t{1} << shard_bits);
    stage.shards.resize(states_.size());
    share(states_.size(), threads, watchdog, [&](std::size_t i, Scratch& scratch, Watchdog& own) {
      merge(i, stage.shards[i], scratch, own);
    });
    number_cells(stage);
  }

 private:
  static constexpr std::size_t moves_per_shard = 1 << 13;
  static constexpr unsigned most_shard_bits = 9;

  struct Shard {
    Table<KeyWord> keys;
    Table<CellWindow> windows;
    std::uint32_t first_cell = 0;
  };

  struct Scratch {
    struct Reach {
      Hops least;
      Hops most;
    };
    Table<std::uint32_t> slots;  ///< States, from 1, by linear probing.
    Table<Reach> reaches;        ///< By state.
    Table<CellWindow> windows;   ///< By state, those that lead nowhere included.
    Table<std::uint32_t> found;  ///< The state of each move.
  };

  template <class Work>
  void share(std::size_t count, unsigned threads, Watchdog& watchdog, const Work& work) {
    Tickets tickets;
    run_together(std::min<std::size_t>(threads, count), watchdog, [&](Watchdog& own) {
      const std::int64_t before = own.steps_spent();
      auto scratch = scratch_.take_or_make();
      for (std::size_t i = 0; tickets.claim(i, count);) work(i, *scratch, own);
      scratch_.give(std::move(scratch));
      work_ += own.steps_spent() - before;
    });
  }

  /// The states from `first` up to `last`, as numbered through all the shards.
  void expand(std::size_t first, std::size_t last, Moves& moves, Watchdog& watchdog) const {
    for (const auto& [keys, windows, first_cell] : states_) {
      const std::size_t from = std::min(first, windows.size());
      const std::size_t to = std::min(last, windows.size());
      const std::span some(windows.begin() + from, to - from);
      if (from < to)
        automaton_.expand({key_words_, keys.begin() + from * key_words_, some, first_cell}, moves,
                          watchdog);
      first -= from;
      last -= to;
    }
  }

  template <class Visit>
  void each_move(std::size_t shard, Watchdog& watchdog, const Visit& visit) const {
    const std::size_t words = Moves::wire_words + key_words_;
    for (const Moves& moves : moves_) {
      const Table<KeyWord>& records = moves.by_shard[shard];
      for (const KeyWord* record = records.begin(); record != records.end(); record += words) {
        Wire wire{};
        std::memcpy(&wire, record, sizeof wire);
        visit(wire, record + Moves::wire_words);
        watchdog.spend(words);
      }
    }
  }

  void merge(std::size_t shard, Stage::Shard& wired, Scratch& scratch, Watchdog& watchdog) {
    find_states(shard, scratch, watchdog);
    wired.cells = open_windows(states_[shard], scratch, watchdog);
    wired.any_label = 0;
    Wire* next = wired.wires.renew(scratch.found.size());
    const std::uint32_t* found = scratch.found.begin();
    each_move(shard, watchdog, [&](Wire wire, const KeyWord* /*key*/) {
      const CellWindow& window = scratch.windows[*found++];
      const std::uint32_t skipped = (wire.to - window.first_hops) >> lengths_.stride_bits;
      *next = {wire.from, window.first_cell + skipped, std::min(wire.cells, window.cells - skipped),
               wire.label};
      next += skipped < window.cells ? 1 : 0;
      wired.any_label |= wire.label;
    });
    wired.wires.truncate(next - wired.wires.begin());
  }

  void find_states(std::size_t shard, Scratch& scratch, Watchdog& watchdog) {
    Shard& states = states_[shard];
    const std::size_t words = key_words_;
    std::size_t num_moves = 0;
    for (const Moves& moves : moves_)
      num_moves += moves.by_shard[shard].size() / (Moves::wire_words + words);
    if (num_moves >> 31 != 0) throw TablesFull();
    const std::size_t mask = std::bit_ceil(2 * num_moves + 2) - 1;
    const int shift = std::countl_zero(mask);
    scratch.slots.assign(mask + 1, 0);
    scratch.reaches.truncate(0);
    states.keys.truncate(0);
    std::uint32_t* found = scratch.found.renew(num_moves);
    each_move(shard, watchdog, [&](Wire wire, const KeyWord* key) {
      const auto is_at = [&](std::size_t state) {
        KeyWord difference = 0;
        for (std::size_t i = 0; i < words; ++i)
          difference |= key[i] ^ states.keys[state * words + i];
        return difference == 0;
      };
      std::size_t slot = hash_of_key(key, words) >> shift;
      while (scratch.slots[slot] != 0 && !is_at(scratch.slots[slot] - 1)) slot = (slot + 1) & mask;
      if (scratch.slots[slot] == 0) {
        KeyWord* const copy = states.keys.extend(words);
        for (std::size_t i = 0; i < words; ++i) copy[i] = key[i];
        *scratch.reaches.extend(1) = {unbounded, 0};
        scratch.slots[slot] = static_cast<std::uint32_t>(scratch.reaches.size());
      }
      auto& [least, most] = scratch.reaches[*found++ = scratch.slots[slot] - 1];
      least = std::min(least, wire.to);
      most = std::max(most, wire.to + ((wire.cells - 1) << lengths_.stride_bits));
    });
  }

  /// Gives cells to the hops that can still be completed, and drops the states that have none.
  std::uint32_t open_windows(Shard& states, Scratch& scratch, Watchdog& watchdog) const {
    const std::size_t words = key_words_;
    CellWindow* const all = scratch.windows.renew(scratch.reaches.size());
    states.windows.truncate(0);
    std::size_t cells = 0;
    for (std::size_t i = 0; i < scratch.reaches.size(); ++i) {
      const KeyWord* const key = &states.keys[i * words];
      const auto [least, most] = scratch.reaches[i];
      const Hops left = automaton_.fewest_hops_left(key);
      watchdog.spend(8 * words);
      all[i] = {least, static_cast<std::uint32_t>(cells), 0};
      if (left == unbounded || least + left > lengths_.most) continue;
      all[i].cells = ((std::min(most, lengths_.most - left) - least) >> lengths_.stride_bits) + 1;
      cells += all[i].cells;
      for (std::size_t j = 0; j < words; ++j)
        states.keys[states.windows.size() * words + j] = key[j];
      *states.windows.extend(1) = all[i];
    }
    if (cells >> 32 != 0) throw TablesFull();
    return static_cast<std::uint32_t>(cells);
  }

  void number_cells(Stage& stage) {
    std::size_t cells = 0;
    num_states_ = 0;
    for (std::size_t i = 0; i < states_.size(); ++i) {
      stage.shards[i].first_cell = states_[i].first_cell = static_cast<std::uint32_t>(cells);
      cells += stage.shards[i].cells;
      num_states_ += states_[i].windows.size();
    }
    if (cells >> 32 != 0) throw TablesFull();
    work_ += static_cast<std::int64_t>(cells);
  }

  LayeredAutomaton& automaton_;
  Lengths lengths_;
  std::vector<Shard> states_;
  std::vector<Moves> moves_;  ///< By stretch of the states.
  Pool<Scratch> scratch_;
  std::size_t key_words_ = 0;
  std::size_t num_states_ = 1;
  double moves_per_state_ = 1;
  std::atomic<std::int64_t> work_ = 0;
};

}  // namespace pefp::detail
