// For libFuzzer: the table parser gives the same answer however its input is cut into chunks.
#include "pefp/io/table_parser.hpp"

#include <cstdlib>

namespace {

using namespace pefp::detail;

std::string describe(const Column& column) {
  std::string text;
  for (std::size_t i = 0; i < column.size(); ++i) {
    const std::int64_t value = column.values()[i];
    text += column.is_text() ? std::string(column.texts()[value]) : std::to_string(value);
    text += '\0';
  }
  return text;
}

std::string parse(const TableLayout& layout, std::string_view text, std::size_t chunk) {
  TableParser parser(layout);
  try {
    std::string rest;
    for (bool is_final = false; !is_final; text.remove_prefix(std::min(chunk, text.size()))) {
      is_final = text.empty();
      rest += text.substr(0, chunk);
      const std::vector<char> exact(rest.begin(), rest.end());  // So that any overrun is seen.
      rest.erase(0, parser.feed({exact.data(), exact.size()}, is_final));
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
  if (size < 3) return 0;
  const auto setting = [&](int i) { return std::size_t{static_cast<unsigned char>(data[i])}; };
  TableLayout layout;
  layout.delimiter = "\0\t,;"[setting(0) % 4];
  layout.columns = 2 + setting(1) % 3;
  layout.source = setting(1) / 3 % layout.columns;
  layout.target = (layout.source + 1) % layout.columns;
  layout.header = {"a", "b"};
  layout.skips_missing = setting(0) / 4 % 2 == 1;
  const std::string_view text(data + 3, size - 3);
  if (parse(layout, text, 1 + setting(2)) != parse(layout, text, size)) std::abort();
  return 0;
}
