// Writes the paths through one middle after another, in as many turns as it takes.
#pragma once

#include "pefp/shortcuts/short_lists/halves.hpp"
#include "pefp/shortcuts/short_lists/row_by_row.hpp"
#include "pefp/shortcuts/tails/gatherer.hpp"
#include "pefp/shortcuts/tails/pairing.hpp"

namespace pefp::detail {

/// One of several equal shares of a heavy middle's paths.
struct MiddleSlice {
  std::size_t index = 0;
  std::size_t count = 1;
};

class MiddleWriter {
 public:
  /// Heads and tails both have a stored level, since there are middles.
  MiddleWriter(const Halves& halves, KernelFor kernel_for, Output& out)
      : heads_(halves.heads),
        tails_(halves.tails),
        kernel_for_(kernel_for),
        out_(out),
        stored_tails_(tails_.words(tails_.hops() - 1)),
        by_head_(Half::head, heads_.hops() + 1, tails_.hops(), stored_tails_),
        by_tail_(Half::tail, tails_.hops() + 1, heads_.hops(),
                 heads_.words(std::max(heads_.hops(), Hops{1}) - 1)) {}

  void begin(const Middle& middle, MiddleSlice slice) {
    constexpr std::uint64_t few_heads = 2;
    constexpr std::uint64_t few_tails = 4;
    constexpr std::uint64_t most_positions = 1 << 16;
    const LinkGroup& heads = *middle.heads;
    const LinkGroup& tails = *middle.tails;
    out_.watchdog.spend(std::size_t{heads.size} + tails.size);
    const bool is_plain = !heads_.names_edges() && slice.count == 1 &&
                          out_.rows.width() == heads_.hops() + tails_.hops() + 1 &&
                          heads.rows + tails.rows <= most_positions;
    if (is_plain && heads.rows <= std::min(tails.rows, few_heads)) {
      begin_singly(by_head_, heads_.rows_of(heads_.hops(), heads, own_rows_), tails);
    } else if (is_plain && tails.rows <= few_tails && heads_.hops() > 0) {
      begin_singly(by_tail_, tails_.rows_of(tails_.hops(), tails, own_rows_), heads);
    } else {
      begin_blocks(middle, slice);
    }
  }

  /// Writes paths until the output wants a pause (true) or the middle is done (false).
  bool fill() { return singly_ != nullptr ? fill_singly() : fill_by_blocks(); }

 private:
  void begin_singly(const RowByRow& singly, Block fixed, const LinkGroup& others) {
    singly_ = &singly;
    fixed_ = fixed;
    positions_ = singly.positions_of(others, position_words_);
    positions_done_ = 0;
  }

  bool fill_singly() {
    while (fixed_.rows > 0) {
      if (out_.wants_pause()) return true;
      const Nodes some = positions_.subspan(
          positions_done_, std::min(positions_.size() - positions_done_, out_.room()));
      out_.rows.advance(singly_->write(fixed_.words, some, out_.rows.end()));
      out_.watchdog.spend(some.size() / 4 + 1);
      positions_done_ += some.size();
      if (positions_done_ < positions_.size()) continue;
      positions_done_ = 0;
      fixed_ = {fixed_.words + singly_->fixed_nodes, fixed_.rows - 1};
    }
    return false;
  }

  void begin_blocks(const Middle& middle, MiddleSlice slice) {
    const LinkGroup& tails = *middle.tails;
    singly_ = nullptr;
    fixed_ = heads_.rows_of(heads_.hops(), *middle.heads, own_rows_);
    out_.watchdog.spend(fixed_.rows);
    Nodes ends(tails.ends, tails.size);
    if (slice.count > 1 && ends.size() >= slice.count) {
      ends = piece_of(ends, slice.index, slice.count);
    } else if (slice.count > 1) {
      const std::size_t first = fixed_.rows * slice.index / slice.count;
      fixed_ = {fixed_.words + first * heads_.width(heads_.hops()),
                fixed_.rows * (slice.index + 1) / slice.count - first};
    }
    gatherer_.start(ends, tails_.width(tails_.hops() - 1),
                    middle.may_be_on_tails ? tails.key : no_node,
                    tails.ids != nullptr ? tails.ids + (ends.data() - tails.ends) : nullptr);
  }

  bool fill_by_blocks() {
    while (true) {
      if (!pairing_.busy()) {
        pairing_ = {fixed_, gatherer_.read([&](Node start) { return stored_tails_ + start; },
                                           out_.watchdog)};
        if (!pairing_.busy()) return false;
      }
      if (out_.wants_pause()) return true;
      if (shape_.row_width != out_.rows.width()) [[unlikely]] {
        shape_ = {kernel_for_,   heads_.hops() + 1, 1,
                  tails_.hops(), out_.rows.width(), heads_.names_edges()};
      }
      if (heads_.names_edges()) out_.rows.start_at(heads_.end());
      pairing_.write(shape_, out_);
    }
  }

  const Halves::Heads& heads_;
  const Halves::Tails& tails_;
  KernelFor kernel_for_;
  Output& out_;
  const Node* stored_tails_;
  Block fixed_;  ///< The rows that hold the middle, and are still to be joined to the others.
  Array<Node> own_rows_;

  RowByRow by_head_;
  RowByRow by_tail_;
  const RowByRow* singly_ = nullptr;  ///< Null if this middle goes by blocks.
  Nodes positions_;
  std::size_t positions_done_ = 0;  ///< With the first of the fixed rows.
  Array<Node> position_words_;

  Gatherer gatherer_;
  Pairing pairing_;
  SpliceShape shape_;
};

}  // namespace pefp::detail
