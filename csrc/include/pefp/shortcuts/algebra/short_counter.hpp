// Counts the paths of up to six hops between two nodes on the graph itself, with no subgraph.
//
// Walks are counted from both ends until they meet, and those that repeat a node are taken off.
#pragma once

#include <optional>

#include "pefp/base/parallel.hpp"
#include "pefp/shortcuts/algebra/repeats.hpp"

namespace pefp::detail {

template <class Numbers>
class ShortCounter {
  using Lists = typename Numbers::Lists;
  using EndWalks = detail::EndWalks<Numbers>;
  using Scratch = ShortScratch<Numbers>;
  using Totals = ShortTotals<Numbers>;
  using Total = typename Numbers::Total;
  using Product = typename Numbers::Product;

 public:
  ShortCounter(const StaticGraph& graph, Lists successors, Lists predecessors,
               const Question& question, Pool<Scratch>& idle)
      : num_nodes_(graph.num_nodes),
        num_edges_(graph.num_edges()),
        idle_(idle),
        scratch_(idle.take_or_make()),
        forward_(scratch_->from_source),
        backward_(scratch_->to_target),
        barred_{question.source, question.target, question.visibility},
        min_hops_(question.min_hops),
        max_hops_(question.max_hops) {
    forward_.start(num_nodes_, successors, predecessors, barred_);
    backward_.start(num_nodes_, predecessors, successors,
                    {question.target, question.source, question.visibility});
  }

  /// The paths for each number of hops, or the cycles through a node. Nothing where one
  /// end reaches so little that Pre-BFS, which need not look round the other, is quicker.
  std::optional<Totals> count(unsigned threads, Watchdog& watchdog) && {
    std::optional<Totals> counts = work_out(threads, watchdog);
    idle_.give(std::move(scratch_));
    return counts;
  }

 private:
  std::optional<Totals> work_out(unsigned threads, Watchdog& watchdog) {
    Totals counts{};
    const Visibility visibility = barred_.visibility;
    if (max_hops_ == 0 || visibility.hides(barred_.source) || visibility.hides(barred_.target) ||
        is_dry(forward_, 0) || is_dry(backward_, 0)) {
      return counts;
    }
    if (!open_ends(watchdog) || !meet(threads, watchdog)) return std::nullopt;

    Hops longest = max_hops_;
    for (const EndWalks* side : {&forward_, &backward_}) {
      if (is_dry(*side, side->radius())) longest = std::min(longest, side->radius());
    }
    for (Hops hops = 1; hops <= std::min(longest, reach()); ++hops)
      add_walks_of(hops, counts[hops]);
    if (longest > std::min(reach(), Hops{3})) add_the_rest(longest, counts, threads, watchdog);
    std::fill_n(counts.begin(), std::min<std::size_t>(min_hops_, counts.size()), Total{});
    return counts;
  }

  /// Some of the nodes that one kind of term goes through.
  struct Task {
    enum class Kind : std::uint8_t { next_level, first_nodes, second_nodes, bridges };
    Kind kind = Kind::bridges;
    const EndWalks* own = nullptr;
    Nodes nodes;
    std::size_t block = 1;

    std::size_t num_blocks() const { return (nodes.size() + block - 1) / block; }
  };

  static bool is_dry(const EndWalks& side, Hops hops) { return side.edges(hops) == 0; }
  Hops reach() const { return forward_.radius() + backward_.radius(); }
  const EndWalks& other(const EndWalks& side) const {
    return &side == &forward_ ? backward_ : forward_;
  }
  EndWalks& cheaper() const {
    return forward_.frontier_edges() <= backward_.frontier_edges() ? forward_ : backward_;
  }

  /// Counts the first level of each end.
  bool open_ends(Watchdog& watchdog) {
    constexpr std::size_t always_worth_it = 512;
    const bool target_is_heavier = forward_.edges(0) <= backward_.edges(0);
    EndWalks& light = target_is_heavier ? forward_ : backward_;
    EndWalks& heavy = target_is_heavier ? backward_ : forward_;
    const std::size_t price = heavy.edges(0);
    while (price > always_worth_it && 4 * light.frontier_edges() < price) {
      if (light.radius() + 1 >= max_hops_ || !light.can_grow()) return false;
      light.grow(watchdog);
    }
    if (light.radius() == 0) light.grow(watchdog);
    heavy.grow(watchdog);
    return true;
  }

  /// Grows the two sides until at most one hop lies between them. A large third level is left for
  /// one thread to count, while the others take off the repeats.
  bool meet(unsigned threads, Watchdog& watchdog) {
    const std::size_t fewer = std::min(forward_.edges(1), backward_.edges(1));
    const std::size_t more = std::max(forward_.edges(1), backward_.edges(1));
    if (max_hops_ >= 5 && reach() == 2 && more < 8 * fewer && threads_for(8 * fewer, threads) > 1) {
      share_tasks(2, threads, watchdog,
                  [&](std::size_t i, Watchdog& own) { (i == 0 ? forward_ : backward_).grow(own); });
    }
    while (reach() + 1 < max_hops_ && cheaper().frontier_edges() > 0) {
      if (!cheaper().can_grow()) return false;
      if (forward_.radius() == 2 && backward_.radius() == 2 &&
          threads_for(2 * cheaper().frontier_edges(), threads) > 1) {
        break;
      }
      cheaper().grow(watchdog);
    }
    return true;
  }

