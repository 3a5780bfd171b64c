// A column of cells: 64-bit integers while every cell is a plain one, and otherwise codes into a
// dictionary of its distinct texts. Numbers and dates that seldom repeat would only fill that
// dictionary, so a column that is told to expect them keeps its texts in a form made for them.
#pragma once

#include <charconv>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "pefp/base/watchdog.hpp"
#include "pefp/io/date_texts.hpp"
#include "pefp/io/growing_array.hpp"
#include "pefp/io/interner.hpp"
#include "pefp/io/number_texts.hpp"

namespace pefp::detail {

/// Four to eight digits at once, since a loop would mispredict their number. False for other text.
inline bool parse_in_one_word(std::string_view text, std::int64_t& value) {
  constexpr std::uint64_t ones = 0x0101010101010101U;
  if (!fits_a_word(text)) return false;
  const std::uint64_t digits = (as_one_word(text) ^ ones * '0') << 8 * (8 - text.size());
  if (((digits | (digits + ones * 6)) & ones * 0xf0) != 0 || text[0] == '0') return false;
  value = number_in_word(digits);
  return true;
}

/// Reads an integer only if it prints back as it was written, so "007" and "+7" stay text.
inline bool parse_plain_integer(std::string_view text, std::int64_t& value) {
  const std::size_t sign = text.starts_with('-') ? 1 : 0;
  if (text.size() == sign || (text[sign] == '0' && text.size() > 1)) return false;
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size();
}

class Column {
 public:
  [[gnu::always_inline]] void add(std::string_view cell) {
    std::int64_t value = 0;
    if (!is_text_ && (parse_in_one_word(cell, value) || parse_plain_integer(cell, value)))
      return integers.push_back(value);
    if (!is_text_) turn_to_text();
    add_text(cell);
  }

  /// Texts are looked up many at a time, so call this before reading the column.
  void flush() {
    texts_.look_up(pending_, [&](std::uint32_t code) { codes.push_back(code); });
    pending_.clear();
  }

  /// From here on the texts, those so far too, go to `numbers` or to `dates`. The first call wins.
  void expect_numbers() { move_texts_to(numbers); }
  void expect_dates() { move_texts_to(dates); }

  bool is_text() const { return is_text_; }
  const Texts& texts() const { return texts_.keys; }

  /// Only one of these holds cells.
  GrowingArray<std::int64_t> integers;
  GrowingArray<std::uint32_t> codes;  ///< Into `texts()`.
  std::unique_ptr<NumberTexts> numbers;
  std::unique_ptr<DateTexts> dates;

 private:
  /// Look-ups in a large dictionary drive all else out of the cache, so they come in runs.
  static constexpr std::size_t most_pending = 2048;

  template <class Form>
  void move_texts_to(std::unique_ptr<Form>& form) {
    if (numbers || dates) return;
    flush();
    form = std::make_unique<Form>();
    for (const std::uint32_t code : codes.items()) form->add(texts()[code]);
    codes = {};
    texts_ = {};
  }

  [[gnu::noinline]] void turn_to_text() {
    is_text_ = true;
    for (const std::int64_t value : integers.items()) add_text(std::to_string(value));
    integers = {};
  }

  [[gnu::always_inline]] void add_text(std::string_view cell) {
    if (numbers) return numbers->add(cell);
    if (dates) return dates->add(cell);
    pending_.push_back(cell);
    if (pending_.size() == most_pending) flush();
  }

  bool is_text_ = false;
  Interner<Texts> texts_;
  Texts pending_;
};

/// Numbers integer labels in rising order, and returns those labels. `pairs` holds `size` edges.
inline std::vector<std::int64_t> index_integers(const std::int64_t* pairs, std::size_t size,
                                                Node* from_nodes, Node* to_nodes,
                                                Watchdog& watchdog) {
  if (size == 0) return {};
  const std::span values(pairs, 2 * size);
  const auto [lowest, highest] = std::ranges::minmax(values);
  const auto offset = [low = lowest](std::int64_t value) {
    return static_cast<std::uint64_t>(value) - static_cast<std::uint64_t>(low);
  };

  std::vector<std::int64_t> labels;
  if (offset(highest) < 4 * size) {  // Dense enough for a plain table.
    std::vector<Node> table(offset(highest) + 1, 0);
    for (const std::int64_t value : values) table[offset(value)] = 1;
    for (std::size_t i = 0; i < table.size(); ++i) {
      if (std::exchange(table[i], static_cast<Node>(labels.size())) != 0)
        labels.push_back(lowest + static_cast<std::int64_t>(i));
    }
    for (std::size_t e = 0; e < size; ++e) {
      from_nodes[e] = table[offset(pairs[2 * e])];
      to_nodes[e] = table[offset(pairs[2 * e + 1])];
      watchdog.spend(2);
    }
    return labels;
  }

  using Seen = Interner<std::vector<std::int64_t>>;
  Seen seen;
  for (std::size_t at = 0; at < values.size(); watchdog.spend(Seen::batch_size)) {
    const auto batch = values.subspan(at, std::min(Seen::batch_size, values.size() - at));
    seen.look_up(batch, [&](Node code) {
      Node* const ends = at % 2 == 0 ? from_nodes : to_nodes;
      ends[at++ / 2] = code;
    });
  }
  std::vector<std::pair<std::int64_t, Node>> rising;
  rising.reserve(seen.keys.size());
  for (const std::int64_t label : seen.keys) rising.emplace_back(label, rising.size());
  std::ranges::sort(rising);
  std::vector<Node> rank(rising.size());
  labels = std::move(seen.keys);
  for (Node i = 0; i < rising.size(); ++i) {
    labels[i] = rising[i].first;
    rank[rising[i].second] = i;
  }
  for (std::size_t e = 0; e < size; ++e) {
    from_nodes[e] = rank[from_nodes[e]];
    to_nodes[e] = rank[to_nodes[e]];
    watchdog.spend(2);
  }
  return labels;
}

}  // namespace pefp::detail
