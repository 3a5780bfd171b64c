// Steps under rules: single arcs, so each choice among parallel edges is a path of its own.
#pragma once

#include "pefp/arcs/arc_graph.hpp"
#include "pefp/graph/path_weights.hpp"
#include "pefp/listing/rows.hpp"
#include "pefp/walk/cycle_check.hpp"

namespace pefp::detail {

template <class Rules>
struct RuledSetting {
  ArcGraph<Rules> graph;
  bool merges_parallel = false;
  CycleCheck<Rules> cycles{};
  PathWeights weights{};  ///< Only for sums.
};

template <class Rules>
class ArcSteps {
 public:
  using Graph = ArcGraph<Rules>;
  using Setting = RuledSetting<Rules>;
  using Arc = typename Graph::Arc;
  static constexpr bool has_rules = Rules::has_state;

  struct Step {
    Node node;
    const Arc* arc;  ///< Null for the root.
    [[no_unique_address]] typename Rules::State state;

    bool ends_path() const { return arc->to_go == 0; }
    static constexpr BigCount ways() { return 1; }
  };

  struct Cursor {
    const Arc* next;
    const Arc* end;
    Hops left;
    Hops section;  ///< In time, each section is entered by a search of its own.
    Hops last_section;
  };

  static const Graph& graph_of(const Setting& setting) { return setting.graph; }

  ArcSteps(const Setting& setting, Watchdog& watchdog)
      : graph_(setting.graph), cycles_(setting.cycles), watchdog_(watchdog) {}

  static Step root() { return {Graph::root_node, nullptr, {}}; }

  [[gnu::always_inline]] Cursor open(const Step& at, Hops hops,
                                     const std::uint8_t* /*on_path*/) const {
    const Hops left = graph_.max_hops - hops;
    const Hops last = std::min(left, Graph::sections) - 1;
    const Arc* const arcs = graph_.arcs.data();
    const auto& cuts = graph_.places[at.arc != nullptr ? at.arc->place : graph_.root()].cuts;
    if (graph_.rules.clock() == nullptr || at.arc == nullptr)
      return {arcs + cuts[0], arcs + cuts[last + 1], left, last, last};
    const EdgeIndex first =
        at.arc->to_go == 1 ? graph_.first_ending[graph_.position_of(at.arc)] : cuts[1];
    return {arcs + first, arcs + cuts[1], left, 0, last};
  }

  [[gnu::always_inline]] bool advance(Cursor& cursor, const Step& at, Step& next,
                                      const std::uint8_t* on_path) const {
    const Rules& rules = graph_.rules;
    do {
      for (const Arc* arc = cursor.next; arc != cursor.end; ++arc) {
        if (is_too_late(at, *arc)) break;
        if (arc->to_go < cursor.left && on_path[arc->node] == 0) {
          auto state = at.state;
          const NodeHop hop{at.node, arc->node, graph_.max_hops - cursor.left, arc->to_go == 0};
          if (at.arc == nullptr ||
              (rules.extend(state, arc->value) && rules.allows_nodes(hop, on_path))) {
            if (arc->to_go == 0 ? rules.meets(state, {})
                                : graph_.can_complete(state, arc->place, cursor.left - 1)) {
              next = {arc->node, arc, state};
              cursor.next = arc + 1;
              return true;
            }
          }
        }
        watchdog_.spend(1);
      }
    } while (enter_next_section(cursor, at));
    return false;
  }

  /// Calls `visit(id)` for each edge by which a path of so many `hops` can end after a step.
  template <class Visit>
  void each_ending(const Step& at, Hops hops, const std::uint8_t* on_path,
                   const Visit& visit) const {
    const Rules& rules = graph_.rules;
    const std::span arcs = graph_.section(at.arc->place, 0);
    const std::span open = rules.clock() != nullptr ? in_time(at, 0) : arcs;
    for (const Arc& arc : open) {
      auto state = at.state;
      if (on_path[arc.node] == 0 && rules.extend(state, arc.value) && rules.meets(state, {}) &&
          rules.allows_nodes({at.node, arc.node, hops, true}, on_path))
        visit(arc.id);
    }
    watchdog_.spend(open.size() + 1);
  }

  /// The arcs of one section whose times let them follow a step.
  std::span<const Arc> in_time(const Step& at, Hops section) const {
    const std::span arcs = graph_.section(at.arc->place, section);
    if constexpr (Rules::may_be_timed)
      return graph_.rules.next_among(at.state, arcs, Graph::start_of);
    return arcs;
  }

  bool keeps(std::span<const Step> path) {
    if (!cycles_.active()) [[likely]] {
      return true;
    }
    return cycles_.keeps(graph_, path, [](const Step& step) { return step.arc->id; }, watchdog_);
  }

  bool checks_cycles() const { return cycles_.active(); }
  const ArcSteps& single_arcs() const { return *this; }
  Watchdog& watchdog() const { return watchdog_; }
  void spend(std::size_t steps) const { watchdog_.spend(steps); }
  EdgeIndex edge_of(const Step& step) const { return graph_.position_of(step.arc); }

  /// A row of edge ids.
  void write(std::span<const Step> path, Rows& rows) const {
    rows.start_at(graph_.original[path[1].node]);
    Node* row = rows.push_blank(path.size() - 2);
    for (const Step& step : path.subspan(2)) *row++ = step.arc->id;
  }

  [[gnu::always_inline]] bool is_too_late([[maybe_unused]] const Step& at,
                                          [[maybe_unused]] const Arc& arc) const {
    if constexpr (Rules::may_be_timed) return graph_.rules.too_late(at.state, arc.value.start);
    return false;
  }

 private:
  bool enter_next_section(Cursor& cursor, [[maybe_unused]] const Step& at) const {
    if constexpr (Rules::may_be_timed) {
      if (cursor.section == cursor.last_section) return false;
      const std::span arcs = graph_.section(at.arc->place, ++cursor.section);
      cursor.end = arcs.data() + arcs.size();
      cursor.next = graph_.rules.not_too_early(at.state, arcs, Graph::start_of).data();
      return true;
    }
    return false;
  }

  const Graph& graph_;
  CycleCheck<Rules> cycles_;
  Watchdog& watchdog_;
};

}  // namespace pefp::detail
