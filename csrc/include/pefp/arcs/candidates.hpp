// The arcs that may lie on a path under the rules, and their pruning from both ends of the
// question.
//
// Arcs join places, which are the vertices of the product graph: a node, together with the states
// of the patterns' automata. A node has separate places for starting a path, passing it, and ending
// it.
#pragma once

#include <utility>
#include <vector>

#include "pefp/arcs/checked_growth.hpp"
#include "pefp/arcs/shared_steps.hpp"
#include "pefp/base/each_passing.hpp"
#include "pefp/base/recycled_vector.hpp"
#include "pefp/graph/csr.hpp"
#include "pefp/rules/patterns.hpp"
#include "pefp/rules/rule_set.hpp"

namespace pefp::detail {

using PlaceIndex = std::uint32_t;

enum class Role : std::uint8_t { start, end, inner };

/// The role of the places from which a search in this direction sets out.
constexpr Role origin_of(Way way) { return way == forward ? Role::start : Role::end; }

template <class Rules>
class Candidates {
 public:
  using State = typename Rules::State;

  /// Of all the paths between a place and one end: the fewest hops, and a state that dominates all.
  struct Bound {
    [[no_unique_address]] State state{};
    Hops hops = unbounded;
    bool queued = false;
  };

  struct Place {
    Node node;
    Progress progress;
    Role role;
    std::array<Bound, 2> from;  ///< By the `Way` in which the paths grew.
  };

  struct Arc {
    std::array<PlaceIndex, 2> leaves;  ///< The place that it leaves, in each `Way`.
    EdgeIndex id;
    [[no_unique_address]] typename Rules::Value value;
  };

  Candidates(const Rules& rules, unsigned threads, Watchdog& watchdog)
      : threads(threads), watchdog(watchdog), rules_(rules) {}

  /// Keeps the first so many, and forgets which of them pruning has dropped.
  void truncate_arcs(std::size_t count) {
    arcs.truncate(count);
    is_pruned_ = false;
  }

  PlaceIndex add_place(Node node, Progress progress, Role role) {
    check_growth(places);
    Place& place = places.emplace_back(Place{node, progress, role, {}});
    if (role != Role::inner) place.from[role == Role::start ? forward : backward].hops = 0;
    return static_cast<PlaceIndex>(places.size() - 1);
  }

  /// The arcs that one thread finds in a wave of `read_in_waves`.
  struct alignas(64) NotedArcs {
    std::vector<Arc> arcs;
    std::size_t position = 0;
  };

  [[gnu::always_inline]] void add_arc(Arc arc, NotedArcs* notes) {
    if (notes != nullptr) return notes->arcs.push_back(Arc(arc));
    arcs[arcs.add_blanks(1)] = arc;
  }

  template <std::derived_from<NotedArcs> Noted>
  void add_noted_arcs(std::span<Noted> wave) {
    for (NotedArcs& notes : wave) notes.position = arcs.add_blanks(notes.arcs.size());
    share_pieces(wave.size(), threads, watchdog, [&](std::size_t i, Watchdog&) {
      std::ranges::copy(wave[i].arcs, arcs.data() + wave[i].position);
      wave[i].arcs.clear();
    });
  }

  /// Whether `reach` would change anything.
  bool is_news(Way way, PlaceIndex place, const State& state) const {
    const Bound& bound = places[place].from[way];
    return bound.hops == unbounded || !rules_.covers(bound.state, state);
  }

  /// Widens a place's bound to allow what one more path allows. If it changed, queues the place.
  [[gnu::always_inline]] void reach(Way way, PlaceIndex place, const State& state, Hops hops,
                                    std::vector<PlaceIndex>& queue) {
    Bound& bound = places[place].from[way];
    if (bound.hops == unbounded) {
      bound = {state, hops};
    } else if (!rules_.widen(bound.state, state)) {
      return;
    }
    if (places[place].role == Role::inner && !std::exchange(bound.queued, true))
      queue.push_back(place);
  }

  /// Whether a path that has `state` at a place can be completed from there.
  template <Way way>
  bool can_complete(PlaceIndex place, const State& state) const {
    const Bound& rest = places[place].from[opposite(way)];
    return rest.hops != unbounded && rules_.template meets<way>(state, rest.state);
  }

  /// Works out the bounds afresh, and drops the arcs that they rule out.
  void prune(Hops max_hops) {
    spread<backward>(max_hops);
    spread<forward>(max_hops);
  }

