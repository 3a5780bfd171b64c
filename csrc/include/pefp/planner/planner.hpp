// The planner is the only place where an algorithm is chosen. It goes down the table, and takes the
// first row that gives the kind of answer, obeys every rule, applies, pays, and does not give up.
#pragma once

#include <bit>
#include <mutex>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "pefp/planner/strategy.hpp"

namespace pefp::detail {

/// For tests, and for those who wonder why a query took its plan.
class Explanation {
 public:
  /// If set, the only shortcut that may be taken. It is taken wherever it applies.
  std::optional<std::string> only;
  /// The kind of answer, the strategy, and what became of it. Each comes once.
  std::vector<std::vector<std::string>> notes;

  [[gnu::noinline]] void note(const char* kind, const char* strategy, const char* verdict,
                              std::string_view rule) {
    std::vector<std::string> note{kind, strategy, verdict + std::string(rule)};
    const std::lock_guard lock(mutex_);
    if (std::ranges::find(notes, note) == notes.end()) notes.push_back(std::move(note));
  }

 private:
  std::mutex mutex_;
};

/// For one view. Any number of threads may share it.
class Planner {
 public:
  static constexpr std::size_t most_rows = 63;

  Planner(std::span<const Strategy* const> table, const View& view, Explanation* explanation)
      : explanation_(explanation) {
    std::vector<std::string_view> rules(view.rule_names.begin(), view.rule_names.end());
    if (view.ranking.active()) rules.push_back(ranked);
    if (view.in_input_order) rules.push_back(input_order);
    if (view.tuning.method != nullptr) rules.push_back(named_method);
    for (std::size_t i = 0; i < table.size(); ++i) {
      const Strategy& strategy = *table[i];
      const auto obeys = [&](std::string_view rule) {
        return strategy.obeys[0] == any_rule || std::ranges::count(strategy.obeys, rule) > 0;
      };
      const auto broken = std::ranges::find_if_not(rules, obeys);
      rows_[i] = {&strategy, broken != rules.end() ? *broken : "", obeys(parallel_edges)};
      each_kind_of(strategy,
                   [&](auto kind) { rows_by_kind_[kind.index] |= std::uint64_t{1} << i; });
    }
  }

  /// Whether a shortcut is to be taken whatever it costs.
  bool is_forced() const { return explanation_ != nullptr && explanation_->only; }

  /// Nothing if every row gave up.
  template <class Answer>
  std::optional<Answer> attempt(Kind<Answer> kind, Query& query) const {
    const std::size_t first = query.next_row;
    std::optional<Answer> answer;
    for (std::uint64_t rest = rows_by_kind_[kind.index] >> first << first; rest != 0 && !answer;
         rest &= rest - 1) {
      const auto i = static_cast<std::size_t>(std::countr_zero(rest));
      const Strategy& strategy = *rows_[i].strategy;
      if (!fits(rows_[i], kind.name, query)) continue;
      query.next_row = i + 1;
      answer = (strategy.*kind.column)(query);
      note(kind.name, strategy, answer ? "answered" : "gave up");
      if constexpr (std::same_as<Answer, std::unique_ptr<Plan>>) {
        if (answer && *(*answer)->name == 0) (*answer)->name = strategy.name;
      }
    }
    query.next_row = first;
    return answer;
  }

 private:
  struct Row {
    const Strategy* strategy;
    std::string_view broken_rule;  ///< One of the view's that it does not obey, if any.
    bool may_read_edges;
  };

  [[gnu::always_inline]] bool fits(const Row& row, const char* kind, Query& query) const {
    const Strategy& strategy = *row.strategy;
    const auto objects = [&](const char* objection, std::string_view rule = "") {
      note(kind, strategy, objection, rule);
      return false;
    };
    const bool is_on_trial = !strategy.is_general && is_forced();
    if (is_on_trial && explanation_->only != strategy.name) return false;
    if (!row.broken_rule.empty()) return objects("does not obey ", row.broken_rule);
    if (query.reads_edges && !row.may_read_edges) return objects("does not obey ", parallel_edges);
    if (strategy.applies != nullptr && !strategy.applies(query)) return objects("does not apply");
    return is_on_trial || strategy.pays == nullptr || strategy.pays(query) ||
           objects("does not pay");
  }

  void note(const char* kind, const Strategy& strategy, const char* verdict,
            std::string_view rule = "") const {
    if (explanation_ != nullptr) [[unlikely]]
      explanation_->note(kind, strategy.name, verdict, rule);
  }

  std::array<Row, most_rows> rows_;
  std::array<std::uint64_t, std::tuple_size_v<decltype(kinds::all)>>
      rows_by_kind_{};  ///< Sets of bits.
  Explanation* explanation_;
};

/// The answer of the first fit row, among those below the one that asks.
template <class Answer>
Answer ask(Kind<Answer> kind, Query& query) {
  std::optional<Answer> answer = query.planner.attempt(kind, query);
  if (!answer) throw Unsupported(std::string("no strategy gives this ") + kind.name);
  return std::move(*answer);
}

/// The same for a part of the query.
template <class Answer>
Answer ask(Kind<Answer> kind, const Query& whole, const Request& request) {
  Query part = whole.part(request);
  return ask(kind, part);
}

/// The answer of the rows below, if they can give it in so many steps.
template <class Answer>
std::optional<Answer> ask_within(Kind<Answer> kind, Query& query, double steps) {
  const double before = std::exchange(query.details.most_steps, steps);
  std::optional<Answer> answer = query.planner.attempt(kind, query);
  query.details.most_steps = before;
  return answer;
}

/// Fills the cells of a fiber that end at the nodes `far`. False if that takes more than the
/// query's `most_steps`.
inline bool fill_fiber(const Query& whole, std::size_t fiber, Nodes far, unsigned threads,
                       Watchdog& watchdog) {
  const Matrix& matrix = *whole.details.matrix;
  const Question question = matrix.question(whole.question, matrix.nodes_of_fiber(fiber), far);
  Query part = whole.part({question, threads, watchdog});
  part.details.fiber = fiber;
  watchdog.spend(far.size() + 64);
  if (part.details.most_steps != never)
    return part.planner.attempt(kinds::fill_fiber, part).has_value();
  ask(kinds::fill_fiber, part);
  return true;
}

}  // namespace pefp::detail
