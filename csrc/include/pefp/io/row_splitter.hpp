// Splits text into rows and cells. It takes bytes in any ASCII-compatible encoding.
#pragma once

#include <algorithm>
#include <bit>
#include <cstring>
#include <deque>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "pefp/base/types.hpp"

#ifdef __SSE2__
#include <emmintrin.h>
#endif

namespace pefp::detail {

/// How many line feeds some text has, and whether it is all ASCII.
inline std::pair<std::size_t, bool> survey(std::string_view text) {
  using Bytes [[gnu::vector_size(16)]] = std::uint8_t;
  std::size_t line_feeds = 0;
  Bytes bits{};
  while (text.size() >= sizeof(Bytes)) {
    Bytes counts{};  // One for each lane. They are added up before any can overflow.
    for (int i = 0; i < 255 && text.size() >= sizeof(Bytes); ++i) {
      Bytes block;
      std::memcpy(&block, text.data(), sizeof block);
      text.remove_prefix(sizeof block);
      counts -= std::bit_cast<Bytes>(block == '\n');  // True is -1.
      bits |= block;
    }
    for (std::size_t lane = 0; lane < sizeof(Bytes); ++lane) line_feeds += counts[lane];
  }
  std::uint8_t all_bits = 0;
  for (std::size_t lane = 0; lane < sizeof(Bytes); ++lane) all_bits |= bits[lane];
  for (const char c : text) all_bits |= static_cast<std::uint8_t>(c);
  return {line_feeds + std::ranges::count(text, '\n'), all_bits < 0x80};
}

/// Lines end in LF, CRLF or CR. Spaces around a cell are dropped. A cell in double quotes may hold
/// anything, with "" for a quote.
class RowSplitter {
 public:
  static constexpr std::size_t longest_row = std::size_t{16} << 20;

  /// A `delimiter` of 0 stands for any run of spaces and tabs.
  explicit RowSplitter(char delimiter, std::size_t first_line = 1)
      : line(first_line), delimiter_(delimiter) {}

  /// Splits the first row of `text` into `cells`, and returns its length with its line end; 0 if
  /// the row may go on in text that has yet to come.
  std::size_t split(std::string_view text, bool is_final) {
    cells.clear();
    if (!unquoted_.empty()) unquoted_.clear();
    lines_in_row = 1;
    text_ = text;
    at_ = 0;
    if (delimiter_ != 0 && read_bare_cells()) return end_of_line(text, at_, is_final);
    while (true) {
      skip_blanks();
      if (delimiter_ == 0 && (at_end() || (cells.size() >= 2 && text_[at_] == '#'))) break;
      if (at_ < text_.size() && text_[at_] == '"') {
        if (!read_quoted(is_final)) return wait_for_more(text);
      } else {
        read_plain();
      }
      if (at_end()) break;
      if (delimiter_ != 0) ++at_;
    }
    return end_of_line(text, at_, is_final);
  }

  /// The length of the line that holds position `from`, or 0 as for `split`.
  std::size_t end_of_line(std::string_view text, std::size_t from, bool is_final) const {
    while (from < text.size() && text[from] != '\n' && text[from] != '\r') ++from;
    if (from > longest_row) return wait_for_more(text);
    if (from < text.size() && text[from] == '\n') return from + 1;
    if (from + 1 < text.size()) return from + (text[from + 1] == '\n' ? 2 : 1);
    return is_final ? text.size() : wait_for_more(text);
  }

  [[noreturn]] void fail(const std::string& cause) const {
    throw BadInput("line " + std::to_string(line) + ": " + cause);
  }

  std::vector<std::string_view> cells;
  std::size_t line;  ///< The caller keeps this up to date; it names the place in errors.
  std::size_t lines_in_row = 1;

 private:
  bool is_blank(char c) const { return c != delimiter_ && (c == ' ' || c == '\t'); }
  bool at_end() const { return at_ == text_.size() || text_[at_] == '\n' || text_[at_] == '\r'; }
  bool at_delimiter() const {
    return delimiter_ == 0 ? is_blank(text_[at_]) : text_[at_] == delimiter_;
  }

  void skip_blanks() {
    while (at_ < text_.size() && is_blank(text_[at_])) ++at_;
  }

