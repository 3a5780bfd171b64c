// The frontier method and the cached search on one subgraph, taking turns.
//
// Neither's cost can be told beforehand to within a factor of a thousand. But each step of a sweep
// improves its forecast, and the one with the better forecast gets most of the turns.
#pragma once

#include <functional>

#include "pefp/shortcuts/long_bounds/company.hpp"
#include "pefp/shortcuts/long_bounds/runners.hpp"

namespace pefp::detail {

inline Lengths lengths_of(const Subgraph& graph, bool by_length, Watchdog& watchdog) {
  const Hops shortest = graph.barrier[graph.source()];
  if (!by_length && graph.max_hops >= graph.num_nodes() - 1) {
    const Hops least = graph.min_hops > shortest ? graph.min_hops : 0;
    return {least, unbounded, least};
  }
  bool is_bipartite = true;
  graph.each_edge(watchdog, [&](EdgeIndex, Node u, Node v) {
    is_bipartite = is_bipartite && graph.barrier[u] % 2 != graph.barrier[v] % 2;
  });
  const bool binds = graph.max_hops < graph.num_nodes() - 1;
  return {graph.min_hops, binds ? graph.max_hops : unbounded, unbounded, is_bipartite ? 1U : 0U};
}

enum class SweepMethod : std::uint8_t { frontier, cached_search };

struct SweepOptions {
  bool by_length = false;
  bool keeps_directions = false;  ///< Even if every edge has its reverse, which costs many states.
  std::optional<SweepMethod> only{};
};

/// It can be paused, and go on later.
template <class Fold>
class Race {
 public:
  Race(const Subgraph& graph, const SweepOptions& options, Watchdog& watchdog)
      : graph_(&graph),
        options_(options),
        lengths_(lengths_of(graph, options.by_length, watchdog)) {
    line_up();
  }

  /// Runs for as long as `allows(work)` agrees to the work so far and that of the next turn.
  /// Returns the winner's fold, or null.
  Fold* run(const std::function<bool(double)>& allows, unsigned threads, Watchdog& watchdog) {
    while (!winner && (runners_[0] || runners_[1])) {
      const std::size_t next = whose_turn();
      std::unique_ptr<Runner<Fold>>& runner = runners_[next];
      if (!allows(work + runner->next_turn)) return nullptr;
      try {
        const double before = runner->work;
        const bool goes_on = runner->take_turn(threads, watchdog);
        work += runner->work - before;
        if (!goes_on) runner.reset();
      } catch (const TablesFull&) {
        runner.reset();
        has_run_out_of_memory = company_->has_been_alone() || ++restarts_ > most_restarts;
        if (has_run_out_of_memory) continue;
        line_up();
        company_->wait_for_turn(watchdog);
      }
      if (!runner || !runner->has_finished()) continue;
      winner = static_cast<SweepMethod>(next);
      runners_[1 - next].reset();
    }
    if (!winner) call_off();
    return result();
  }

  Fold* result() { return winner ? &runners_[static_cast<std::size_t>(*winner)]->fold() : nullptr; }

  /// Frees the tables of a race that is not to go on.
  void call_off() {
    runners_ = {};
    company_.reset();
  }

  std::optional<SweepMethod> winner;
  double work = 0;
  bool has_run_out_of_memory = false;

 private:
  static constexpr int most_restarts = 4;

  void line_up() {
    work = 0;
    if (options_.only != SweepMethod::cached_search)
      runners_[0] =
          std::make_unique<FrontierRunner<Fold>>(*graph_, lengths_, options_.keeps_directions);
    if (options_.only != SweepMethod::frontier)
      runners_[1] = std::make_unique<SearchRunner<Fold>>(*graph_, lengths_);
  }

  /// However bad its forecast, a method gets a share, since forecasts err.
  std::size_t whose_turn() const {
    constexpr double least_share = 1.0 / 32;
    const auto& [first, second] = runners_;
    if (!first || !second) return first ? 0 : 1;
    const double odds = std::clamp(std::pow((second->forecast + 1) / (first->forecast + 1), 0.25),
                                   least_share, 1 / least_share);
    return first->work + first->next_turn <= odds * (second->work + second->next_turn) ? 0 : 1;
  }

  const Subgraph* graph_;
  SweepOptions options_;
  Lengths lengths_;
  int restarts_ = 0;
  std::unique_ptr<Company> company_ = std::make_unique<Company>();
  std::array<std::unique_ptr<Runner<Fold>>, 2> runners_;  ///< By method.
};

}  // namespace pefp::detail
