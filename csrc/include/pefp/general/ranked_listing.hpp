// Listing by a ranking: the paths of one question or of each pair, or the cycles of every root.
#pragma once

#include <map>

#include "pefp/general/parts/arc_walks.hpp"
#include "pefp/general/parts/cycle_bounds.hpp"
#include "pefp/general/parts/pairs_plan.hpp"
#include "pefp/general/parts/roots_of.hpp"
#include "pefp/ranking/best_first.hpp"

namespace pefp::detail {

template <class Rules>
class RankingPlan : public Plan {
 public:
  RankingPlan(Query& query, const Rules& rules)
      : setting_(prepare_setting(query, rules)),
        ranking_(query.view.ranking),
        is_patient_(!query.planner.is_forced()),
        output_(query) {
    take_size_from(setting_.graph);
  }

  Search search(Output& out) override {
    if (setting_.graph.empty()) co_return;
    for (BestFirst<Rules> paths(setting_, ranking_, is_patient_, out.watchdog); !paths.is_over();) {
      if ((paths.advance(out.rows) && output_.admit(out.rows)) || out.wants_pause())
        co_await std::suspend_always{};
    }
  }

 private:
  RuledSetting<Rules> setting_;
  const Ranking& ranking_;
  bool is_patient_;
  RankedOutput output_;
};

/// The roots that have not been prepared, in the order of quick bounds on their cycles. The first
/// one's bound is raised with ever more effort, until that nears the price of preparing it.
class WaitingRoots {
 public:
  template <class Prepare>
  WaitingRoots(const Query& query, const RootQueries& roots, const Prepare& prepare)
      : roots_(roots) {
    if (query.question.has_every_root() && CycleBounds::suit(query.view.ranking) &&
        !are_cheap(prepare, query.watchdog))
      bounds_.emplace(query.view, query.watchdog);
    for (std::size_t root = 0; root < roots.size(); ++root, query.watchdog.spend(4))
      queue_.push({dawn, root, bounds_ ? least_effort : 0});
  }

  bool empty() const { return queue_.empty(); }
  Score bound() const { return queue_.empty() ? no_score : queue_.top().score; }

  /// Gives up the first root, unless its bound could be raised with at most `most_effort`.
  std::optional<std::size_t> take_or_raise(std::size_t most_effort, Watchdog& watchdog) {
    const auto [score, root, effort] = queue_.top();
    queue_.pop();
    if (effort == 0 || effort > std::max(most_effort, 4 * least_effort)) return root;
    const CycleBounds::Bound bound =
        roots_.with_query(root, 1, watchdog, [&, effort = effort](const Query& part) {
          return bounds_->of(part.question, effort, watchdog);
        });
    if (bound.score != no_score) queue_.push({bound.score, root, bound.is_final ? 0 : 4 * effort});
    watchdog.spend(32);
    return std::nullopt;
  }

 private:
  static constexpr std::size_t least_effort = 4;

  /// Whether a sample of many roots are about as quick to prepare as to bound, as under a window.
  template <class Prepare>
  bool are_cheap(const Prepare& prepare, Watchdog& watchdog) const {
    constexpr std::size_t sample = 32;
    constexpr std::int64_t steps_to_bound = 1000;
    if (roots_.size() < sample * sample) return false;
    prepare(roots_.size() - 1);  // The first may build an index.
    const std::int64_t until = watchdog.steps_spent() + std::int64_t{sample} * steps_to_bound;
    for (std::size_t i = 0; i < sample && watchdog.steps_spent() < until; ++i)
      prepare(roots_.size() * (2 * i + 1) / (2 * sample));
    return watchdog.steps_spent() < until;
  }

  struct Waiting {
    Score score;
    std::size_t root;
    std::size_t effort;  ///< For its next bound; 0 if there is none better.

    auto operator<=>(const Waiting&) const = default;
  };

  const RootQueries& roots_;
  std::optional<CycleBounds> bounds_;
  std::priority_queue<Waiting, std::vector<Waiting>, std::greater<>> queue_;
};

/// Merges the rankings of all the roots. A search for each would hold a subgraph for each, so a
/// root is only searched when its turn comes, for a few cycles. If those run out, it is searched
/// again for several times as many.
template <class Rules>
class AllRootsRankingPlan : public Plan {
 public:
  AllRootsRankingPlan(const Query& query, const Rules& rules)
      : roots_(query),
        rules_(rules),
        waiting_(query, roots_, [&](std::size_t root) { prepare(root, query.watchdog); }),
        threads_(query.threads),
        ranking_(query.view.ranking),
        is_patient_(!query.planner.is_forced()),
        output_(query) {
    kept_nodes = roots_.size();
    kept_edges = query.view.whole().num_edges();
  }

  Search search(Output& out) override {
    while (!queue_.empty() || !waiting_.empty()) {
      if (queue_.empty() || waiting_.bound() < queue_.top().score) {
        admit_roots(out.watchdog);
        co_await out.pause_if_needed();
        continue;
      }
      const std::size_t root = queue_.top().root;
      queue_.pop();
      Found& found = found_[root];
      bool hands_over = false;
      if (found.next < found.rows.size()) {
        out.rows.append_one(found.rows, found.next++);
        hands_over = output_.admit(out.rows);
      } else {
        search_again(root, found, out);
      }
      if (found.next < found.rows.size()) {
        queue_.push({found.rows.scores()[found.next], false, root});
      } else if (found.rest != no_score) {
        queue_.push({found.rest, true, root});
      } else {
        bytes_ -= found.bytes();
        found_.erase(root);
      }
      out.watchdog.spend(32);
      if (hands_over || out.wants_pause()) co_await std::suspend_always{};
    }
  }

