// The first few paths to every node at once, at a cost that follows the edges and the answer.
//
// One search by labels finds the best walks from an origin. Under rising times, a window and
// budgets, a walk that repeats a node is dominated by its own start, so those are paths. Under
// other rules they usually are. Otherwise they bound a search from the far end, and the few pairs
// that are still hard after that are left to the best-first search.
#pragma once

#include <cmath>

#include "pefp/general/parts/pairs_plan.hpp"
#include "pefp/shortcuts/best_walks/completions.hpp"

namespace pefp::detail {

/// From one origin: first the labels, and then the far ends in the order of their best walks.
template <class Rules, Way way>
class WalksFromOrigin : public PairsPlan::OriginSearch {
 public:
  WalksFromOrigin(const Walks<Rules>& walks, Node origin, const EndNodes& far_ends,
                  std::uint64_t wanted, bool is_patient, Watchdog& watchdog)
      : walks_(walks),
        origin_(origin),
        goal_(far_ends.only()),
        wanted_(wanted),
        is_patient_(is_patient),
        watchdog_(watchdog),
        loan_{walks.view.graph->workspaces()},
        labels_(walks, origin, goal_, *loan_.workspace, watchdog),
        completions_(walks, labels_, *loan_.workspace, watchdog) {
    has_labels_ = labels_.search(steps_allowed(), [&](const auto& walk) { return arrives(walk); });
    for (const Node far : has_labels_ ? labels_.reached() : Nodes()) {
      if (far_ends.has(far)) waiting_.emplace_back(labels_.best_at(far), far);
    }
    std::ranges::sort(waiting_, std::greater(), [](const auto& each) { return each.first; });
  }

  Score advance(PairsPlan::Found& found) override {
    if (!has_labels_) found.open.push_back({dawn, origin_, goal_});
    // A general row would prepare the pair, at about this many steps.
    const double preparation = 24 * static_cast<double>(walks_.index.num_arcs());
    const double patience =
        is_patient_ ? std::min({steps_allowed(), preparation, 0x1p25}) + 4096 : 100;
    const std::int64_t until = watchdog_.steps_spent() + (1 << 14);
    for (; !waiting_.empty() && watchdog_.steps_spent() < until; waiting_.pop_back()) {
      if (waiting_.size() > 8) labels_.prefetch_at(waiting_[waiting_.size() - 8].second);
      const Node far = waiting_.back().second;
      const std::size_t first = found.rows.size();
      const Score rest = completions_.list(far, wanted_, patience, found.rows);
      if (rest != no_score)
        found.open.push_back({rest, origin_, far, first, found.rows.size() - first});
    }
    return waiting_.empty() ? no_score : waiting_.back().first;
  }

 private:
  struct Loan {
    ~Loan() { pool.give(std::move(workspace)); }
    Pool<Workspace>& pool;
    std::unique_ptr<Workspace> workspace = pool.take_or_make();
  };

  /// A rough price of preparing one pair, past which that is the better way. It searches from both
  /// ends, so we take their edges, times four for each hop.
  double steps_allowed() const {
    if (goal_ == no_node) return never;
    const ArcIndex& index = walks_.index;
    const std::size_t degrees = index.degree(way, origin_) + index.degree(opposite(way), goal_);
    return std::ldexp(static_cast<double>(degrees + 1),
                      2 * static_cast<int>(std::min<Hops>(walks_.max_hops, 32)));
  }

  /// Once enough paths have reached a lone goal, no walk that is worse than them all matters.
  Score arrives(const Walk<Rules>& walk) {
    const auto ceiling = [&] { return best_.size() < wanted_ ? no_score : best_.back().first; };
    const Score score = walks_.ranking.score(walk.cost);
    if (walks_.ranking.may_fall || score >= ceiling() || !completions_.is_path(walk))
      return ceiling();
    const std::pair path(score, completions_.row());
    std::erase_if(best_, [&](const auto& known) {
      return known.second == path.second && known.first > score;
    });
    if (std::ranges::none_of(best_, [&](const auto& known) { return known.second == path.second; }))
      best_.insert(std::ranges::upper_bound(best_, path), path);
    if (best_.size() > wanted_) best_.pop_back();
    return ceiling();
  }

  const Walks<Rules>& walks_;
  Node origin_;
  Node goal_;  ///< The only far end, or `no_node`.
  std::uint64_t wanted_;
  bool is_patient_;  ///< If not, it leaves pairs open even on the small graphs of tests.
  Watchdog& watchdog_;
  Loan loan_;
  WalkLabels<Rules, way> labels_;
  Completions<Rules, way> completions_;
  bool has_labels_ = false;
  std::vector<std::pair<Score, std::vector<Node>>> best_;  ///< The paths to the goal so far.
  RecycledVector<std::pair<Score, Node>> waiting_;         ///< The last is the next.
};

template <class Rules>
class BestWalksPlan : public PairsPlan {
 public:
  /// With only a limit, one more path shows whether that left any out.
  BestWalksPlan(const Query& query, const Rules& rules)
      : PairsPlan(query,
                  query.view.ranking.per_pair > 0 ? query.view.ranking.per_pair : query.limit + 1),
        walks_(view, view.arc_index(query.watchdog, query.threads), rules, question),
        is_patient_(!query.planner.is_forced()) {
    kept_nodes = view.edges.num_nodes;
    kept_edges = view.edges.size;
  }

 private:
  std::unique_ptr<OriginSearch> search_from(Node origin, Watchdog& watchdog) const override {
    const EndNodes& far_ends = ends[opposite(way)];
    if (way == forward)
      return std::make_unique<WalksFromOrigin<Rules, forward>>(walks_, origin, far_ends, wanted,
                                                               is_patient_, watchdog);
    return std::make_unique<WalksFromOrigin<Rules, backward>>(walks_, origin, far_ends, wanted,
                                                              is_patient_, watchdog);
  }

  Walks<Rules> walks_;
  bool is_patient_;
};

PEFP_LINKAGE constexpr Strategy best_walks{
    .name = "best walks",
    .when =
        "`per_pair` is given, or one pair's ranking has a limit of at most 8, and times or a bound "
        "above 15",
    .obeys = {any_rule},
    .applies =
        [](Query& query) {
          const Ranking& ranking = query.view.ranking;
          return ranking.per_pair > 0 ||
                 (ranking.active() && query.question.ends == Ends::pair && query.limit <= 8);
        },
    .pays =
        [](Query& query) {
          return query.view.ranking.per_pair > 0 || query.view.rules.clock() != nullptr ||
                 !is_short_bound(query.question.max_hops);
        },
    .list = [](Query& query) -> Listed {
      return query.view.with_rules([&]<class Rules>(const Rules& rules) -> Listed {
        return std::make_unique<BestWalksPlan<Rules>>(query, rules);
      });
    },
};

}  // namespace pefp::detail
