// From a question under rules to its `ArcGraph`: each slice is gathered and pruned, and all are
// then laid out together.
#pragma once

#include "pefp/arcs/arc_layout.hpp"
#include "pefp/arcs/ruled_bfs.hpp"
#include "pefp/arcs/trials.hpp"
#include "pefp/prepare/workspace.hpp"

namespace pefp::detail {

template <class Rules>
class SlicedPreparation {
 public:
  using Graph = ArcGraph<Rules>;

  SlicedPreparation(const ArcIndex& index, const Rules& rules, const Patterns& patterns,
                    const Question& question, Pool<Workspace>& workspaces,
                    Trials<Graph> trials = {})
      : index_(index),
        rules_(rules),
        patterns_(patterns),
        question_(question),
        workspaces_(workspaces),
        max_hops_(question.is_trivial() ? 0 : question.bound(index.edges.num_nodes)),
        ends_{EndNodes(question, forward, index.edges.num_nodes),
              EndNodes(question, backward, index.edges.num_nodes)},
        trials_(std::move(trials)),
        next_due_(trials_.first_due) {}

  /// The graph is empty if a trial was enough.
  Graph run(unsigned threads, Watchdog& watchdog) {
    if (question_.ends == Ends::sets && question_.min_hops == 0) add_lone_nodes(threads, watchdog);
    if (!has_enough_ && max_hops_ > 0 && question_.min_hops <= max_hops_)
      search(Slices(index_, rules_.clock(), ends_, max_hops_, watchdog), threads, watchdog);
    if (has_enough_) parts_.clear();
    return join(max_hops_, threads, watchdog);
  }

 private:
  static constexpr std::size_t no_part = SIZE_MAX;

  void add_lone_nodes(unsigned threads, Watchdog& watchdog) {
    const Way fewer = ends_[forward].size() <= ends_[backward].size() ? forward : backward;
    for (std::size_t i = 0; i < ends_[fewer].size() && !has_enough_; ++i) {
      const Node v = ends_[fewer][i];
      watchdog.spend(4);
      if (!ends_[opposite(fewer)].has(v) || question_.visibility.hides(v) ||
          !patterns_.accepts(patterns_.start(v)))
        continue;
      parts_[0].add_lone_node(v);
      make_trials_before(1, [&] { return offer(threads, watchdog); });
    }
  }

  /// The slices are searched here until they prove heavy, and the rest are then shared out. Trials
  /// need them in order, so with those the threads share each slice instead.
  void search(const Slices& slices, unsigned threads, Watchdog& watchdog) {
    constexpr std::int64_t heavy_steps = 1 << 15;
    constexpr std::size_t heavy_outer_hops = 512;
    const std::int64_t until = watchdog.steps_spent() + heavy_steps;
    const bool may_share = threads > 1 && next_due_ == 0;
    std::size_t next = 0;
    const auto claim_next = [&](std::size_t& slice) {
      const bool is_heavy =
          slices.num_outer_hops() >= heavy_outer_hops || watchdog.steps_spent() > until;
      const bool stops = next == slices.size() || has_enough_ ||
                         (may_share && is_heavy && slices.size() - next > 1);
      if (!stops) slice = next++;
      return stops ? no_part : 0;
    };
    search_each(slices, threads, watchdog, std::cref(claim_next));
    const std::size_t left = slices.size() - next;
    if (!may_share || left == 0) return;

    // Each part takes a run of slices, so that the parts in turn have them all in order.
    const std::size_t runs = std::min(left, 2 * pieces_for(threads));
    const auto busy = static_cast<unsigned>(std::min<std::size_t>(threads, runs));
    parts_.resize(1 + runs);
    Tickets tickets;
    run_together(busy, watchdog, [&](Watchdog& own) {
      std::size_t run = 0;
      std::size_t end = 0;
      search_each(slices, threads / busy, own, [&](std::size_t& slice) {
        if (++slice >= end) {
          if (!tickets.claim(run, runs)) return no_part;
          slice = next + left * run / runs;
          end = next + left * (run + 1) / runs;
        }
        return 1 + run;
      });
    });
  }

