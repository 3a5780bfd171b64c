// A batch of paths: the only thing that a search returns.
#pragma once

#include <string>
#include <vector>

#include "pefp/base/array.hpp"
#include "pefp/base/machine.hpp"
#include "pefp/base/types.hpp"

namespace pefp::detail {

/// The width that an answer's rows start with, given the most words that one can need.
inline Hops starting_width(Hops longest) {
  return longest <= max_fixed_width ? std::max(longest, Hops{1}) : 1;
}

/// One path in each row of a dense matrix, padded with `no_node`.
class Rows {
 public:
  /// A row of edge ids does not say which node it starts at, so that is kept for each run of rows.
  struct Start {
    std::size_t first_row;
    Node node;
  };

  Rows() = default;
  Rows(Hops width, std::size_t capacity) : width_(width) { reserve(capacity); }
  Rows(Rows&& other) noexcept { *this = std::move(other); }
  Rows& operator=(Rows&& other) noexcept {
    words_ = std::move(other.words_);
    std::swap(size_, other.size_);
    std::swap(capacity_, other.capacity_);
    std::swap(width_, other.width_);
    std::swap(starts_, other.starts_);
    std::swap(scores_, other.scores_);
    std::swap(allowance_, other.allowance_);
    return *this;
  }

  std::size_t size() const { return size_; }
  Hops width() const { return width_; }
  std::size_t room() const { return capacity_ - size_; }
  Node* data() { return words_.data(); }
  const Node* data() const { return words_.data(); }

  /// The path in row `i`, without its padding.
  Nodes operator[](std::size_t i) const {
    const Node* row = data() + i * width_;
    Hops size = width_;  // Most paths are as long as the bound allows.
    while (size > 0 && row[size - 1] == no_node) --size;
    return {row, size};
  }

  /// Where the next row goes. A writer may overrun its last row by `slack` words.
  Node* end() { return data() + size_ * width_; }
  void advance(std::size_t rows) { size_ += rows; }
  void truncate(std::size_t rows) {
    size_ = std::min(size_, rows);
    while (!starts_.empty() && starts_.back().first_row >= size_) starts_.pop_back();
    if (scores_.size() > size_) scores_.resize(size_);
  }

  std::span<const Start> starts() const { return starts_; }

  /// Whether the words are all that there is to the rows.
  bool is_plain() const { return starts_.empty() && scores_.empty(); }

  /// Says where the rows from here on start.
  void start_at(Node node) {
    if (starts_.empty() || starts_.back().node != node) starts_.push_back({size_, node});
  }

  /// Ranked rows each have one, and others none.
  std::span<Score> scores() { return scores_; }
  void score_last(Score score) { scores_.push_back(score); }

  /// Adds one row. There must be room for it.
  void push(Nodes path) {
    fit(path.size());
    Node* row = end();
    const Hops width = width_;
    for (Hops i = 0; i < width; ++i) row[i] = i < path.size() ? path[i] : no_node;
    ++size_;
  }

  /// Adds a padded row, whose first `size` words the caller writes.
  Node* push_blank(std::size_t size) {
    fit(size);
    Node* row = end();
    if (width_ <= max_fixed_width) {
      std::fill_n(row, max_fixed_width, no_node);  // A fixed length needs no loop.
    } else {
      std::fill_n(row, width_, no_node);
    }
    ++size_;
    return row;
  }

  /// Makes room for at least `more` rows, and for `wish` rows in all if memory allows.
  void make_room(std::size_t more, std::size_t wish = 0) {
    if (more <= room()) return;
    wish = std::max(wish, 2 * capacity_);
    reserve(std::max(size_ + more, std::min(wish, most_words(wish * width_) / width_)));
  }

  void append(const Rows& other) {
    if (other.width_ > width_) set_width(other.width_);
    make_room(other.size_);
    for (const Start& start : other.starts_)
      starts_.push_back({size_ + start.first_row, start.node});
    scores_.insert(scores_.end(), other.scores_.begin(), other.scores_.end());
    if (other.width_ == width_) {
      std::copy_n(other.data(), other.size_ * width_, end());
      size_ += other.size_;
    } else {
      for (std::size_t i = 0; i < other.size_; ++i) push(other[i]);
    }
  }

