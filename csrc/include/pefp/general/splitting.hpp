// The general strategies that hand a query on in parts: a batch by pairs, a matrix by fibers, and
// cycles by roots. A cycle through a root is a path from that node back to itself.
#pragma once

#include <mutex>

#include "pefp/general/parts/roots_of.hpp"

namespace pefp::detail {

PEFP_LINKAGE constexpr Strategy each_pair{
    .name = "each pair",
    .when = "always",
    .obeys = {any_rule},
    .is_general = true,
    .count_pairs = [](Query& query) -> std::optional<Written> {
      PairBatch& batch = *query.details.batch;
      share_queries(batch.size(), query.threads, query.watchdog,
                    [&](std::size_t i, unsigned threads, Watchdog& own) {
                      if (!batch.has(i)) return;
                      batch.set(i, ask(kinds::count, query,
                                       {batch.question(i, query.question), threads, own}));
                      own.spend(64);
                    });
      return Written();
    },
};

PEFP_LINKAGE constexpr Strategy each_fiber{
    .name = "each fiber",
    .when = "always",
    .obeys = {any_rule},
    .is_general = true,
    .fill = [](Query& query) -> std::optional<Written> {
      const Matrix& matrix = *query.details.matrix;
      if (query.details.most_steps != never) {
        // Without rules, pairs meet in the middle, and a walk through every path cannot beat them.
        const bool is_filled =
            query.reads_edges && matrix.num_fibers() == 1 &&
            fill_fiber(query, 0, matrix.far_nodes(), query.threads, query.watchdog);
        return is_filled ? std::optional(Written()) : std::nullopt;
      }
      share_queries(matrix.num_fibers(), query.threads, query.watchdog,
                    [&](std::size_t fiber, unsigned threads, Watchdog& own) {
                      fill_fiber(query, fiber, matrix.far_nodes(), threads, own);
                    });
      return Written();
    },
};

class AllRootsPlan : public Plan {
 public:
  explicit AllRootsPlan(const Query& query) : roots_(query) {
    shareable = true;
    kept_nodes = roots_.size();
    kept_edges = query.view.whole().num_edges();
  }

  Search search(Output& out) override {
    for (std::size_t root = 0; tickets_.claim(root, roots_.size());) {
      const auto plan = roots_.with_query(root, 1, out.watchdog,
                                          [](Query& part) { return ask(kinds::list, part); });
      for (Search cycles = plan->search(out); cycles.resume();) co_await std::suspend_always{};
      out.watchdog.spend(64);
      co_await out.pause_if_needed();
    }
  }

 private:
  RootQueries roots_;
  Tickets tickets_;
};

/// Calls `gather` with each root's answer, one at a time.
template <class Answer, class Gather>
void gather_roots(Kind<Answer> kind, const Query& query, const Gather& gather) {
  const RootQueries roots(query);
  std::mutex mutex;
  share_queries(roots.size(), query.threads, query.watchdog,
                [&](std::size_t root, unsigned threads, Watchdog& own) {
                  Answer answer = roots.with_query(root, threads, own,
                                                   [&](Query& part) { return ask(kind, part); });
                  own.spend(64);
                  const std::lock_guard lock(mutex);
                  gather(answer);
                });
}

PEFP_LINKAGE constexpr Strategy every_root{
    .name = "every root",
    .when = "cycles may start at any node",
    .obeys = {any_rule},
    .is_general = true,
    .applies = has_many_roots,
    .list = [](Query& query) -> Listed { return std::make_unique<AllRootsPlan>(query); },
    .count = [](Query& query) -> std::optional<Counts> {
      Counts total;
      gather_roots(kinds::count, query, [&](const Counts& part) { add_by_hops(total, part); });
      return total;
    },
    .frequencies = [](Query& query) -> std::optional<Usage> {
      std::uint64_t total = 0;
      std::vector<std::uint64_t> by_id(query.view.edges.ends.size);
      gather_roots(kinds::frequencies, query, [&](const Usage& part) {
        total = in_63_bits(BigCount{total} + part.total);
        for (std::size_t i = 0; i < part.ids.size(); ++i) by_id[part.ids[i]] += part.id_counts[i];
      });
      return std::optional(Usage::of_cycles(total, by_id));
    },
    .closings = [](Query& query) -> std::optional<Closings> {
      // Two roots may find the same merged cycle, so one process must search them all.
      Question question = query.question;
      if (query.view.merges_parallel() && std::exchange(question.share, {}).index > 0)
        return Closings();
      Closings all;
      gather_roots(kinds::closings, query.part({question, query.threads, query.watchdog}),
                   [&](Closings& part) { all.merge(part); });
      return all;
    },
};

/// Adds a root's self-loop to its closed paths, and keeps one way round an undirected cycle.
class RootedCyclesPlan : public Plan {
 public:
  RootedCyclesPlan(std::unique_ptr<Plan> paths, const Question& question, LoopsAndSense cycles)
      : paths_(std::move(paths)),
        root_(question.source),
        undirected_(cycles.undirected),
        loop_pending_(cycles.has_loop(question)) {
    name = paths_->name;
    shareable = paths_->shareable;
    most_paths = paths_->most_paths + 1;
    kept_nodes = paths_->kept_nodes;
    kept_edges = paths_->kept_edges;
  }