  /// `hops` is within reach of the levels that there are.
  void add_walks_of(Hops hops, Total& total) const {
    if (hops <= forward_.radius()) return void(total += forward_.to_far_end(hops));
    if (hops <= backward_.radius()) return void(total += backward_.to_far_end(hops));
    const WalkLevel<Numbers>* few = nullptr;
    const WalkLevel<Numbers>* many = nullptr;
    for (const EndWalks* side : {&forward_, &backward_}) {
      const EndWalks& far = other(*side);
      const auto& level = side->level(hops - far.radius());
      if (few != nullptr && few->nodes().size() <= level.nodes().size()) continue;
      few = &level;
      many = &far.frontier();
    }
    Total walks{};
    for (const Node v : few->nodes()) walks += Product{(*few)[v]} * (*many)[v];
    total += walks;
  }

  /// The repeats, and the walks that take one more hop between the two frontiers.
  void add_the_rest(Hops longest, Totals& counts, unsigned threads, Watchdog& watchdog) {
    const bool source_leads = forward_.level(1).nodes().size() <= backward_.level(1).nodes().size();
    const EndWalks& leader = source_leads ? forward_ : backward_;
    std::array<Task, 5> tasks;
    std::size_t steps = 0;
    if (longest >= 4) tasks[1] = {Task::Kind::first_nodes, &leader, leader.level(1).nodes(), 2};
    if (longest >= 5) {
      tasks[2] = {Task::Kind::first_nodes, &other(leader), other(leader).level(1).nodes(), 8};
      steps += 4 * std::min(forward_.edges(1), backward_.edges(1));
    }
    if (longest >= 6) {
      const EndWalks& side = leader.radius() >= 2 ? leader : other(leader);
      tasks[3] = {Task::Kind::second_nodes, &side, side.level(2).nodes(), 128};
      steps += 2 * side.edges(2);
    }
    if (longest > reach() + 1) {
      EndWalks& growing = cheaper();
      tasks[0] = {Task::Kind::next_level, &growing, {&barred_.source, 1}};
      run_all(tasks, steps, leader, longest, counts, threads, watchdog);
      growing.advance();
      add_walks_of(reach(), counts[reach()]);
      tasks = {};
      steps = 0;
    }
    if (longest > reach()) {
      tasks[4] = {Task::Kind::bridges, &cheaper(), cheaper().frontier().nodes(), 256};
      steps += cheaper().frontier_edges();
      sift_if_sparse(&cheaper() == &forward_ ? backward_ : forward_, cheaper().frontier_edges());
    }
    run_all(tasks, steps, leader, longest, counts, threads, watchdog);
  }

  void run_all(std::span<const Task> tasks, std::size_t steps, const EndWalks& leader, Hops longest,
               Totals& counts, unsigned threads, Watchdog& watchdog) {
    Tickets tickets;
    const auto work = [&](Scratch& scratch, Watchdog& own) {
      Totals sums{};
      Repeats<Numbers> repeats(num_nodes_, barred_, longest, scratch, sums, own);
      std::size_t ticket = 0;
      tickets.claim(ticket, 0);
      std::size_t first = 0;
      for (const Task& task : tasks) {
        for (; ticket - first < task.num_blocks(); tickets.claim(ticket, 0)) {
          const Nodes rest = task.nodes.subspan((ticket - first) * task.block);
          const Nodes nodes = rest.first(std::min(rest.size(), task.block));
          run(task, nodes, task.own == &leader, repeats, sums[longest], own);
        }
        first += task.num_blocks();
      }
      return sums;
    };
    threads = threads_for(steps, threads);
    const auto add = [](Totals& sums, const Totals& terms) {
      for (std::size_t hops = 0; hops < sums.size(); ++hops) sums[hops] += terms[hops];
    };
    const auto count_share = [&](Watchdog& own) {
      if (&own == &watchdog) return work(*scratch_, own);
      auto scratch = idle_.take_or_make();
      const Totals sums = work(*scratch, own);
      idle_.give(std::move(scratch));
      return sums;
    };
    add(counts, fold_together(threads, watchdog, count_share, add));
  }

  void sift_if_sparse(EndWalks& side, std::size_t lookups) const {
    constexpr Node fit_the_cache = 1 << 19;
    // An edge leads to the frontier about as often as one leaves it.
    const bool is_sparse = 16 * side.frontier_edges() < num_edges_;
    if (num_nodes_ > fit_the_cache && is_sparse && 16 * side.frontier().nodes().size() < lookups)
      side.sift_frontier();
  }

  void run(const Task& task, Nodes nodes, bool leads, Repeats<Numbers>& repeats,
           Total& longest_walks, Watchdog& watchdog) const {
    if (task.kind == Task::Kind::next_level) return cheaper().count_next_level(watchdog);
    const EndWalks& own = *task.own;
    const EndWalks& far = other(own);
    if (task.kind == Task::Kind::bridges) {
      each_list(own.onward(), nodes, watchdog, [&](Node u, const auto& next) {
        longest_walks += Product{own.frontier()[u]} * far.frontier().sum(next);
      });
      return;
    }
    for (const Node v : nodes) {
      task.kind == Task::Kind::first_nodes ? repeats.add_first(v, own, far, leads)
                                           : repeats.add_second(v, own, far);
    }
    watchdog.spend(nodes.size());
  }

  Node num_nodes_;
  EdgeIndex num_edges_;
  Pool<Scratch>& idle_;
  std::unique_ptr<Scratch> scratch_;
  EndWalks& forward_;
  EndWalks& backward_;
  Barred barred_;
  Hops min_hops_;
  Hops max_hops_;
};

}  // namespace pefp::detail
