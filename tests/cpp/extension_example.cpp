// A new rule and a new fold, as docs/architecture.md shows them. Neither touches another file.
#include <iostream>
#include <map>

#include "pefp/arcs/prepare_arcs.hpp"
#include "pefp/folds/fold.hpp"
#include "pefp/folds/tally.hpp"
#include "pefp/rules/budgets.hpp"
#include "pefp/walk/bundle_steps.hpp"

namespace {

using namespace pefp;
using namespace pefp::detail;

/// The amounts along a path differ by at most `most`.
struct SpreadRule {
  struct Value {
    double amount = 0;
  };
  struct State {
    double low = never;
    double high = -never;
  };
  const double* amounts = nullptr;
  double most = never;

  bool take(const RuleArguments& given) {
    if (given.name != "spread") return false;
    *this = {given.column<double>("amounts").data(), given.numbers.at("most")};
    return true;
  }
  bool active() const { return amounts != nullptr; }
  Value value(EdgeIndex id) const { return {amounts[id]}; }
  bool extend(State& state, const Value& hop) const {
    state = {std::min(state.low, hop.amount), std::max(state.high, hop.amount)};
    return meets(state, {});
  }
  bool extend_back(State& state, const Value& hop) const { return extend(state, hop); }
  bool meets(const State& a, const State& b) const {
    return std::max(a.high, b.high) - std::min(a.low, b.low) <= most;
  }
  static bool widen(State& state, const State& other) {
    const bool wider = other.low > state.low || other.high < state.high;
    state = {std::max(state.low, other.low), std::min(state.high, other.high)};
    return wider;
  }
};

/// Counts the paths that end at each node.
struct PathsByTarget {
  std::map<Node, BigCount> paths;

  template <class Walker>
  void add(const Walker& walker) {
    const auto& last = walker.path().back();
    paths[walker.graph.original[last.node]] += last.ways();
  }
  void merge(const PathsByTarget& other) {
    for (const auto& [node, count] : other.paths) paths[node] += count;
  }
};

void show() {
  constexpr Node num_nodes = 3;
  const std::vector<Node> from{0, 0, 1, 1, 1};
  const std::vector<Node> to{1, 1, 2, 2, 2};
  const std::vector<double> amounts{10, 50, 12, 55, 48};
  Watchdog watchdog;

  using Rules = RuleSet<SpreadRule, Budgets<1>>;
  const RuleArguments::Column column{amounts.data(), amounts.size(), sizeof(double)};
  Rules rules;
  rules.take({"spread", {{"amounts", column}}, {{"most", 5}}, {}});
  rules.take({"budget", {{"weights", column}}, {{"most", 100}}, {}});
  const EdgeColumns edges{from.data(), to.data(), from.size()};
  const ArcIndex index({num_nodes, edges, nullptr, edges.size}, {}, 1, watchdog);
  Question question;
  question.ends = Ends::sets;
  question.sources = {0};
  question.any_target = true;
  question.min_hops = 1;

  Pool<Workspace> workspaces;
  const RuledSetting<Rules> setting{
      SlicedPreparation(index, rules, {}, question, workspaces).run(1, watchdog)};

  // The new rule, with one of the engine's own folds.
  const Tally tally =
      fold_all<ArcSteps<Rules>>(setting, Tally::blank_for(setting.graph), 1, watchdog);
  std::cout << "in all: " << static_cast<std::uint64_t>(tally.total()) << '\n';

  // The new fold, under both rules.
  for (const auto& [node, count] :
       fold_all<BundleSteps<Rules>>(setting, PathsByTarget{}, 2, watchdog).paths)
    std::cout << "to " << node << ": " << static_cast<std::uint64_t>(count) << '\n';
}

}  // namespace

int main() {
  try {
    show();
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
