// The cached search: two prefixes that end at one node, and leave the same nodes usable, have the
// same completions. So that pair is a state, and each step is a hop.
//
// Where the bound leaves room, a prefix that enters a strong component *waits* there, until all the
// others have come. The component is then searched once, and not once for each number of hops.
//
// The idea and its reductions are those of TLDC (Kiesel and Hecher, ICGCA 2023). It suits graphs
// that are wide, under a bound that leaves little slack, and graphs whose cycles are all local.
#pragma once

#include "pefp/shortcuts/long_bounds/search/usable_nodes.hpp"
#include "pefp/shortcuts/long_bounds/sweep/automaton.hpp"

namespace pefp::detail {

/// A key is the node, and then the set of its region's usable members. Of each group of twins, the
/// usable ones are the first, and the path is at the last.
class CachedSearch final : public LayeredAutomaton {
 public:
  /// With `names_moves`, the regions must have no twins, and a move's label is its edge, or to
  /// wait, the number of edges.
  CachedSearch(const Subgraph& graph, Regions regions, bool names_moves)
      : graph_(graph), regions_(std::move(regions)), names_moves_(names_moves) {
    const bool are_small =
        std::ranges::all_of(regions_.all(), [](auto& r) { return r.words == 1; });
    // Prefixes that wait differ in their hops, so the bound cannot narrow their usable nodes.
    waits_ = graph.max_hops >= graph.num_nodes() - 1 ||
             (are_small && regions_.all().size() > 1 &&
              regions_.latest_entry(Subgraph::target) / 8 <= graph.max_hops);
    for (const Region& region : regions_.all()) {
      for (std::size_t i = 0; i < region.words; ++i) {
        if (i == nearest_in_word_.size()) nearest_in_word_.push_back(unbounded);
        nearest_in_word_[i] =
            std::min(nearest_in_word_[i], graph.barrier[region.members[64 * i].node]);
      }
    }
  }

  std::size_t start_step(Watchdog& /*watchdog*/) override {
    left_ = graph_.max_hops - (waits_ ? 0 : steps_);
    ++steps_;
    // Members that are too far from the target need no bits.
    while (nearest_in_word_.size() > 1 && nearest_in_word_.back() >= left_)
      nearest_in_word_.pop_back();
    return 1 + nearest_in_word_.size();
  }

  void expand(const States& states, Moves& moves, Watchdog& watchdog) const override {
    Expander expander{*this, moves, watchdog};
    states.expand_each(moves, [&](const KeyWord* key) {
      if (states.key_words == 0) return expander.expand(graph_.source(), nullptr);
      const auto at = static_cast<Node>(key[0]);
      if (!waits_ || steps_ > regions_.latest_entry(at)) return expander.expand(at, key + 1);
      moves.go(key, 0, names_moves_ ? graph_.num_edges() : 1);
      watchdog.spend(2);
    });
  }

  Hops fewest_hops_left(const KeyWord* key) const override { return graph_.barrier[key[0]]; }

  OwnedLists parts_by_label() const override {
    return {graph_.num_edges() + 1, [&](auto put) {
              for (EdgeIndex e = 0; e < graph_.num_edges(); ++e) {
                put(e, e);
                const Node v = graph_.successors.targets()[e];
                if (v != Subgraph::target) put(e, graph_.num_edges() + v);
              }
            }};
  }

 private:
  struct Expander {
    const CachedSearch& search;
    Moves& moves;
    Watchdog& watchdog;
    std::array<KeyWord, 1 + Region::most_nodes / 64> key{};
    std::tuple<UsableNodes<1>, UsableNodes<2>, UsableNodes<0>> usable{};

    void expand(Node u, const BitWord* free) {
      const Regions& regions = search.regions_;
      const SortedLists& successors = search.graph_.successors;
      const Region* const region = regions.around(u);
      const EdgeRange edges = successors.edges(u, search.left_);
      watchdog.spend(edges.size() + 4);
      std::size_t choices = 0;
      for (auto [e, last] = edges; e < last; ++e) {
        const Node v = successors.targets()[e];
        if (regions.leaves(e, u, v)) {
          enter(v, search.names_moves_ ? e : 1);
          ++choices;
        } else if (is_usable(region, v, free)) {
          ++choices;
        }
      }
      for (auto [e, last] = edges; e < last && region != nullptr; ++e) {
        const Node v = successors.targets()[e];
        if (regions.around(v) != region || !is_usable(region, v, free) ||
            !has_bit(region->successors(regions.member(u)), regions.member(v)))
          continue;
        // The last usable twin stands for them all.
        const Node i = regions.member(v);
        const Region::Member& member = region->members[i];
        if (i < member.last_twin && has_bit(free, i + 1)) continue;
        start_key(free, words_of(*region));
        clear_bit(key.data() + 1, i);
        // A forced move leaves the other nodes as usable as they were.
        go(*region, member, choices > 1, search.names_moves_ ? e : i + 1 - member.first_twin);
      }
    }

    bool is_usable(const Region* region, Node v, const BitWord* free) const {
      return region != nullptr && search.regions_.around(v) == region &&
             has_bit(free, search.regions_.member(v));
    }

    std::size_t words_of(const Region& region) const {
      return std::min(region.words, search.nearest_in_word_.size());
    }

    void start_key(const BitWord* free, std::size_t words) {
      for (std::size_t i = 0; i < search.nearest_in_word_.size(); ++i)
        key[1 + i] = i >= words ? 0 : free != nullptr ? free[i] : ~BitWord{0};
    }

    /// Steps to a node of another region, all of whose other nodes are free.
    void enter(Node v, std::uint32_t label) {
      if (v == Subgraph::target) return moves.end_path(1, label);
      const Region* const region = search.regions_.around(v);
      start_key(nullptr, region != nullptr ? words_of(*region) : 0);
      key[0] = v;
      if (region == nullptr) return moves.go(key.data(), 1, label);
      const Region::Member& member = region->members[search.regions_.member(v)];
      clear_bit(key.data() + 1, member.last_twin);
      go(*region, member, true, label);
    }

    void go(const Region& region, const Region::Member& member, bool narrows, std::uint32_t label) {
      key[0] = region.members[member.last_twin].node;
      const std::size_t words = words_of(region);
      const auto narrow = [&](auto& nodes) {
        nodes.narrow(region, member.last_twin, search.left_ - 1, key.data() + 1, words, watchdog);
      };
      if (narrows) {
        words == 1   ? narrow(std::get<0>(usable))
        : words == 2 ? narrow(std::get<1>(usable))
                     : narrow(std::get<2>(usable));
      }
      moves.go(key.data(), 1, label);
    }
  };

  const Subgraph& graph_;
  Regions regions_;
  bool names_moves_;
  /// For each word of a set: the least distance to the target of a member in it, in any region.
  std::vector<Hops> nearest_in_word_;
  bool waits_ = false;
  Hops steps_ = 0;  ///< This one included.
  Hops left_ = 0;   ///< The most hops that are left before it.
};

}  // namespace pefp::detail
