// Reports the cycles that each new edge closes: a new edge u -> v asks for the paths from v to u.
// It runs the same Pre-BFS and searches as a fixed graph does, on a graph that changes.
#pragma once

#include <deque>

#include "pefp/folds/listing.hpp"
#include "pefp/methods/hp_index.hpp"
#include "pefp/methods/tuned.hpp"
#include "pefp/monitor/dynamic_graph.hpp"
#include "pefp/prepare/prepare_arcs.hpp"
#include "pefp/run/job.hpp"

namespace pefp::detail {

struct MonitorOptions {
  Hops min_hops = 0;
  Hops max_hops = 0;
  bool rising = false;
  bool hp_index = false;
};

/// The caller numbers the nodes, and may reuse a number once it appears in `unused`.
class Monitor {
 public:
  explicit Monitor(MonitorOptions options) : options_(options) {
    if (options.hp_index && options.max_hops > 1)
      index_ = std::make_shared<HotIndex>(options.max_hops - 1);
  }

  std::size_t num_edges() const { return graph_.num_edges(); }

  /// Moves the clock on to `now`, and drops the edges that have left the window.
  void advance(Moment now, double window) {
    // The age is rounded as a caller with doubles would round it.
    for (; !arrivals_.empty() && static_cast<double>(now - arrivals_.front().stamp.time) > window;
         arrivals_.pop_front()) {
      const auto [u, v, stamp] = arrivals_.front();
      const DynamicGraph::Bundle* bundle = graph_.find(u, v);
      if (bundle == nullptr || bundle->stamps().empty()) continue;  // It was removed by hand.
      if (bundle->stamps().front().serial == stamp.serial) drop(u, v, DynamicGraph::Which::oldest);
    }
  }

  /// Adds an edge that is no older than any other.
  void add(Node u, Node v, Moment time, bool expires) {
    if (std::exchange(latest_, time) != time) ++tick_;
    const Stamp stamp{time, ++serial_, tick_};
    insert(u, v, stamp);
    if (expires) arrivals_.push_back({u, v, stamp});
  }

  /// Adds an edge that never expires.
  void add_permanent(Node u, Node v) { insert(u, v, std::nullopt); }

  /// Removes the newest edge from `u` to `v`. False if there is none.
  bool remove(Node u, Node v) {
    if (graph_.find(u, v) == nullptr) return false;
    drop(u, v, DynamicGraph::Which::newest);
    return true;
  }

  /// Collects in `job` the cycles that the newest edge, from `u` to `v`, closes.
  void find_cycles(Node u, Node v, std::uint64_t limit, const Watchdog& watchdog, Job& job) {
    Question question;
    question.set_pair(v, u);
    question.max_hops = std::max<Hops>(options_.max_hops, 1) - 1;
    question.min_hops = options_.max_hops == 0 ? 1 : std::max<Hops>(options_.min_hops, 1) - 1;
    job.open(starting_width(question.max_hops + 1), 1, watchdog,
             [&](Watchdog& own) { return plan(question, own); });
    job.collect(limit);
  }

  std::vector<Node> unused;  ///< Nodes that have lost their last edge; the caller empties this.

 private:
  /// With few edges at each cold node, few segments run through any one edge.
  static constexpr std::size_t hot_degree = 5;

  struct Arrival {
    Node from;
    Node to;
    Stamp stamp;
  };

  std::unique_ptr<Plan> plan(const Question& question, Watchdog& watchdog) {
    Subgraph subgraph = prepare(graph_, question, workspace_, watchdog);
    if (options_.rising) return plan_rising(subgraph, question, watchdog);
    if (index_ && !question.is_trivial()) {
      return std::make_unique<HpIndexPlan<DynamicGraph>>(std::move(subgraph), graph_, question,
                                                         index_);
    }
    return std::make_unique<TunedPlan>(std::move(subgraph), TunedOptions{}, 1, watchdog);
  }

  std::unique_ptr<Plan> plan_rising(const Subgraph& subgraph, const Question& question,
                                    Watchdog& watchdog) {
    using Rules = RuleSet<TimeRule>;
    const auto earlier_edges = [&](Node u, Nodes ends, const auto& put) {
      for (std::size_t i = 0; i < ends.size(); ++i) {
        for (const Stamp& stamp : graph_.find(u, ends[i])->stamps()) {
          if (stamp.tick < tick_) put(i, 0, Rules::Value{{stamp.tick, stamp.tick}});
        }
      }
    };
    RuledSetting<Rules> setting{
        with_input_edges(subgraph, Rules{{.enabled = true}}, question, false,
                         workspace_.local.data(), watchdog, earlier_edges),
        true};
    return std::make_unique<ListingPlan<BundleSteps<Rules>>>(std::move(setting), 1, Share{},
                                                             watchdog);
  }

  /// Upkeep of the index takes no deadline: stopping half way would corrupt it.
  void insert(Node u, Node v, std::optional<Stamp> stamp) {
    graph_.fit(std::max(u, v));
    if (!graph_.add(u, v, stamp) || !index_) return;
    Watchdog unwatched;
    index_->add_edge(graph_, u, v, unwatched);
    for (const Node end : {u, v}) {
      if (!index_->is_hot(end) && graph_.degree(end) >= hot_degree)
        index_->promote(graph_, end, unwatched);
    }
  }

  void drop(Node u, Node v, DynamicGraph::Which which) {
    if (!graph_.remove(u, v, which)) return;
    Watchdog unwatched;
    if (index_ && u != v) index_->remove_edge(graph_, u, v, unwatched);
    for (const Node end : {u, v}) {
      if (graph_.is_used(end)) continue;
      if (index_) index_->set_hot(end, false);
      unused.push_back(end);
      if (u == v) break;
    }
  }

  MonitorOptions options_;
  DynamicGraph graph_;
  std::deque<Arrival> arrivals_;
  std::uint64_t serial_ = 0;
  Moment latest_ = 0;
  std::int64_t tick_ = 0;
  Workspace workspace_;
  std::shared_ptr<HotIndex> index_;
};

/// Renumbers the nodes in `rows` from 0, and returns their old numbers. `scratch` is all zeros
/// before and after.
inline std::vector<Node> renumber(Rows& rows, std::vector<Node>& scratch) {
  std::vector<Node> old;
  for (Node& v : std::span(rows.data(), rows.size() * rows.width())) {
    if (v == no_node) continue;
    if (v >= scratch.size()) scratch.resize(v + 1);
    if (scratch[v] == 0) {
      old.push_back(v);
      scratch[v] = static_cast<Node>(old.size());
    }
    v = scratch[v] - 1;
  }
  for (const Node v : old) scratch[v] = 0;
  return old;
}

}  // namespace pefp::detail
