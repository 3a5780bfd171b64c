// Cycles, by any engine: a cycle through a node is a path from that node back to itself. For the
// cycles of a whole graph, every node in turn is that root.
#pragma once

#include <functional>
#include <vector>

#include "pefp/base/big_count.hpp"
#include "pefp/search/plan.hpp"

namespace pefp::detail {

/// What the simple digraph does not say about cycles.
struct LoopsAndSense {
  Nodes loops;              ///< The nodes with a self-loop, sorted.
  bool undirected = false;  ///< Then a cycle has at least 3 hops, and is the same both ways round.

  bool has_loop(const Question& question) const {
    return question.min_hops <= 1 && question.max_hops >= 1 &&
           !question.visibility.hides(question.source) &&
           std::ranges::binary_search(loops, question.source);
  }

  Question without_loops(Question question) const {
    question.min_hops = std::max<Hops>(question.min_hops, undirected ? 3 : 2);
    return question;
  }
};

/// An undirected cycle is found both ways round. This drops one, in the rows from `first` on.
inline void keep_one_way_round(Rows& rows, std::size_t first) {
  rows.keep_if(first, [](Nodes cycle) { return cycle[1] < cycle.back(); });
}

/// From the closed paths that a search counted to cycles.
inline std::vector<Words> cycles_by_hops(std::vector<Words> closed, bool undirected,
                                         std::uint64_t loops) {
  if (undirected) std::ranges::for_each(closed, halve);
  if (loops > 0) add_by_hops(closed, {{}, {loops}});
  return closed;
}

/// Which of a cycle's nodes the search finds it from.
enum class Rooting : std::uint8_t {
  first_root,  ///< Each root hides those before it. Hubs go first, so the later searches are small.
  every_root,
};

/// The question for each root. A question whose source is `no_node` stands for all of them.
class CycleRoots {
 public:
  CycleRoots(const StaticGraph& graph, Question question, Rooting rooting, Watchdog& watchdog)
      : question_(std::move(question)) {
    if (question_.source != no_node) {
      roots_ = {question_.source};
      return;
    }
    roots_ = by_falling_degree(graph, watchdog);
    std::erase_if(roots_, [&](Node v) { return question_.visibility.hides(v); });
    if (rooting == Rooting::first_root) {
      ranks_.assign(graph.num_nodes, no_node);
      for (std::size_t i = 0; i < roots_.size(); ++i)
        ranks_[roots_[i]] = static_cast<Node>(roots_.size() - 1 - i);
    }
    // A process's share is whole roots, so that none is prepared twice.
    const Share share = std::exchange(question_.share, {});
    std::size_t kept = 0;
    for (std::size_t i = share.index; i < roots_.size(); i += share.count)
      roots_[kept++] = roots_[i];
    roots_.resize(kept);
  }

  std::size_t size() const { return roots_.size(); }

  Question operator[](std::size_t i) const {
    Question question = question_;
    question.source = question.target = roots_[i];
    if (!ranks_.empty()) question.visibility = {ranks_.data(), ranks_[roots_[i]] + 1};
    return question;
  }

  /// Adds up `count(request)` over the roots.
  template <class Count>
  std::vector<Words> count(unsigned threads, Watchdog& watchdog, const Count& count) const {
    std::vector<Words> total;
    std::mutex mutex;
    share_queries(size(), threads, watchdog, [&](std::size_t i, unsigned helpers, Watchdog& own) {
      const std::vector<Words> by_hops = count(Request{(*this)[i], helpers, own});
      own.spend(64);
      const std::lock_guard lock(mutex);
      add_by_hops(total, by_hops);
    });
    return total;
  }

 private:
  Question question_;
  std::vector<Node> roots_;
  std::vector<std::uint32_t> ranks_;
};

class AllRootsPlan : public Plan {
 public:
  using PlanRoot = std::function<std::unique_ptr<Plan>(const Request&)>;

  AllRootsPlan(const StaticGraph& graph, const Request& request, Rooting rooting,
               PlanRoot plan_root)
      : roots_(graph, request.question, rooting, request.watchdog),
        plan_root_(std::move(plan_root)) {
    name = "every root";
    shareable = true;
    kept_nodes = roots_.size();
    kept_edges = graph.successors.offsets[graph.num_nodes];
  }

  Search search(Output& out) override {
    for (std::size_t root = 0; tickets_.claim(root, roots_.size());) {
      const Question question = roots_[root];
      const std::unique_ptr<Plan> plan = plan_root_({question, 1, out.watchdog});
      for (Search cycles = plan->search(out); cycles.resume();) co_await std::suspend_always{};
      out.watchdog.spend(64);
      co_await out.pause_if_needed();
    }
  }

 private:
  CycleRoots roots_;
  PlanRoot plan_root_;
  Tickets tickets_;
};

}  // namespace pefp::detail
