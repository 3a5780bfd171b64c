// Each of the two methods as it runs in a race: a turn at a time, with a forecast of its work.
#pragma once

#include <memory>

#include "pefp/shortcuts/long_bounds/frontier/frontier.hpp"
#include "pefp/shortcuts/long_bounds/frontier/order.hpp"
#include "pefp/shortcuts/long_bounds/search/cached_search.hpp"
#include "pefp/shortcuts/long_bounds/sweep/sweep.hpp"

namespace pefp::detail {

// The measured work of setting a method up, and of the first search for an order.
inline constexpr double setup_for_each_edge = 32;
inline constexpr double first_order_for_each_node = 600;

/// One method in the race. Work is in steps of a few nanoseconds. `Fold` takes in the wires.
template <class Fold>
class Runner : Immovable {
 public:
  Runner(const Subgraph& graph, const Lengths& lengths)
      : next_turn(setup_for_each_edge * graph.num_edges()), graph_(graph), lengths_(lengths) {}
  virtual ~Runner() = default;

  /// False if the method is out of the race.
  virtual bool take_turn(unsigned threads, Watchdog& watchdog) = 0;

  bool has_finished() const { return run_ && run_->sweep.num_states() == 0; }
  Fold& fold() { return run_->fold; }

  double work = 0;
  double next_turn;     ///< A guess at its work.
  double forecast = 0;  ///< A guess at the work of all the turns to come.

 protected:
  void start(std::unique_ptr<LayeredAutomaton> automaton) {
    run_ = std::make_unique<Run>(std::move(automaton), lengths_);
    steps_ = 0;
  }

  bool has_started() const { return run_ != nullptr; }

  /// Returns by what factor the states have grown.
  double advance(unsigned threads, Watchdog& watchdog) {
    auto& [automaton, sweep, fold] = *run_;
    const auto states = static_cast<double>(sweep.num_states());
    const double before = sweep.work();
    threads = threads_for(static_cast<std::size_t>(next_turn), threads);
    sweep.advance(fold.next_stage(), threads, watchdog);
    fold.follow(threads, watchdog);
    if (has_finished()) fold.finish(*automaton);
    ++steps_;
    const double growth = static_cast<double>(sweep.num_states()) / states;
    work += sweep.work() - before;
    next_turn = (sweep.work() - before) * growth;
    return growth;
  }

  const Subgraph& graph_;
  Lengths lengths_;
  std::size_t steps_ = 0;

 private:
  struct Run {
    Run(std::unique_ptr<LayeredAutomaton> given, const Lengths& lengths)
        : automaton(std::move(given)), sweep(*automaton, lengths) {}

    std::unique_ptr<LayeredAutomaton> automaton;
    Sweep sweep;
    Fold fold;
  };

  std::unique_ptr<Run> run_;
};

template <class Fold>
class SearchRunner final : public Runner<Fold> {
 public:
  using Runner<Fold>::Runner;

  bool take_turn(unsigned threads, Watchdog& watchdog) override {
    const Subgraph& graph = this->graph_;
    if (!this->has_started()) {
      std::optional<Regions> regions = Regions::of(graph, !Fold::names_moves, watchdog);
      if (!regions) return false;
      this->start(std::make_unique<CachedSearch>(graph, std::move(*regions), Fold::names_moves));
      this->work = 2 * std::exchange(this->next_turn, 0);
      return true;
    }
    growth_ = std::sqrt(growth_ * this->advance(threads, watchdog));
    // The growth slows down, and is over a little after half way.
    const double to_peak = std::max(0.6 * graph.max_hops - static_cast<double>(this->steps_), 0.0);
    this->forecast =
        4 * this->next_turn * std::pow(std::max(growth_, 1.0), std::min(to_peak / 2, 40.0));
    return true;
  }

 private:
  double growth_ = 1;  ///< In the last few steps.
};

/// It starts with an order that is quickly found. The longer the sweep takes, the harder it looks
/// for a better one, and starts again if that looks quicker than going on.
template <class Fold>
class FrontierRunner final : public Runner<Fold> {
 public:
  FrontierRunner(const Subgraph& graph, const Lengths& lengths, bool keeps_directions)
      : Runner<Fold>(graph, lengths), keeps_directions_(keeps_directions) {
    // On a large graph that is wide, that search gives up early.
    this->next_turn += first_order_for_each_node * std::min<Node>(graph.num_nodes(), 2000);
    this->forecast = this->next_turn;
  }

  bool take_turn(unsigned threads, Watchdog& watchdog) override {
    if (!skeleton_) {
      skeleton_ = std::make_unique<Skeleton>(this->graph_, !keeps_directions_, watchdog);
      this->work = setup_for_each_edge * this->graph_.num_edges();
    }
    const double next_search = 4 * last_search_;
    if (!this->has_started() || (effort_ <= most_effort && next_search < 2 * this->work &&
                                 next_search < this->forecast / 8))
      return search_for_order(watchdog);
    this->advance(threads, watchdog);
    if (this->steps_ < 2) return true;
    const double states = order_.states[this->steps_ - 2];
    states_to_come_ = std::max(states_to_come_ - states, 0.0);
    this->forecast = this->next_turn * states_to_come_ / states;
    return true;
  }

 private:
  static constexpr std::size_t most_effort = 4096;

  bool search_for_order(Watchdog& watchdog) {
    const std::int64_t before = watchdog.steps_spent();
    // On a dense graph even the first search is costly, so it is cut short, and tried again later.
    const double most_steps = this->has_started() ? never : this->next_turn;
    std::optional<NodeOrder> found = find_order(*skeleton_, effort_, most_steps, watchdog);
    this->work += last_search_ = static_cast<double>(watchdog.steps_spent() - before);
    if (!found && last_search_ > most_steps) {
      this->forecast = this->next_turn *= 4;
      return true;
    }
    effort_ *= 4;
    if (found && (!this->has_started() || found->all_states() < 0.9 * states_to_come_)) {
      order_ = std::move(*found);
      states_to_come_ = order_.all_states();
      this->start(std::make_unique<Frontier>(*skeleton_, order_.nodes, Fold::names_moves,
                                             this->lengths_.most != unbounded));
      this->next_turn = 0;
    }
    return this->has_started();
  }

  bool keeps_directions_;
  std::unique_ptr<Skeleton> skeleton_;
  NodeOrder order_;
  double states_to_come_ = 0;
  std::size_t effort_ = 1;
  double last_search_ = 0;
};

}  // namespace pefp::detail
