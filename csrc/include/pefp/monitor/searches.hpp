// The monitor runs the same searches as a fixed graph does, on a graph that changes.
#pragma once

#include "pefp/engine/engine.hpp"
#include "pefp/methods/hp_index.hpp"
#include "pefp/monitor/kept_links.hpp"
#include "pefp/monitor/monitor.hpp"
#include "pefp/shortcuts/rings/ring_steps.hpp"

namespace pefp::detail {

/// Turns each path of nodes into every choice of its parallel edges, with `last` to close it.
class EdgeChoicesPlan : public Plan {
 public:
  EdgeChoicesPlan(std::unique_ptr<Plan> paths, const DynamicGraph& graph, EdgeIndex last)
      : paths_(std::move(paths)), graph_(graph), last_(last) {
    name = paths_->name;
  }

  Search search(Output& out) override {
    Output nodes{Rows(out.rows.width(), 64), out.watchdog};
    nodes.watchdog.start_turn(turn_seconds);
    std::vector<HopList> choices;
    std::vector<std::size_t> chosen;
    Search paths = paths_->search(nodes);
    for (bool more = true; more; nodes.rows.truncate(0), nodes.watchdog.start_turn(turn_seconds)) {
      more = paths.resume();
      for (std::size_t row = 0; row < nodes.rows.size(); ++row) {
        const Nodes path = nodes.rows[row];
        choices.clear();
        for (std::size_t i = 1; i < path.size(); ++i)
          choices.push_back(graph_.find(path[i - 1], path[i])->hops());
        chosen.assign(choices.size(), 0);
        for (std::size_t carry = 0;;) {
          Node* ids = out.rows.push_blank(path.size());
          for (std::size_t i = 0; i < choices.size(); ++i) *ids++ = choices[i][chosen[i]].id;
          *ids = last_;
          out.watchdog.spend(path.size());
          co_await out.pause_if_needed();
          for (carry = 0; carry < choices.size() && ++chosen[carry] == choices[carry].size();)
            chosen[carry++] = 0;
          if (carry == choices.size()) break;
        }
      }
    }
  }

 private:
  std::unique_ptr<Plan> paths_;
  const DynamicGraph& graph_;
  EdgeIndex last_;
};

class SearchingMonitor final : public Monitor {
 public:
  explicit SearchingMonitor(MonitorOptions options) : Monitor(options), options_(options) {}

  void set_rule(const RuleArguments& given) override {
    links_.drop();
    if (TimeRule time; time.take(given)) return window.set_clock(time);
    has_ratio_ = rules_.ratio.take(given);
    if (!has_ratio_) throw Unsupported("a monitor cannot obey the rule " + given.name);
  }

  void list(EdgeIndex slot, std::uint64_t limit, const Watchdog& watchdog, Job& job) override {
    window.index.build_if_due();
    if (!options_.rising) {
      job.open(starting_width(options_.max_hops), 1, watchdog, [&](Watchdog& own) {
        auto paths = plan_paths(slot, own);
        if (options_.merges_parallel) return paths;
        return std::unique_ptr<Plan>(new EdgeChoicesPlan(std::move(paths), window.graph, slot));
      });
      return job.collect(limit);
    }
    job.rows = Rows(starting_width(options_.max_hops), 0);
    try {
      each_ring(listing_, slot, Grouping::single, watchdog, [&](const auto& walker) {
        job.truncated = job.rows.size() == limit;
        if (job.truncated) return false;
        job.rows.make_room(1, 4);
        walker.steps.write(walker.path(), job.rows);
        return true;
      });
    } catch (const Timeout&) {
      job.truncated = true;
    }
    job.rows.tighten(starting_width(options_.max_hops));
  }

  bool count(EdgeIndex slot, const Watchdog& watchdog,
             std::vector<std::uint64_t>& by_hops) override {
    window.index.build_if_due();
    by_hops.clear();
    try {
      add_up(slot, watchdog, by_hops);
      return true;
    } catch (const Timeout&) {
      return false;
    }
  }

