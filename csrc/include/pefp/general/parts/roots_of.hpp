// A query about cycles, as a query for each node at which they may start.
#pragma once

#include "pefp/planner/planner.hpp"

namespace pefp::detail {

/// Cycles through one node may start at others, where a rule tells their readings apart.
inline bool has_many_roots(Query& query) {
  const Question& question = query.question;
  return question.has_every_root() ||
         (question.through != no_node && query.view.rooting() == Rooting::every_root);
}

/// It may outlive the query that it was made from.
class RootQueries {
 public:
  explicit RootQueries(const Query& query)
      : planner_(query.planner),
        view_(query.view),
        reads_edges_(query.reads_edges),
        next_row_(query.next_row),
        limit_(query.limit),
        roots_(view_.whole(), with_roots(query), view_.rooting(), query.watchdog,
               view_.is_undirected() && !reads_edges_, view_.patterns.wanted_nodes) {}

  std::size_t size() const { return roots_.size(); }

  template <class Use>
  auto with_query(std::size_t root, unsigned threads, Watchdog& watchdog, const Use& use) const {
    const Question question = roots_.at(root, watchdog);
    Query part(planner_, view_, {question, threads, watchdog, limit_}, reads_edges_);
    part.next_row = next_row_;
    part.details.is_one_of_many_roots = true;
    return use(part);
  }

 private:
  /// The cycles through one node are searched from every node that is near enough.
  static Question with_roots(const Query& query) {
    Question question = query.question;
    if (question.through == no_node) return question;
    if (query.view.edges.travel == Travel::or_against) {
      const RootOrder all = hubs_first(query.view.whole(), question.visibility, query.watchdog);
      question.sources.assign(all.roots().begin(), all.roots().end());
    } else {
      Question any_length = question;
      any_length.min_hops = 0;
      const Subgraph near = query.view.graph->prepare(any_length, query.watchdog);
      for (Node v = 0; !near.empty() && v < near.num_nodes(); ++v) {
        if (!near.is_virtual(v)) question.sources.push_back(near.original[v]);
      }
    }
    std::erase(question.sources, question.through);
    question.sources.insert(question.sources.begin(), question.through);
    question.source = question.target = no_node;
    return question;
  }

  const Planner& planner_;
  const View& view_;
  bool reads_edges_;
  std::size_t next_row_;
  std::uint64_t limit_;  ///< No more than that are read of any one root.
  CycleRoots roots_;
};

}  // namespace pefp::detail
