// For libFuzzer: the table parser gives the same answer however its input is cut into chunks,
// and in whichever form a column keeps its texts. Numbers are what strtod reads.
#include "pefp/io/table_parser.hpp"

#include <cmath>
#include <cstdlib>

namespace {

using namespace pefp::detail;

void check_values(const NumberTexts& texts) {
  Watchdog watchdog;
  std::vector<double> numbers(texts.size());
  for (const std::size_t i : texts.read('.', numbers.data(), watchdog)) numbers[i] = NAN;
  for (std::size_t i = 0; i < texts.size(); ++i) {
    const std::string text = texts.text(i);
    if (std::isnan(numbers[i]) || text.find_first_not_of("0123456789.-e") != std::string::npos)
      continue;
    char* end = nullptr;
    const double expected = std::strtod(text.c_str(), &end);
    if (*end == 0 && numbers[i] != expected) std::abort();
  }
}

/// With days and hours that are worth nothing, only the time past each hour is left.
void check_values(const DateTexts& texts) {
  Watchdog watchdog;
  const std::vector<std::int64_t> zeros(texts.size());
  std::vector<std::int64_t> past(texts.size());
  if (!texts.read(zeros.data(), zeros.data(), true, past.data(), watchdog)) std::abort();
  for (const std::int64_t time : past) {
    if (time < 0 || time >= 3'600'000'000'000) std::abort();
  }
}

std::string describe(const Column& column) {
  std::string text;
  const auto add = [&](std::string_view cell) { text.append(cell) += '\0'; };
  const auto add_each = [&](const auto& texts) {
    check_values(texts);
    for (std::size_t i = 0; i < texts.size(); ++i) add(texts.text(i));
  };
  for (const std::int64_t value : column.integers.items()) add(std::to_string(value));
  for (const std::uint32_t code : column.codes.items()) add(column.texts()[code]);
  if (column.numbers) add_each(*column.numbers);
  if (column.dates) add_each(*column.dates);
  return text;
}

/// After each chunk, the next two bits of `forms` say what the next column is to expect.
std::string parse(const TableLayout& layout, std::string_view text, std::size_t chunk,
                  std::size_t forms) {
  TableParser parser(layout);
  try {
    std::string rest;
    for (bool is_final = false; !is_final; text.remove_prefix(std::min(chunk, text.size()))) {
      is_final = text.empty();
      rest += text.substr(0, chunk);
      const std::vector<char> exact(rest.begin(), rest.end());  // So that any overrun is seen.
      rest.erase(0, parser.feed({exact.data(), exact.size()}, is_final));
      for (Column& column : parser.others) {
        if (forms % 4 == 1) column.expect_numbers();
        if (forms % 4 == 2) column.expect_dates();
        forms /= 4;
      }
    }
  } catch (const pefp::BadInput& error) {
    return error.what();
  }
  std::string result = describe(parser.ends) + std::to_string(parser.comment_like_a_row);
  result += std::to_string(parser.num_skipped) + " " + std::to_string(parser.skipped_row);
  for (const Column& column : parser.others) result += describe(column);
  return result;
}

}  // namespace

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  if (size < 4) return 0;
  const auto setting = [&](int i) { return std::size_t{static_cast<unsigned char>(data[i])}; };
  TableLayout layout;
  layout.delimiter = "\0\t,;"[setting(0) % 4];
  layout.columns = 2 + setting(1) % 3;
  layout.source = setting(1) / 3 % layout.columns;
  layout.target = (layout.source + 1) % layout.columns;
  if (setting(0) / 8 % 2 == 1) {
    layout.joined = {{1, 0}};
    layout.source = layout.columns;
  }
  layout.header = {"a", "b"};
  layout.skips_missing = setting(0) / 4 % 2 == 1;
  const std::string_view text(data + 4, size - 4);
  if (parse(layout, text, 1 + setting(2), setting(3)) != parse(layout, text, size, 0)) std::abort();
  return 0;
}
