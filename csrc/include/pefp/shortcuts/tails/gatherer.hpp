// Gathers the stored tails of several nodes into blocks.
//
// Most nodes have only a few tails, and a kernel's start-up would cost more than their rows.
// Copying them end to end is cheap, and leaves a block that many prefixes read from the L1 cache.
#pragma once

#include <cwchar>

#include "pefp/listing/rows.hpp"
#include "pefp/shortcuts/tails/splice.hpp"

namespace pefp::detail {

class Gatherer {
 public:
  /// Words that must be readable past a node's last tail.
  static constexpr std::size_t words_at_once = 32;

  /// Reads the tails of `owners`, which are rows of `width` words, but for those that hold the node
  /// `avoided`. With `ids`, the first half of a row is edge ids, and begins with its owner's.
  void start(Nodes owners, Hops width, Node avoided, const EdgeIndex* ids = nullptr) {
    owners_ = owners;
    width_ = width;
    avoided_ = avoided;
    ids_ = ids;
    rest_ = {};
    scratch_.make_room(0, (SpliceShape::most_tails + SpliceShape::tails_at_once) * width +
                              SpliceShape::lanes + 2 * Rows::slack);
  }

  /// Rows that last until the next call, and none at the end. `find(owner)` leads to a word that
  /// counts its tails, which follow it.
  template <class Find>
  Block read(const Find& find, Watchdog& watchdog) {
    while (rest_.rows > 0 || !owners_.empty()) {
      if (rest_.rows >= worth_no_copy && avoided_ == no_node && ids_ == nullptr) return take_rest();
      std::size_t rows = 0;
      if (rest_.rows > 0) {
        const Block part = take_rest();
        std::copy_n(part.words, part.rows * width_, block());
        if (ids_ != nullptr) name_first_edge(block(), part.rows, ids_[-1]);
        rows = part.rows;
      }
      while (rest_.rows == 0 && !owners_.empty()) rows = gather_some(rows, find);
      if (const std::size_t kept = without_avoided(rows); kept > 0) return {block(), kept};
      watchdog.spend(8 * rows + 1);
    }
    return {};
  }

  /// The same where each owner has one tail, which `write(owner, row)` makes. False leaves it out.
  template <class Write>
  Block read_one_each(const Write& write) {
    const Nodes some = owners_.first(std::min(owners_.size(), SpliceShape::most_tails));
    owners_ = owners_.subspan(some.size());
    std::size_t rows = 0;
    for (const Node owner : some) rows += write(owner, block() + rows * width_) ? 1 : 0;
    return {block(), rows};
  }

 private:
  static constexpr std::size_t worth_no_copy = 48;

  Node* block() { return scratch_.data() + SpliceShape::lanes; }

  Block take_rest() {
    const Block taken{rest_.words, std::min(rest_.rows, SpliceShape::most_tails)};
    rest_ = {rest_.words + taken.rows * width_, rest_.rows - taken.rows};
    return taken;
  }

  /// Looks up a few owners' tails, and only then copies them, so that the cache misses overlap.
  template <class Find>
  std::size_t gather_some(std::size_t rows, const Find& find) {
    constexpr std::size_t most = 64;
    std::array<const Node*, most> found;
    const std::size_t width = width_;
    Node* out = block() + rows * width;
    std::size_t count = 0;
    for (const Node owner : owners_.first(std::min(owners_.size(), most))) {
      const Node* const tails = find(owner);
      if (tails[0] >= worth_no_copy || rows + tails[0] > SpliceShape::most_tails) {
        rest_ = {tails + 1, tails[0]};
        break;
      }
      __builtin_prefetch(tails + 16);
      rows += tails[0];
      found[count++] = tails;
    }
    const EdgeIndex* id = ids_;
    for (const Node* const tails : std::span(found.data(), count)) {
      const std::size_t words = tails[0] * width;
      std::size_t done = 0;
      do {  // Most fit one copy of fixed size, so the loop's end is seldom mispredicted.
        std::memcpy(out + done, tails + 1 + done, words_at_once * sizeof(Node));
        done += words_at_once;
      } while (done < words);
      if (id != nullptr) name_first_edge(out, tails[0], *id++);
      out += words;
    }
    count += rest_.rows > 0 ? 1 : 0;
    owners_ = owners_.subspan(count);
    if (ids_ != nullptr) ids_ += count;
    return rows;
  }

  void name_first_edge(Node* rows, std::size_t count, EdgeIndex id) const {
    constexpr std::size_t at_once = 4;
    const std::size_t width = width_;
    for (std::size_t row = 0; row < count; row += at_once) {
      for (std::size_t i = 0; i < at_once; ++i) rows[(row + i) * width] = id;
    }
  }

  /// Puts the last row in the place of each that holds the avoided node.
  std::size_t without_avoided(std::size_t rows) {
    if (avoided_ == no_node) return rows;
    static_assert(sizeof(wchar_t) == sizeof(Node));  // So the C library's vector search serves.
    const auto* const words = reinterpret_cast<const wchar_t*>(block());
    const Hops first_node = ids_ != nullptr ? width_ / 2 : 0;
    for (Hops at = 0; at < rows * width_;) {
      const wchar_t* hit =
          std::wmemchr(words + at, static_cast<wchar_t>(avoided_), rows * width_ - at);
      if (hit == nullptr) break;
      const Hops column = static_cast<Hops>(hit - words) % width_;
      at = static_cast<Hops>(hit - words) - column;
      if (column < first_node) {
        at += first_node;
      } else {
        std::memmove(block() + at, block() + --rows * width_, width_ * sizeof(Node));
      }
    }
    return rows;
  }

  Nodes owners_;
  Hops width_ = 0;
  Node avoided_ = no_node;
  const EdgeIndex* ids_ = nullptr;  ///< One for each of `owners_`.
  Block rest_;                      ///< What is left of the tails of the owner before those.
  Array<Node> scratch_;
};

}  // namespace pefp::detail