  std::size_t wait_for_more(std::string_view text) const {
    if (text.size() > longest_row) fail("the row is longer than 16 MiB; is a quote left open?");
    return 0;
  }

#ifdef __SSE2__
  /// A bit for each of 16 bytes that is `a`, `b` or a line end.
  static unsigned stops_in(const char* block, char a, char b) {
    const __m128i bytes = _mm_loadu_si128(reinterpret_cast<const __m128i*>(block));
    const auto are = [&](char c) { return _mm_cmpeq_epi8(bytes, _mm_set1_epi8(c)); };
    return _mm_movemask_epi8(are(a) | are(b) | are('\n') | are('\r'));
  }
#endif

  /// The first place from `at` on that holds `a`, `b` or a line end; or the end of the text.
  std::size_t find_stop(std::size_t at, char a, char b) const {
#ifdef __SSE2__
    for (; at + 16 <= text_.size(); at += 16) {
      const unsigned stops = stops_in(text_.data() + at, a, b);
      if (stops != 0) return at + std::countr_zero(stops);
    }
#endif
    const auto is_stop = [&](char c) { return c == a || c == b || c == '\n' || c == '\r'; };
    while (at < text_.size() && !is_stop(text_[at])) ++at;
    return at;
  }

  /// The usual cells, with no blank or quote at either end, in one pass. Stops before any other
  /// cell. True if the row is done.
  bool read_bare_cells() {
#ifdef __SSE2__
    const char* const text = text_.data();
    const char delimiter = delimiter_;
    const auto is_bare = [](char c) { return static_cast<unsigned char>(c) > '"'; };
    std::size_t start = 0;
    for (std::size_t block = 0; block + 16 <= text_.size(); block += 16) {
      unsigned stops = stops_in(text + block, delimiter, delimiter);
      for (; stops != 0; stops &= stops - 1) {
        const std::size_t end = block + std::countr_zero(stops);
        if (end > start && !(is_bare(text[start]) && is_bare(text[end - 1]))) return false;
        cells.emplace_back(text + start, end - start);
        const bool is_last = text[end] != delimiter;
        at_ = start = is_last ? end : end + 1;
        if (is_last) return true;
      }
    }
#endif
    return false;
  }

  void read_plain() {
    const std::size_t start = at_;
    if (delimiter_ != 0) {
      at_ = find_stop(start, delimiter_, delimiter_);
    } else if (cells.size() >= 2 && text_[start] == '{') {
      // networkx ends a line with the edge's attributes as a dict, spaces and all.
      at_ = find_stop(start, '\n', '\n');
    } else {
      at_ = find_stop(start, ' ', '\t');
    }
    std::size_t end = at_;
    while (end > start && is_blank(text_[end - 1])) --end;
    cells.emplace_back(text_.data() + start, end - start);
  }

  /// The usual quoted cell has no quote or line end within, and needs no copy.
  bool read_simply_quoted() {
    const std::size_t start = at_ + 1;
    const std::size_t end = find_stop(start, '"', '"');
    if (end + 1 >= text_.size() || text_[end] != '"' || text_[end + 1] == '"') return false;
    cells.emplace_back(text_.data() + start, end - start);
    at_ = end + 1;
    return true;
  }

  bool copy_quoted(bool is_final) {
    std::string& cell = unquoted_.emplace_back();
    for (++at_;; ++at_) {
      if (at_ == text_.size()) {
        if (is_final) fail("a quote is never closed");
        return false;
      }
      if (text_[at_] == '"') {
        ++at_;
        if (at_ == text_.size() || text_[at_] != '"') break;
      }
      cell += text_[at_];
      lines_in_row += text_[at_] == '\n' ? 1 : 0;
    }
    cells.emplace_back(cell);
    return true;
  }

  bool read_quoted(bool is_final) {
    if (!read_simply_quoted() && !copy_quoted(is_final)) return false;
    if (delimiter_ != 0) skip_blanks();
    if (!at_end() && !at_delimiter())
      fail("text follows a closing quote; write a quote inside a quoted cell twice");
    return true;
  }

  char delimiter_;
  std::string_view text_;
  std::size_t at_ = 0;
  std::deque<std::string> unquoted_;
};

}  // namespace pefp::detail
