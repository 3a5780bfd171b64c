// Adds up the paths from one node by where they end, straight on the index of the edges.
//
// It gives up on a node that has many paths for each cell that they reach.
#pragma once

#include "pefp/base/sparse_values.hpp"
#include "pefp/general/parts/index_walks.hpp"

namespace pefp::detail {

struct OutwardOptions {
  Nodes origins;
  PathWeights weights{};
  Hops last_length = 0;       ///< Longer paths share its cells.
  bool by_last_edge = false;  ///< Otherwise by the last node.
  bool merges = false;
};

struct OutwardCell {
  CompensatedSum total;      ///< Counts too: a double holds any that can be walked.
  std::uint64_t prefix = 0;  ///< The newest that a path to it had.
};

/// By node or edge id, and by hops in the high half. They stay in the cache.
using OutwardCells = SparseValues<OutwardCell>;

// NOLINTBEGIN(misc-no-recursion): at most `deepest` deep
template <class Rules, Way way>
class OutwardSearch {
  using Walk = detail::Walk<Rules>;

 public:
  OutwardSearch(const Walks<Rules>& walks, const OutwardOptions& options, Watchdog& watchdog)
      : walks_(walks),
        options_(options),
        watchdog_(watchdog),
        reserve_(
            static_cast<std::int64_t>((options.by_last_edge ? 16 : 2) * walks.index.num_arcs())) {}

  /// From one of the origins. Null if it gave up.
  const OutwardCells* search(std::size_t position) {
    const Node near = options_.origins[position];
    prefetch_origins_after(position);
    const std::size_t degree = walks_.index.degree(way, near);
    cells_.clear(std::min<std::size_t>(4 * degree, 1 << 14));
    steps_ = -free_steps - steps_for_each_cell * static_cast<std::int64_t>(degree);
    std::vector<Walk>& origins = levels_[0];
    origins.clear();
    walks_.each_origin(way, near, [&](const Walk& walk) { origins.push_back(walk); });
    if (!origins.empty()) visit(origins, options_.weights.of_node(near));
    watchdog_.spend(32);
    const bool has_failed = gave_up();
    reserve_ -= std::clamp<std::int64_t>(steps_, 0, reserve_);
    return has_failed ? nullptr : &cells_;
  }

 private:
  static constexpr Hops deepest = 64;
  static constexpr std::size_t most_ways = 1 << 21;  ///< Of one level, to bound its memory.
  static constexpr std::int64_t free_steps = 1024;
  /// Under rules with a state, the rows below have no products, and walk each path too.
  static constexpr std::int64_t steps_for_each_cell = Rules::has_state ? 32 : 8;

  void give_up() { steps_ = INT64_MAX / 2; }
  bool gave_up() const { return steps_ > reserve_; }

  bool ends(const Walk& walk) const {
    const Patterns& patterns = walks_.view.patterns;
    const bool matches =
        !patterns.active() || (way == forward ? patterns.accepts(walk.progress)
                                              : walk.progress == patterns.start(walk.node));
    return matches && walk.hops >= walks_.min_hops &&
           walks_.rules.template meets<way>(walk.state, {});
  }

  /// Merged choices among parallel edges have the same `prefix`, and count once.
  [[gnu::always_inline]] void add(const Walk& walk, double weight, std::uint64_t prefix) {
    const std::uint64_t length = std::min(walk.hops, options_.last_length);
    OutwardCell& cell = cells_[length << 32 | (options_.by_last_edge ? walk.id : walk.node)];
    // By last edge, the rows below write to an array, and only their preparation costs more.
    if (cell.prefix == 0 && !options_.by_last_edge) steps_ -= steps_for_each_cell;
    if (std::exchange(cell.prefix, prefix) != prefix || !options_.merges) cell.total.add({weight});
  }

