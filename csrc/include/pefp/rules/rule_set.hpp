// Rules along a path, and how several act as one.
//
// A rule is a small type with these members, after Boost's r_c_shortest_paths:
//   Value                      what it reads from an edge; `value(id)` fetches it.
//   State                      what it remembers of a path; `State{}` is a path of no hops.
//   take(arguments)            sets the rule up, if they are its own. False if they are not.
//   active()                   false if the user did not ask for it.
//   extend(state, value)       adds a hop at the end. False if that breaks the rule.
//   extend_back(state, value)  the same for a path that grows back from its target.
//   meets(before, after)       whether a path may go on by one grown back to the same node. With
//                              `State{}` as `after`, whether the rule accepts the path as it is.
//   widen(state, other)        makes `state` allow all that `other` does. True if it changed.
//
// A rule that depends on the nodes of a path, and not on its edges, has two more:
//   fit(nodes, watchdog)       is called once, with the nodes of the prepared graph.
//   allows(hop, on_path)       whether a path may take a step, given flags for the nodes on it.
//
// If a longer way on can allow more than any shorter one, `gains_by_hops()` says so. The walker
// then has a bound for each number of hops that are left.
//
// If only paths that end in like hops can cover one another, `remembers_last_hop()` says so. A
// search by labels then compares only those that end in the same edge.
//
// The walker applies `extend` to one path at a time. Preparation applies the same functions to
// widened states, each standing for all the paths that reach a node, and so gets its bounds.
#pragma once

#include <concepts>

#include "pefp/graph/csr.hpp"
#include "pefp/rules/time.hpp"

namespace pefp::detail {

/// Whether a path grows from its source or from its target.
enum Way : std::uint8_t { forward, backward };

constexpr Way opposite(Way way) { return way == forward ? backward : forward; }

/// The nodes of a prepared graph, in its own numbering.
struct PreparedNodes {
  const StaticGraph& whole;
  bool is_undirected;
  Nodes original;  ///< Each one's index in the whole graph, or `no_node`.
  Nodes targets;
  Node cycle_root;  ///< In the whole graph. `no_node` for paths.
};

/// A step in a prepared graph.
struct NodeHop {
  Node from;
  Node to;
  Hops number;  ///< 1 for a path's first hop.
  bool ends_path;
};

template <class Rule>
concept MayGainByHops = requires(const Rule& rule) { rule.gains_by_hops(); };

template <class... Rule>
struct RuleSet : Rule... {
  struct Value : Rule::Value... {};
  struct State : Rule::State... {};

  static constexpr bool has_state = sizeof...(Rule) > 0;

  bool take([[maybe_unused]] const RuleArguments& given) { return (Rule::take(given) || ...); }
  bool active() const { return (Rule::active() || ...); }

  Value value([[maybe_unused]] EdgeIndex id) const {
    return {(Rule::active() ? Rule::value(id) : typename Rule::Value{})...};
  }

  template <Way way = forward>
  [[gnu::always_inline]] bool extend([[maybe_unused]] State& state,
                                     [[maybe_unused]] const Value& value) const {
    if constexpr (way == forward) return ((!Rule::active() || Rule::extend(state, value)) && ...);
    return ((!Rule::active() || Rule::extend_back(state, value)) && ...);
  }

  /// `own` grew in the direction `way`, and `other` against it.
  template <Way way = forward>
  [[gnu::always_inline]] bool meets([[maybe_unused]] const State& own,
                                    [[maybe_unused]] const State& other) const {
    if constexpr (way == forward) return ((!Rule::active() || Rule::meets(own, other)) && ...);
    return ((!Rule::active() || Rule::meets(other, own)) && ...);
  }

  [[gnu::always_inline]] bool widen([[maybe_unused]] State& state,
                                    [[maybe_unused]] const State& other) const {
    return (0 + ... + int{Rule::active() && Rule::widen(state, other)}) > 0;
  }

  void fit([[maybe_unused]] const PreparedNodes& nodes, [[maybe_unused]] Watchdog& watchdog) {
    [[maybe_unused]] const auto fit_one = [&](auto& rule) {
      if constexpr (requires { rule.fit(nodes, watchdog); }) {
        if (rule.active()) rule.fit(nodes, watchdog);
      }
    };
    (fit_one(static_cast<Rule&>(*this)), ...);
  }

  [[gnu::always_inline]] bool allows_nodes([[maybe_unused]] const NodeHop& hop,
                                           [[maybe_unused]] const std::uint8_t* on_path) const {
    [[maybe_unused]] const auto is_allowed_by = [&](const auto& rule) {
      if constexpr (requires { rule.allows(hop, on_path); })
        return !rule.active() || rule.allows(hop, on_path);
      return true;
    };
    return (is_allowed_by(static_cast<const Rule&>(*this)) && ...);
  }

  /// Whether every way to go on from `other` is open to `state` too.
  [[gnu::always_inline]] bool covers(State state, const State& other) const {
    return !widen(state, other);
  }

  /// Whether a cycle that obeys from one of its nodes does from all. A rule may promise that by
  /// declaring `ignores_order`.
  bool ignores_order() const {
    return ((!Rule::active() || requires { Rule::ignores_order; }) && ...);
  }

  bool remembers_last_hop() const {
    return any_active([](const auto& rule) {
      if constexpr (requires { rule.remembers_last_hop(); }) return rule.remembers_last_hop();
      return false;
    });
  }

  bool judges_nodes() const {
    return any_active([]<class Own>(const Own&) {
      return requires {
        &Own::allows;
        &Own::fit;
      };
    });
  }

  bool gains_by_hops() const {
    return any_active([]<class Own>(const Own& rule) {
      if constexpr (MayGainByHops<Own>) return rule.gains_by_hops();
      return false;
    });
  }

  static constexpr bool may_gain_by_hops = (MayGainByHops<Rule> || ...);

  /// Time is the one rule that lists are sorted by, so that a search can skip to what it allows.
  static constexpr bool may_be_timed = (std::same_as<Rule, TimeRule> || ...);

  bool is_only_timed() const { return clock() != nullptr && (0 + ... + int{Rule::active()}) == 1; }

  /// Whether one time is all that the rules read from an edge.
  bool reads_only_instants() const { return is_only_timed() && !clock()->has_durations(); }

  /// Null if times do not matter.
  const TimeRule* clock() const {
    if constexpr (may_be_timed) return TimeRule::active() ? this : nullptr;
    return nullptr;
  }

 private:
  template <class Holds>
  bool any_active([[maybe_unused]] const Holds& holds) const {
    return ((Rule::active() && holds(static_cast<const Rule&>(*this))) || ...);
  }
};

using NoRules = RuleSet<>;

}  // namespace pefp::detail