  void append_one(const Rows& other, std::size_t row) {
    make_room(1);
    const auto after = std::ranges::upper_bound(other.starts_, row, {}, &Start::first_row);
    if (after != other.starts_.begin()) start_at(after[-1].node);
    push(other[row]);
    if (!other.scores_.empty()) score_last(other.scores_[row]);
  }

  /// Lays the rows out again. Widening keeps the buffer's size if it can, and room for one row.
  void set_width(Hops width) {
    const std::size_t words = std::max(capacity_ * width_, (size_ + 1) * width);
    if (width > width_) allocate(words);
    for (std::size_t n = 0; n < size_; ++n) {
      const std::size_t i = width > width_ ? size_ - 1 - n : n;
      std::memmove(data() + i * width, data() + i * width_, std::min(width, width_) * sizeof(Node));
      if (width > width_) std::fill_n(data() + i * width + width_, width - width_, no_node);
    }
    capacity_ = (width > width_ ? words : capacity_ * width_) / width;
    width_ = width;
  }

  /// Drops the last columns if they hold only padding, down to `least` columns.
  void tighten(Hops least) {
    for (std::size_t i = 0; i < size_ && least < width_; ++i) {
      while (least < width_ && data()[i * width_ + least] != no_node) ++least;
    }
    if (least < width_) set_width(least);
  }

  /// Gives back a buffer that is mostly empty. A large one's spare pages are seldom in memory.
  void shrink() {
    const bool is_large = size_ * width_ > std::size_t{1} << 18;
    if (room() > (is_large ? 7 : 1) * size_ + 64) reserve(size_);
  }

  /// Drops the rows from `first` on that `keep` turns down.
  template <class Keep>
  void keep_if(std::size_t first, const Keep& keep) {
    std::size_t kept = first;
    for (std::size_t i = first; i < size_; ++i) {
      if (keep((*this)[i]))
        std::memmove(data() + kept++ * width_, data() + i * width_, width_ * sizeof(Node));
    }
    size_ = kept;
  }

  /// How many rows have each number of nodes, from 0 to the width.
  std::vector<std::uint64_t> count_by_size() const {
    std::vector<std::uint64_t> counts(width_ + 1);
    for (std::size_t i = 0; i < size_; ++i) ++counts[(*this)[i].size()];
    return counts;
  }

  static constexpr std::size_t slack = 32;

 private:
  void fit(std::size_t size) {
    if (size > width_) [[unlikely]] {
      set_width(static_cast<Hops>(std::max(size, std::size_t{width_} * 3 / 2)));
    }
  }

  std::size_t most_words(std::size_t wanted) {
    return allowance_.most_bytes(std::min(wanted, SIZE_MAX / sizeof(Node)) * sizeof(Node)) /
           sizeof(Node);
  }

  void allocate(std::size_t words) {
    if (const std::size_t most = most_words(words); words > most) {
      throw TooLarge("the result needs more than " + std::to_string(most * sizeof(Node) >> 20) +
                     " MiB");
    }
    if (words + slack != words_.size()) words_.resize(words + slack, size_ * width_);
  }

  void reserve(std::size_t rows) {
    allocate(rows * width_);
    capacity_ = rows;
  }

  Array<Node> words_;
  std::vector<Start> starts_;
  std::vector<Score> scores_;
  std::size_t size_ = 0;
  std::size_t capacity_ = 0;
  Hops width_ = 1;
  MemoryAllowance allowance_;
};

/// Adds the row for a path of steps through a prepared graph.
template <class Graph, class Step>
void write_nodes(const Graph& graph, std::span<const Step> path, Rows& rows) {
  path = graph.ends.written(path);
  Node* row = rows.push_blank(path.size());
  for (const Step& step : path) *row++ = graph.original[step.node];
}

}  // namespace pefp::detail