  Search search(Output& out) override {
    if (loop_pending_.exchange(false)) {
      out.rows.push({&root_, 1});
      co_await out.pause_if_needed();
    }
    Search paths = paths_->search(out);
    for (bool more = true; more;) {
      const std::size_t first = out.rows.size();
      more = paths.resume();
      if (undirected_) keep_one_way_round(out.rows, first);
      co_await out.pause_if_needed();
    }
  }

  Counters counters() const override { return paths_->counters(); }

 private:
  std::unique_ptr<Plan> paths_;
  Node root_;
  bool undirected_;
  std::atomic<bool> loop_pending_;
};

template <class Answer>
Answer ask_without_loops(Kind<Answer> kind, const Query& query) {
  return ask(
      kind, query,
      {query.view.loops_and_sense().without_loops(query.question), query.threads, query.watchdog});
}

PEFP_LINKAGE constexpr Strategy closed_paths{
    .name = "closed paths",
    .when = "cycles start at one node",
    .obeys = {named_method},
    .is_general = true,
    .applies = [](Query& query) { return query.is_for_cycles(); },
    .list = [](Query& query) -> Listed {
      return std::make_unique<RootedCyclesPlan>(ask_without_loops(kinds::list, query),
                                                query.question, query.view.loops_and_sense());
    },
    .count = [](Query& query) -> std::optional<Counts> {
      const LoopsAndSense cycles = query.view.loops_and_sense();
      return cycles_by_hops(ask_without_loops(kinds::count, query), cycles.undirected,
                            cycles.has_loop(query.question) ? 1 : 0);
    },
    .frequencies = [](Query& query) -> std::optional<Usage> {
      const View& view = query.view;
      const Node root = query.question.source;
      const Usage paths = ask_without_loops(kinds::frequencies, query);
      // Each undirected cycle was found both ways round, so one direction of each hop has them
      // all.
      Usage cycles;
      cycles.total = paths.total / (view.is_undirected() ? 2 : 1);
      for (std::size_t i = 0; i < paths.edge_counts.size(); ++i) {
        const Node u = paths.from_nodes[i];
        const Node v = paths.to_nodes[i];
        if (!view.is_undirected() || u < v)
          cycles.add_edge(view.first_edge(u, v, query.watchdog), paths.edge_counts[i]);
      }
      if (view.loops_and_sense().has_loop(query.question)) {
        ++cycles.total;
        cycles.add_edge(view.first_edge(root, root, query.watchdog), 1);
      }
      return cycles;
    },
};

inline std::optional<Usage> usage_from_edges(Query& query) {
  const Subgraph& graph = query.subgraph();
  if (graph.empty() || graph.min_hops > graph.max_hops) return Usage();
  return usage_of(graph, ask(kinds::by_edge, query));
}

PEFP_LINKAGE constexpr Strategy usage_by_edge{
    .name = "usage by edge",
    .when = "always",
    .is_general = true,
    .frequencies = usage_from_edges,
    .on_paths = usage_from_edges,
};

}  // namespace pefp::detail
