// Many short strings. They are hashed, compared and copied a word at a time, because a call to the
// standard library costs more than the work does.
#pragma once

#include <bit>
#include <cstring>
#include <string_view>

#include "pefp/base/array.hpp"
#include "pefp/base/types.hpp"

namespace pefp::detail {

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }

template <class Word>
Word word_at(const char* place) {
  Word word = 0;
  std::memcpy(&word, place, sizeof word);
  return word;
}

/// Whether `as_one_word` takes it.
inline bool fits_a_word(std::string_view text) {
  return std::endian::native == std::endian::little && text.size() >= 4 && text.size() <= 8;
}

/// The first byte is the lowest, and zeros follow the last.
inline std::uint64_t as_one_word(std::string_view text) {
  const std::uint64_t last = word_at<std::uint32_t>(&text[text.size() - 4]);
  return word_at<std::uint32_t>(&text[0]) | last << 8 * (text.size() - 4);
}

/// Each byte of `digits` is from 0 to 9, and the lowest counts most.
inline std::uint32_t number_in_word(std::uint64_t digits) {
  digits = (digits * 10 + (digits >> 8)) & 0x00ff00ff00ff00ffU;
  digits = (digits * 100 + (digits >> 16)) & 0x0000ffff0000ffffU;
  return static_cast<std::uint32_t>(digits * 10'000 + (digits >> 32));
}

/// Covers `size` bytes with calls of `visit(word, offset)`, where the type of `word` gives the
/// width. The last may overlap the one before.
template <class Visit>
[[gnu::always_inline]] inline void for_each_word(std::size_t size, const Visit& visit) {
  if (size >= 8) {
    for (std::size_t at = 0; at + 8 < size; at += 8) visit(std::uint64_t{}, at);
    visit(std::uint64_t{}, size - 8);
  } else if (size >= 4) {
    visit(std::uint32_t{}, 0);
    visit(std::uint32_t{}, size - 4);
  } else {
    for (std::size_t at = 0; at < size; ++at) visit(std::uint8_t{}, at);
  }
}

inline bool are_same(std::string_view a, std::string_view b) {
  if (a.size() != b.size()) return false;
  std::uint64_t difference = 0;
  for_each_word(a.size(), [&]<class Word>(Word, std::size_t at) {
    difference |= word_at<Word>(a.data() + at) ^ word_at<Word>(b.data() + at);
  });
  return difference == 0;
}

inline void copy_text(std::string_view text, char* to) {
  for_each_word(text.size(), [&](auto word, std::size_t at) {
    std::memcpy(to + at, text.data() + at, sizeof word);
  });
}

/// Strings end to end. The arrays grow in place, since a column's texts can be most of a file.
class Texts {
 public:
  std::size_t size() const { return size_; }
  std::string_view operator[](std::size_t i) const {
    return {bytes_.data() + ends_[i], ends_[i + 1] - ends_[i]};
  }
  void push_back(std::string_view text) {
    const std::size_t used = ends_[size_];
    if (used + text.size() > bytes_.size() || size_ + 1 == ends_.size()) [[unlikely]] {
      grow(text.size());
    }
    ends_[++size_] = used + text.size();
    copy_text(text, bytes_.data() + used);
  }
  void clear() { size_ = 0; }

 private:
  [[gnu::noinline]] void grow(std::size_t more) {
    bytes_.make_room(ends_[size_], more);
    ends_.make_room(size_ + 1, 1);
  }

  Array<char> bytes_;
  Array<std::size_t> ends_{1, 0};
  std::size_t size_ = 0;
};

}  // namespace pefp::detail