 private:
  using RingWalker = Walker<RingSteps<DynamicGraph>>;

  void add_up(EdgeIndex slot, const Watchdog& watchdog, std::vector<std::uint64_t>& by_hops) {
    const auto add = [&](std::size_t hops, BigCount ways) {
      if (by_hops.size() <= hops) by_hops.resize(hops + 1);
      by_hops[hops] = in_63_bits(checked_sum(by_hops[hops], ways));
      return true;
    };
    if (options_.rising) {
      return each_ring(counting_, slot, Grouping::counted, watchdog, [&](const auto& walker) {
        return add(walker.hops(), walker.path().back().ways());
      });
    }
    Job job;
    job.open(starting_width(options_.max_hops), 1, watchdog,
             [&](Watchdog& own) { return plan_paths(slot, own); });
    while (job.next(no_limit)) {
      for (std::size_t row = 0; row < job.rows.size(); ++row) {
        const Nodes path = job.rows[row];
        BigCount ways = 1;
        for (std::size_t i = 1; i < path.size() && !options_.merges_parallel; ++i)
          ways = checked_product(ways, window.graph.find(path[i - 1], path[i])->hops().size());
        add(path.size(), ways);
      }
    }
  }

  std::unique_ptr<Plan> plan_paths(EdgeIndex slot, Watchdog& watchdog) {
    Question question;
    question.set_pair(window.events[slot].to, window.events[slot].from);
    question.max_hops = std::max<Hops>(options_.max_hops, 1) - 1;
    question.min_hops = options_.max_hops == 0 ? 1 : std::max<Hops>(options_.min_hops, 1) - 1;
    Subgraph subgraph = prepare(window.graph, question, workspace_, watchdog);
    if (const auto index = window.index.get(); index && !question.is_trivial()) {
      return std::make_unique<HpIndexPlan<DynamicGraph>>(std::move(subgraph), window.graph,
                                                         question, index);
    }
    return engine_.list({question, 1, watchdog}, std::move(subgraph));
  }

  /// Calls `use(walker)` at each ring until it returns false. A walker lasts from event to event,
  /// until the nodes outgrow it.
  template <class Use>
  void each_ring(std::unique_ptr<RingWalker>& walker, EdgeIndex slot, Grouping grouping,
                 const Watchdog& watchdog, const Use& use) {
    if (window.graph.num_nodes > rules_.nodes) {
      listing_.reset();
      counting_.reset();
      links_.drop();
      rules_.nodes = std::min(2 * window.graph.num_nodes, unbounded);
      rules_.min_hops = options_.min_hops;
      rules_.max_hops = std::min(options_.max_hops, rules_.nodes);
    }
    rules_.time = window.clock;
    if (has_ratio_) rules_.ratio.amounts = window.amounts.data();
    watchdog_ = watchdog;
    if (!walker) {
      walker = std::make_unique<RingWalker>(
          RingSteps<DynamicGraph>::Setting{rules_, window.graph,
                                           options_.merges_parallel ? Grouping::merged : grouping},
          watchdog_);
    }
    const Hop hop = window.hop_in(slot);
    links_.charge(walker->steps.take_rent());
    walker->steps.set_root({&hop, window.events[slot].to}, links_.up_to(slot, watchdog_));
    for (walker->start(); const RingStep* step = walker->next();) {
      if (!step->closes) {
        walker->descend();
      } else if (!use(*walker)) {
        return;
      }
    }
  }

  MonitorOptions options_;
  bool has_ratio_ = false;
  Engine engine_{View()};
  Workspace workspace_;
  RingRules rules_;
  KeptLinks links_{window, rules_};
  Watchdog watchdog_;
  std::unique_ptr<RingWalker> listing_;
  std::unique_ptr<RingWalker> counting_;
};

PEFP_LINKAGE std::unique_ptr<Monitor> make_monitor(MonitorOptions options) {
  return std::make_unique<SearchingMonitor>(options);
}

}  // namespace pefp::detail
