// A shortcut for one fiber of a matrix: its last hops are sparse products, and are not walked.
//
// The walker stops short of the bound, and the prefixes' totals are added up by their last place.
// Pushing those along the links gives every longer walk. The walks that step back onto their own
// prefix are no paths, so each prefix takes those off beforehand. That is simple while only the
// next hop can step back: for the last hop, and for the last two where no path may end at a node of
// the prefix. In a graph without cycles, every hop is a product.
#pragma once

#include "pefp/shortcuts/products/link_steps.hpp"
#include "pefp/shortcuts/products/returns.hpp"

namespace pefp::detail {

/// Totals by place, for three lengths in a row.
template <class Total>
using Levels = std::array<SparseTotals<Total>, 3>;

template <class Total>
Levels<Total> levels_for(const LinkGraph& graph) {
  const std::size_t size = graph.num_places();
  return {SparseTotals<Total>(size), SparseTotals<Total>(size), SparseTotals<Total>(size)};
}

template <class Total>
[[gnu::always_inline]] inline Total along(const LinkGraph& graph, const Total& total,
                                          const PlaceIndex& link) {
  return graph.is_weighted() ? total.times(graph.weight(link)) : total;
}

/// Calls `use(hops, place, total)` for the walks of each length from `hops` on. They go on from
/// `levels[0]`, and `levels[1]` and `levels[2]` join them after one and two more hops.
template <class Total, class Use>
void push_totals(const LinkGraph& graph, Levels<Total>& levels, Hops hops, Watchdog& watchdog,
                 const Use& use) {
  const Hops last = graph.real_max_hops();
  for (Hops i = 0; hops <= last && (i < 3 || !levels[i % 3].empty()); ++hops, ++i) {
    SparseTotals<Total>& longer = levels[(i + 1) % 3];
    levels[i % 3].drain([&](PlaceIndex place, const Total& total) {
      use(hops, place, total);
      const Nodes links = graph.links_within(place, last - hops);
      longer.add_each(links, [&](const PlaceIndex& link) { return along(graph, total, link); });
      watchdog.spend(links.size() + 1);
    });
  }
}

/// The walks of all the fibers. They bound the work, and what a total can come to.
struct LinkWalks {
  LinkWalks() = default;
  LinkWalks(const LinkGraph& graph, Watchdog& watchdog) {
    auto levels = levels_for<WalkTotal>(graph);
    for (std::size_t fiber = 0; fiber < graph.num_fibers(); ++fiber) {
      for (const PlaceIndex place : graph.starts(fiber))
        levels[0][place].add(WalkTotal::of(graph.start_weight(place)));
    }
    push_totals(graph, levels, 0, watchdog, [&](Hops hops, PlaceIndex place, WalkTotal total) {
      by_hops.resize(hops + 1);
      by_hops[hops] += total.by_links;
      if (graph.is_end(place)) ended.add(total);
    });
  }

  std::vector<double> by_hops;  ///< With parallel edges as one.
  WalkTotal ended{};
};

/// A fold. One thread uses it for fiber after fiber.
template <class Total>
class FiberProducts {
  using Step = typename LinkSteps<Total>::Step;

 public:
  FiberProducts(const LinkGraph& graph, const Matrix& matrix)
      : slots(matrix.num_slots()),
        graph_(graph),
        matrix_(matrix),
        levels_(levels_for<Total>(graph)),
        returns_(graph) {}

  /// For a graph without cycles, in place of the walk.
  void push_from_starts(const LinkSetting& setting, Watchdog& watchdog) {
    for (const PlaceIndex place : graph_.starts(setting.fiber))
      levels_[0][place].add(Total::of(graph_.start_weight(place)));
    push_from(0, watchdog);
  }

  template <class Walker>
  void add(const Walker& walker) {
    const Step& last = walker.path()[walker.hops() - 1];
    slots[matrix_.slot(graph_.original(last.place), walker.hops() - 2)].add(last.total);
  }

  template <class Walker>
  bool explores(Walker& walker) {
    const Hops left = walker.left() - 1;
    if (left > 3) return true;
    const std::span path = walker.path().subspan(1);
    const auto passes_an_end = [&](PlaceIndex place) { return graph_.passes_an_end(place); };
    const Hops by_products = std::ranges::any_of(path, passes_an_end, &Step::place) ? 1 : 2;
    if (left > by_products + 1) return true;
    Watchdog& watchdog = walker.steps.watchdog;
    const Step& at = path.back();
    const std::span before = path.first(path.size() - 1);
    if (left <= by_products) {
      level(left)[at.place].add(at.total);
      returns_.set_prefix(before, 1, watchdog);
      if (left > 0)
        returns_.each(at.place, [&](auto& back) { take_off(at.total, back, left - 1); });
      return false;
    }

    // Nearly all the work is one hop above the products, so that hop has loops of its own.
    const Nodes links = graph_.links_within(at.place, left);
    if (by_products == 2 && graph_.passes_any_end() && std::ranges::any_of(links, passes_an_end))
      return true;
    if (graph_.is_end(at.place)) add_end(before.size(), at.place, at.total);
    const auto is_free = [&, on_path = walker.on_path()](PlaceIndex place) {
      return on_path[graph_.node(place)] == 0;
    };
    returns_.set_prefix(before, links.size(), watchdog);
    level(left - 1).add_each(links, [&](const PlaceIndex& link) {
      if (!is_free(link)) return Total{};
      const Total total = along(graph_, at.total, link);
      returns_.each(link, [&](auto& back) { take_off(total, back, left - 2); });
      return total;
    });
    for (const auto [out, back] : returns_.round_trips(at.place, watchdog)) {
      if (out < links.data() + links.size() && is_free(*out))
        take_off(along(graph_, at.total, *out), *back, left - 2);
    }
    watchdog.spend(links.size());
    return false;
  }

  /// After the walk.
  void push_prefixes(Watchdog& watchdog) {
    push_from(std::max(graph_.real_max_hops(), Hops{2}) - 2, watchdog);
  }

  SparseTotals<Total> slots;

 private:
  void push_from(Hops first, Watchdog& watchdog) {
    push_totals(graph_, levels_, first, watchdog,
                [&](Hops hops, PlaceIndex place, const Total& total) {
                  if (graph_.is_end(place)) add_end(hops, place, total);
                });
  }

  void add_end(Hops hops, PlaceIndex place, const Total& total) {
    if (hops + 2 >= graph_.min_hops) slots[matrix_.slot(graph_.original(place), hops)].add(total);
  }

  /// The totals of the prefixes with so many hops to go.
  SparseTotals<Total>& level(Hops left) {
    return levels_[std::min(graph_.real_max_hops(), Hops{2}) - left];
  }

  /// Takes off what a product will add by a link, after which `left` hops are left.
  [[gnu::always_inline]] void take_off(const Total& total, const PlaceIndex& link, Hops left) {
    if (link < graph_.within(left)) level(left)[link].take_off(along(graph_, total, link));
  }

  const LinkGraph& graph_;
  const Matrix& matrix_;
  Levels<Total> levels_;
  Returns returns_;
};

}  // namespace pefp::detail