  /// `claim(slice)` moves on to the next slice, and returns the part that it goes to.
  void search_each(const Slices& slices, unsigned threads, Watchdog& watchdog,
                   const std::function<std::size_t(std::size_t&)>& claim) {
    auto workspace = workspaces_.take_or_make();
    workspace->newest_place.fit(index_.edges.num_nodes);
    Candidates<Rules> found(rules_, threads, watchdog);
    RuledBfs<Rules> bfs(index_, rules_, patterns_, question_, ends_, workspace->newest_place.data(),
                        found);
    std::vector<Node> nodes;
    for (std::size_t slice = 0, part = 0; (part = claim(slice)) != no_part; watchdog.spend(32)) {
      for (bfs.start(slices.at(slice, nodes), max_hops_); !bfs.is_over(); bfs.advance()) {
        make_trials_before(bfs.next_cost(), [&] { return try_beams(bfs, found); });
        if (has_enough_) break;
      }
      if (has_enough_ || !bfs.have_met()) continue;
      const std::size_t added = prune_into(parts_[part], bfs, found);
      const std::size_t before = num_arcs_.fetch_add(added);
      if (std::bit_floor(before + added) > before)  // The check asks the system, which is slow.
        check_doubling((before + added) / 2, sizeof(typename Graph::Arc));
    }
    workspaces_.give(std::move(workspace));
  }

  std::size_t prune_into(SortedArcs<Rules>& part, const RuledBfs<Rules>& bfs,
                         Candidates<Rules>& found) {
    if (next_due_ > 0) most_rounds_ = std::max(most_rounds_, bfs.hops());
    found.prune(max_hops_);
    return part.add(found, true);
  }

  Graph join(Hops max_hops, unsigned threads, Watchdog& watchdog) {
    auto workspace = workspaces_.take_or_make();
    workspace->local.fit(index_.edges.num_nodes);
    Graph graph = ArcLayout(rules_, question_, false, workspace->local.data())
                      .join(parts_, max_hops, threads, watchdog);
    workspaces_.give(std::move(workspace));
    return graph;
  }

  /// Makes those that fall due before so many more `arcs` have been read. They come ever more
  /// seldom, and each reads a fraction of what is known to be needed, so failures cost little.
  template <class IsEnough>
  void make_trials_before(std::size_t arcs, const IsEnough& is_enough) {
    if (next_due_ == 0) return;
    for (arcs_read_ += arcs; !has_enough_ && arcs_read_ > next_due_; next_due_ *= 4)
      has_enough_ = is_enough();
  }

  bool try_beams(RuledBfs<Rules>& bfs, Candidates<Rules>& found) {
    return bfs.with_beams(next_due_ / 4 + 8, [&] {
      parts_.emplace_back();
      if (bfs.have_met()) prune_into(parts_.back(), bfs, found);
      const bool is_enough = offer(found.threads, found.watchdog);
      parts_.pop_back();
      return is_enough;
    });
  }

  bool offer(unsigned threads, Watchdog& watchdog) {
    // Under a loose bound, a walk would stray into long paths.
    Graph graph = join(std::min(max_hops_, question_.min_hops + most_rounds_), threads, watchdog);
    return !graph.empty() && trials_.is_enough(graph, next_due_);
  }

  const ArcIndex& index_;
  const Rules& rules_;
  const Patterns& patterns_;
  const Question& question_;
  Pool<Workspace>& workspaces_;
  Hops max_hops_;
  std::array<EndNodes, 2> ends_;
  std::vector<SortedArcs<Rules>> parts_ = std::vector<SortedArcs<Rules>>(1);
  std::atomic<std::size_t> num_arcs_ = 0;  ///< In all the parts.

  Trials<Graph> trials_;
  std::size_t next_due_;
  std::size_t arcs_read_ = 0;
  Hops most_rounds_ = 0;
  bool has_enough_ = false;
};

}  // namespace pefp::detail