  /// The positions of the arcs that leave each place, and have not been dropped. Valid until the
  /// next call.
  Csr arcs_by_place(Way way) {
    offsets_.make_room(0, places.size() + 1);
    positions_.make_room(0, arcs.size());
    const auto each = [&](std::size_t first, std::size_t last, auto put, Watchdog& own) {
      const auto put_arc = [&, all = arcs.data()](std::size_t i) {
        put(all[i].leaves[way], static_cast<EdgeIndex>(i));
      };
      if (is_pruned_) {
        each_passing(first, last, [&](std::size_t i) { return is_kept_[i]; }, put_arc);
      } else {
        for (std::size_t i = first; i < last; ++i) put_arc(i);
      }
      own.spend((last - first) / 2);
    };
    group_by_key_together(places.size(), arcs.size(), offsets_.data(), positions_.data(), threads,
                          watchdog, each);
    return {offsets_.data(), positions_.data()};
  }

  RecycledVector<Place> places;
  CheckedList<Arc> arcs;
  const unsigned threads;  ///< For all the work on these candidates.
  Watchdog& watchdog;

 private:
  /// A place in a round, with the state that it had when the round began.
  struct Visit {
    Nodes positions;
    [[no_unique_address]] State state;
  };
  struct alignas(64) Notes {
    std::vector<std::pair<PlaceIndex, State>> reached;
  };

  /// Bellman-Ford from one end, a round for each hop. The forward run comes second, and keeps to
  /// what the backward run's bounds allow.
  template <Way way>
  void spread(Hops max_hops) {
    const Csr lists = arcs_by_place(way);
    is_pruned_ = true;
    is_kept_.assign(arcs.size(), 0);
    queue_.clear();
    append_in_order(places.size(), queue_, threads_for_arcs(places.size(), threads), watchdog,
                    [&](std::size_t first, std::size_t last, auto& origins, Watchdog& own) {
                      for (std::size_t i = first; i < last; ++i) {
                        const bool is_origin = places[i].role == origin_of(way);
                        places[i].from[way] = {{}, is_origin ? 0 : unbounded};
                        if (is_origin) origins.push_back(static_cast<PlaceIndex>(i));
                      }
                      own.spend(last - first);
                    });
    for (Hops hops = 1; hops <= max_hops && !queue_.empty(); ++hops) {
      std::size_t num_arcs = 0;
      round_.clear();
      round_.reserve(queue_.size());
      for (const PlaceIndex place : queue_) {
        places[place].from[way].queued = false;
        round_.push_back({lists[place], places[place].from[way].state});
        num_arcs += lists[place].size();
      }
      queue_.clear();
      read_in_waves<Notes>(
          round_.size(), num_arcs, [&](std::size_t i) { return round_[i].positions.size(); },
          threads, watchdog,
          [&](const ListRange& range, Notes* notes, Watchdog& own) {
            relax<way>(range, hops, max_hops, notes, own);
          },
          [&](std::span<Notes> wave) {
            for (Notes& notes : wave) {
              for (const auto& [place, state] : notes.reached)
                reach(way, place, state, hops, queue_);
              notes.reached.clear();
            }
          });
    }
  }

  template <Way way>
  [[gnu::noinline]] void relax(const ListRange& range, Hops hops, Hops max_hops, Notes* notes,
                               Watchdog& own) {
    constexpr bool guided = way == forward;
    const Rules rules = rules_;  // A copy stays in registers while the loop stores.
    for (std::size_t visit = range.first_list; visit < range.end_list; ++visit) {
      const Nodes positions = range.part_of(visit, round_[visit].positions);
      const State before = round_[visit].state;
      for (const EdgeIndex i : positions) {
        const PlaceIndex next = arcs[i].leaves[opposite(way)];
        const Bound& rest = places[next].from[opposite(way)];
        if (guided ? rest.hops > max_hops - hops : hops == max_hops && rest.hops != 0) continue;
        State state = before;
        if (!rules.template extend<way>(state, arcs[i].value)) continue;
        if (guided && !rules.template meets<way>(state, rest.state)) continue;
        is_kept_[i] = 1;
        if (notes == nullptr) {
          reach(way, next, state, hops, queue_);
        } else if (is_news(way, next, state)) {
          notes->reached.emplace_back(next, state);
        }
      }
      own.spend(4 * positions.size() + 1);
    }
  }

  const Rules& rules_;
  bool is_pruned_ = false;
  std::vector<std::uint8_t> is_kept_;  ///< By position, once they are pruned.
  Array<EdgeIndex> offsets_;
  Array<EdgeIndex> positions_;
  RecycledVector<Visit> round_;
  std::vector<PlaceIndex> queue_;
};

}  // namespace pefp::detail
