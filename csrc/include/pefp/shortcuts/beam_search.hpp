// A limit under rules: any paths will do, so a part of the prepared graph may be enough.
//
// Preparation offers such parts as trials (`arcs/trials.hpp`), and the rows below walk each. A
// trial is the answer only if it has more paths than the limit, so `truncated` is exact. If none
// has, the rows below take over the whole graph.
#pragma once

#include "pefp/general/parts/arc_walks.hpp"
#include "pefp/shortcuts/trials/replay_plan.hpp"

namespace pefp::detail {

/// Nothing unless the rows below find more paths than the limit, in about so many steps.
inline Listed list_past_limit(Query& trial, std::uint64_t limit, std::size_t most_steps) {
  const std::unique_ptr<Plan> plan = ask(kinds::list, trial);
  Output out{Rows(trial.view.row_width(trial.question), 0), trial.watchdog, limit + 1};
  bool timed_out = false;
  try {
    out.watchdog.check();  // Turns then end at the same steps, whatever threads did before.
    const std::int64_t until = out.watchdog.steps_spent() + static_cast<std::int64_t>(most_steps);
    Search search = plan->search(out);
    for (bool more = true; out.rows.size() <= limit; more = search.resume()) {
      if (!more || out.watchdog.steps_spent() > until) return std::nullopt;
      out.rows.make_room(1, std::min<std::uint64_t>(limit + 1, 256));
      out.watchdog.start_turn(0);
    }
  } catch (const Timeout&) {
    timed_out = true;
  }
  return std::make_unique<ReplayPlan>(std::move(out.rows), *plan, timed_out);
}

template <class Rules>
Listed list_from_trials(Query& query, const Rules& rules) {
  constexpr std::size_t steps_per_arc = 4;  // A walk that stalls then costs less than its arcs did.
  Listed paths;
  const auto is_enough = [&](RuledSetting<Rules>& setting, std::size_t arcs) {
    Query trial = query.part({query.question, 1, query.watchdog});
    trial.memo<RuledSetting<Rules>>([&] { return std::move(setting); });
    paths = list_past_limit(trial, query.limit, steps_per_arc * arcs);
    return paths.has_value();
  };
  // Tests force this row on graphs of a few edges.
  const std::size_t first_due = query.planner.is_forced() ? 2 : 8192 + 8 * query.limit;
  query.memo<RuledSetting<Rules>>(
      [&] { return prepare_setting(query, rules, {first_due, std::cref(is_enough)}); });
  return paths;
}

PEFP_LINKAGE constexpr Strategy beam_search{
    .name = "beam search",
    .when = "a limit of at most 100,000 is met by a part of a large prepared graph",
    .obeys = {any_rule},
    .applies = [](Query& query) -> bool {
      return query.limit <= 100'000 && query.reads_edges && searches_the_index(query) &&
             query.question.share.count == 1 && !query.view.in_input_order;
    },
    .list = [](Query& query) -> Listed {
      return query.view.with_rules(
          [&](const auto& rules) { return list_from_trials(query, rules); });
    },
};

}  // namespace pefp::detail
