// A new rule and a new fold, as docs/architecture.md shows them. Neither touches another file.
#include <iostream>
#include <map>

#include "pefp/engine/ruled_engine.hpp"
#include "pefp/rules/weight.hpp"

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

  using Rules = RuleSet<SpreadRule, WeightRule>;
  const Rules rules{{amounts.data(), 5}, {amounts.data(), 100}};
  const EdgeColumns edges{from.data(), to.data(), from.size()};
  const ArcIndex index({num_nodes, edges, nullptr, edges.size}, {}, watchdog);
  const Searchable graph({num_nodes, {}, {}});  // Paths under rules need the index alone.
  Question question;
  question.ends = Ends::sets;
  question.sources = {0};
  question.any_target = true;
  question.min_hops = 1;

  // The new rule, with the engine's own folds.
  const RuledEngine<Rules> engine({&graph, &index}, rules);
  const Request request{question, 1, watchdog};
  Job job;
  job.prepare(engine, question, 1, watchdog);
  job.collect(no_limit);
  std::cout << "listed " << job.rows.size() << ", of two hops " << engine.count(request)[2][0]
            << ", in frequencies " << engine.frequencies(request).total << '\n';

  // The new fold, under both rules.
  Workspace workspace;
  const RuledSetting<Rules> setting{prepare_arcs(index, rules, {}, question, workspace, watchdog)};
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