  /// `ways` are the states in which one path of the answer has come to its last node.
  void visit(std::span<const Walk> ways, double weight) {
    const Walk& at = ways.front();
    const std::uint64_t prefix = ++prefixes_;
    for (const Walk& walk : ways) {
      if (ends(walk)) add(walk, weight, prefix);
    }
    if (at.hops == walks_.max_hops) return;
    if (at.hops == deepest) return give_up();

    path_[at.hops] = at.node;
    if (at.hops + 1 == walks_.max_hops) {
      return each_longer(ways, [&](const Walk& walk) {
        if (ends(walk)) add(walk, weight * weight_of(walk), prefix);
      });
    }
    std::vector<Walk>& longer = levels_[at.hops + 1];
    longer.clear();
    each_longer(ways, [&](const Walk& walk) {
      prefetch_hop(walk.node, walk.id);
      Walk& copy = longer.emplace_back();  // Field by field, which keeps `walk` in registers.
      std::tie(copy.state, copy.progress, copy.node, copy.id, copy.hops) =
          std::tie(walk.state, walk.progress, walk.node, walk.id, walk.hops);
      if (longer.size() > most_ways) give_up();
    });
    for (const Walk& walk : longer) walks_.index.prefetch(way, walk.node);
    if (options_.merges) std::ranges::sort(longer, {}, &Walk::node);
    constexpr std::size_t ahead = 8;
    for (std::size_t first = 0, last = 0, fetched = 0; first < longer.size() && !gave_up();
         first = last) {
      for (; fetched < std::min(first + ahead, longer.size()); ++fetched) prefetch(longer[fetched]);
      for (++last;
           options_.merges && last < longer.size() && longer[last].node == longer[first].node;)
        ++last;
      visit(std::span(longer).subspan(first, last - first), weight * weight_of(longer[first]));
    }
  }

  /// Most searches are so small that their own steps have nothing to overlap with.
  [[gnu::always_inline]] void prefetch_origins_after(std::size_t position) const {
    const auto first_hops = [&](std::size_t ahead) {
      ArcIndex::Entries found;
      if (position + ahead >= options_.origins.size()) return found;
      walks_.index.each_group(way, options_.origins[position + ahead],
                              [&](auto, auto entries) { found = entries; });
      return found.first(std::min<std::size_t>(found.size(), 4));
    };
    for (const ArcIndex::Entry& entry : first_hops(5)) prefetch_hop(entry.neighbour, entry.id);
    for (const ArcIndex::Entry& entry : first_hops(3)) walks_.index.prefetch(way, entry.neighbour);
    for (const ArcIndex::Entry& entry : first_hops(1))
      walks_.index.prefetch(way, entry.neighbour, dawn);
  }

  [[gnu::always_inline]] void prefetch_hop(Node v, EdgeIndex id) const {
    walks_.index.prefetch_groups(way, v);
    if (options_.weights.edges != nullptr) __builtin_prefetch(options_.weights.edges + id);
  }

  [[gnu::always_inline]] void prefetch(const Walk& walk) const {
    if constexpr (Rules::may_be_timed)
      return walks_.index.prefetch(way, walk.node, walk.state.earliest_end);
    walks_.index.prefetch(way, walk.node, dawn);
  }

  template <class Take>
  void each_longer(std::span<const Walk> ways, const Take& take) {
    const Nodes before(path_.data(), ways.front().hops);
    const auto is_open = [&](const ArcIndex::Entry& entry) {
      bool is_on_path = false;
      for (const Node v : before) is_on_path |= v == entry.neighbour;
      return !is_on_path;
    };
    for (const Walk& from : ways) {
      if (gave_up()) return;
      walks_.index.each_group(way, from.node, [&](std::uint32_t symbol, ArcIndex::Entries entries) {
        if (!walks_.view.patterns.may_take(way, from.progress, symbol)) return;
        entries = walks_.template in_time<way>(from, entries);
        steps_ += std::ssize(entries) + 1;
        watchdog_.spend(4 * entries.size() + 4);
        walks_.template each_longer<way>(from, 0, symbol, entries, is_open, take);
      });
    }
  }

  double weight_of(const Walk& walk) const {
    return options_.weights.of_edge(walk.id) * options_.weights.of_node(walk.node);
  }

  const Walks<Rules>& walks_;
  const OutwardOptions options_;
  Watchdog& watchdog_;
  OutwardCells cells_;
  std::array<Node, deepest> path_{};
  std::array<std::vector<Walk>, deepest + 1> levels_;
  std::uint64_t prefixes_ = 0;
  std::int64_t steps_ = 0;  ///< Of this search, less those that it is allowed.
  /// More steps, for any search. To give up even a few may cost the rows below a pass over the
  /// graph.
  std::int64_t reserve_;
};
// NOLINTEND(misc-no-recursion)

}  // namespace pefp::detail
