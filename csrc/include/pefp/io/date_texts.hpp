// Texts that may be dates, each kept as a day, an hour, and the time past that hour.
// "3 Jan 2026, 4:05:06.7 PM" is the day "3 Jan 2026", the hour ", 4:00:00.0 PM", and 306.7 seconds.
//
// Millions of dates share a few days and hours, so the caller reads each of those once. Nothing is
// judged here: digits that are out of range stay in the hour. Any text at all can be added, and
// comes back as it was.
#pragma once

#include <limits>
#include <string>
#include <string_view>

#include "pefp/base/watchdog.hpp"
#include "pefp/io/growing_array.hpp"
#include "pefp/io/interner.hpp"

namespace pefp::detail {

class DateTexts {
 public:
  static constexpr std::int64_t no_date = std::numeric_limits<std::int64_t>::min();  // NumPy's NaT.

  void add(std::string_view text) {
    const std::size_t colon = std::min(text.find(':'), text.size());
    const std::string_view day = text.substr(0, length_of_day(text, colon));
    const std::size_t length = text.size() - day.size();
    hour_.make_room(0, length + 1);
    copy_text(text.substr(day.size()), hour_.data());
    hour_[length] = 0;
    std::int64_t past = 0;
    for_each_digit_past_hour(hour_.data(), colon - day.size(), [&](char& digit, std::int64_t unit) {
      past += (std::exchange(digit, '0') - '0') * unit;
    });
    dates_.push_back({days_.code_of(day), hours_.code_of({hour_.data(), length}), past});
  }

  std::size_t size() const { return dates_.size(); }
  const Texts& days() const { return days_.keys; }
  const Texts& hours() const { return hours_.keys; }

  std::string text(std::size_t i) const {
    std::string hour(hours()[dates_[i].hour]);
    std::int64_t past = dates_[i].past;
    const std::size_t colon = std::min(hour.find(':'), hour.size());
    for_each_digit_past_hour(hour.data(), colon, [&](char& digit, std::int64_t unit) {
      digit = static_cast<char>('0' + std::exchange(past, past % unit) / unit);
    });
    return hour.insert(0, days()[dates_[i].day]);
  }

  /// Whether anything follows that one of `days()` in any text.
  bool has_time_on(std::size_t day) const {
    return std::ranges::any_of(dates_.items(), [&](const Date& date) {
      return date.day == day && !hours()[date.hour].empty();
    });
  }

  /// Adds up each date from the values of `days()` and of `hours()`, which are in microseconds.
  /// False if a date does not fit in nanoseconds.
  bool read(const std::int64_t* midnights, const std::int64_t* since_midnight, bool in_nanoseconds,
            std::int64_t* sums, Watchdog& watchdog) const {
    for (std::size_t i = 0; i < size(); ++i, watchdog.spend(1)) {
      const auto [day, hour, past] = dates_[i];
      if (midnights[day] == no_date) {
        sums[i] = no_date;
      } else if (in_nanoseconds) {
        const auto sum = static_cast<__int128>(midnights[day] + since_midnight[hour]) * 1000 + past;
        sums[i] = static_cast<std::int64_t>(sum);
        if (sums[i] != sum || sums[i] == no_date) return false;
      } else {
        sums[i] = midnights[day] + since_midnight[hour] + past / 1000;
      }
    }
    return true;
  }

 private:
  struct Date {
    std::uint32_t day;
    std::uint32_t hour;
    std::int64_t past;  ///< In nanoseconds.
  };

  /// Up to the comma, spaces or T before the hour's number.
  static std::size_t length_of_day(std::string_view text, std::size_t colon) {
    if (colon == text.size()) return colon;
    const auto is_gap = [](char c) { return c == ' ' || c == 'T'; };
    std::size_t end = colon;
    while (end > 0 && !is_gap(text[end - 1])) --end;
    while (end > 0 && is_gap(text[end - 1])) --end;
    return end > 0 && text[end - 1] == ',' ? end - 1 : end;
  }

  /// Calls `visit(digit, nanoseconds)` for the minutes, the seconds and their fraction. The text
  /// ends in a null, which stops every read.
  template <class Visit>
  static void for_each_digit_past_hour(char* hour, std::size_t colon, const Visit& visit) {
    constexpr std::int64_t second = 1'000'000'000;
    if (colon < 2 || !is_plain_hour(hour[colon - 2], hour[colon - 1])) return;
    char* at = hour + colon;
    for (const std::int64_t unit : {60 * second, second}) {
      if (at[0] != ':' || at[1] < '0' || at[1] > '5' || !is_digit(at[2])) return;
      visit(at[1], 10 * unit);
      visit(at[2], unit);
      at += 3;
    }
    if (*at != '.' && *at != ',') return;
    for (std::int64_t unit = second / 10; unit > 0 && is_digit(*++at); unit /= 10) visit(*at, unit);
  }

  /// From 0 to 23. Python may take 24:00 for midnight, and 24:30 must not pass for it.
  static bool is_plain_hour(char tens, char ones) {
    const int number = 10 * (tens == 'T' || tens == ' ' ? 0 : tens - '0') + ones - '0';
    return is_digit(ones) && number >= 0 && number < 24;
  }

  GrowingArray<Date> dates_;
  Interner<Texts> days_;
  Interner<Texts> hours_;
  Array<char> hour_;
};

}  // namespace pefp::detail
