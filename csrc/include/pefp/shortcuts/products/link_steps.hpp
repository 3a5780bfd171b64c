// Steps along the links of one fiber of a matrix, each with the total of its path's weights.
#pragma once

#include "pefp/shortcuts/products/link_graph.hpp"

namespace pefp::detail {

struct LinkSetting {
  const LinkGraph& graph;
  std::size_t fiber;
};

/// `Total` is one of those in shortcuts/algebra/totals.hpp.
template <class Total>
class LinkSteps {
 public:
  using Graph = LinkGraph;
  using Setting = LinkSetting;
  /// Folds cut this walk short, so like rules they hide from the guard which branches have paths.
  static constexpr bool has_rules = true;

  struct Step {
    Node node;
    PlaceIndex place;  ///< `no_node` for the root, and for the step that ends a path.
    Total total;

    bool ends_path() const { return place == no_node; }
  };

  struct Cursor {
    Nodes links;
    bool may_end;
  };

  static const Graph& graph_of(const Setting& setting) { return setting.graph; }

  LinkSteps(const Setting& setting, Watchdog& watchdog)
      : watchdog(watchdog), setting_(setting), graph_(setting.graph) {}

  Step root() const { return {graph_.root_node(), no_node, Total::of(1)}; }

  Cursor open(const Step& at, Hops hops, const std::uint8_t* /*on_path*/) const {
    if (hops == 0) return {graph_.starts(setting_.fiber), false};
    const Hops left = graph_.real_max_hops() + 1 - hops;
    return {graph_.links_within(at.place, left), graph_.is_end(at.place)};
  }

  [[gnu::always_inline]] bool advance(Cursor& cursor, const Step& at, Step& next,
                                      const std::uint8_t* on_path) const {
    if (cursor.may_end) {
      cursor.may_end = false;
      next = {graph_.end_node(), no_node, at.total};
      return true;
    }
    while (!cursor.links.empty()) {
      const PlaceIndex& link = cursor.links.front();
      cursor.links = cursor.links.subspan(1);
      if (on_path[graph_.node(link)] != 0) continue;
      next = {graph_.node(link), link,
              at.place != no_node ? at.total.times(graph_.weight(link))
                                  : Total::of(graph_.start_weight(link))};
      return true;
    }
    return false;
  }

  static bool keeps(std::span<const Step> /*path*/) { return true; }

  Watchdog& watchdog;

 private:
  Setting setting_;
  const Graph& graph_;
};

}  // namespace pefp::detail