 private:
  struct Turn {
    Score score;
    bool needs_search;  ///< Among equals, cycles that are at hand go first.
    std::size_t root;

    auto operator<=>(const Turn&) const = default;
  };

  /// A root's first cycles.
  struct Found {
    Rows rows;
    std::size_t next = 0;
    Score rest = 0;  ///< A bound on those that come after them.

    std::size_t bytes() const {
      return rows.size() * (rows.width() * sizeof(Node) + sizeof(Score));
    }
  };

  RuledSetting<Rules> prepare(std::size_t root, Watchdog& watchdog) const {
    return roots_.with_query(root, 1, watchdog,
                             [&](Query& part) { return prepare_setting(part, rules_); });
  }

  /// Prepares the next roots that wait, for their true bounds. Each batch is in proportion to
  /// those before it, so that threads have work, and little of it is wasted.
  void admit_roots(Watchdog& watchdog) {
    const std::size_t most_effort = steps_to_prepare_ / (admitted_ + 1) / threads_ / 32;
    std::vector<std::size_t> batch;
    do {
      if (const auto root = waiting_.take_or_raise(most_effort, watchdog)) batch.push_back(*root);
    } while (!batch.empty() && batch.size() <= admitted_ / 4 && !waiting_.empty());
    if (batch.empty()) return;
    std::vector<Score> bounds(batch.size(), no_score);
    share_queries(batch.size(), threads_, watchdog,
                  [&](std::size_t i, unsigned /*threads*/, Watchdog& own) {
                    const std::int64_t before = own.steps_spent();
                    const auto setting = prepare(batch[i], own);
                    if (!setting.graph.empty())
                      bounds[i] = BestFirst<Rules>(setting, ranking_, is_patient_, own).bound();
                    own.spend(64);
                    steps_to_prepare_ += own.steps_spent() - before;
                  });
    admitted_ += batch.size();
    for (std::size_t i = 0; i < batch.size(); ++i) {
      if (bounds[i] != no_score) queue_.push({bounds[i], true, batch[i]});
    }
  }

  void search_again(std::size_t root, Found& found, Output& out) {
    const auto setting = prepare(root, out.watchdog);
    const std::size_t wanted = 4 * found.next + 4;
    bytes_ -= found.bytes();
    found.rows = Rows(out.rows.width(), 0);
    BestFirst<Rules> cycles(setting, ranking_, is_patient_, out.watchdog);
    while (!cycles.is_over() && found.rows.size() < wanted) {
      found.rows.make_room(1);
      cycles.advance(found.rows);
    }
    found.rest = cycles.bound();
    memory_.check(bytes_ += found.bytes());
  }

  RootQueries roots_;
  Rules rules_;
  WaitingRoots waiting_;
  unsigned threads_;
  std::size_t admitted_ = 0;
  std::atomic<std::size_t> steps_to_prepare_ = 0;  ///< Of all those together.
  const Ranking& ranking_;
  bool is_patient_;
  RankedOutput output_;
  std::priority_queue<Turn, std::vector<Turn>, std::greater<>> queue_;
  std::map<std::size_t, Found> found_;
  std::size_t bytes_ = 0;
  RankingMemory memory_;
};

class EachPairPlan : public PairsPlan {
 public:
  explicit EachPairPlan(const Query& query) : PairsPlan(query, query.view.ranking.per_pair) {}

 private:
  struct OpensEveryPair : OriginSearch {
    OpensEveryPair(Node origin, const EndNodes& far) : origin(origin), far(far) {}

    Score advance(Found& found) override {
      for (std::size_t i = 0; i < far.size(); ++i) found.open.push_back({dawn, origin, far[i]});
      return no_score;
    }

    Node origin;
    const EndNodes& far;
  };

  std::unique_ptr<OriginSearch> search_from(Node origin, Watchdog& watchdog) const override {
    watchdog.spend(ends[opposite(way)].size());
    return std::make_unique<OpensEveryPair>(origin, ends[opposite(way)]);
  }
};

PEFP_LINKAGE constexpr Strategy first_of_each_pair{
    .name = "first of each pair",
    .when = "`per_pair` is given",
    .obeys = {any_rule},
    .is_general = true,
    .applies = [](Query& query) { return query.view.ranking.per_pair > 0; },
    .list = [](Query& query) -> Listed { return std::make_unique<EachPairPlan>(query); },
};

PEFP_LINKAGE constexpr Strategy best_first{
    .name = "best first",
    .when = "there is a ranking",
    .obeys = {any_rule},
    .is_general = true,
    .applies = [](Query& query) { return query.view.ranking.active(); },
    .list = [](Query& query) -> Listed {
      return query.view.with_rules([&]<class Rules>(const Rules& rules) -> Listed {
        if (has_many_roots(query))
          return std::make_unique<AllRootsRankingPlan<Rules>>(query, rules);
        return std::make_unique<RankingPlan<Rules>>(query, rules);
      });
    },
};

}  // namespace pefp::detail
