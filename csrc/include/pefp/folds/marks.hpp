// The fold that marks each arc that is on some path. It skips the branches that lead to no
// unmarked arc, so it usually sees a small part of the paths.
#pragma once

#include "pefp/prepare/arc_graph.hpp"

namespace pefp::detail {

template <class Rules>
class Marks {
 public:
  explicit Marks(const ArcGraph<Rules>& graph) : by_arc(graph.num_edges(), 0), graph_(&graph) {}

  template <class Walker>
  void add(const Walker& walker) {
    for (const auto& step : walker.path().subspan(1))
      is_stale_ |= std::exchange(by_arc[graph_->position_of(step.arc)], 1) == 0;
  }

  template <class Walker>
  bool explores(const Walker& walker) {
    if (++steps_since_survey_ > by_arc.size() / 2 && is_stale_) survey();
    return hops_to_news_.empty() ||
           hops_to_news_[walker.path().back().arc->place] <= walker.left() ||
           std::ranges::any_of(walker.path().subspan(1), [&](const auto& step) {
             return by_arc[graph_->position_of(step.arc)] == 0;
           });
  }

  void merge(const Marks& other) {
    for (std::size_t i = 0; i < by_arc.size(); ++i) by_arc[i] |= other.by_arc[i];
  }

  std::vector<std::uint64_t> by_arc;

 private:
  /// For each place, the fewest hops to an end by way of an unmarked arc.
  void survey() {
    const ArcGraph<Rules>& graph = *graph_;
    hops_to_news_.assign(graph.places.size(), unbounded);
    const OwnedLists earlier(graph.places.size(), graph.arcs.size(), [&](auto put) {
      for (PlaceIndex place = 0; place < graph.root(); ++place) {
        for (const auto& arc : graph.arcs_from(place)) {
          if (arc.to_go > 0) put(arc.place, place);
          if (by_arc[graph.position_of(&arc)] == 0)
            hops_to_news_[place] = std::min(hops_to_news_[place], arc.to_go + 1);
        }
      }
    });
    std::vector<PlaceIndex> queue;
    for (PlaceIndex place = 0; place < graph.root(); ++place) {
      if (hops_to_news_[place] != unbounded) queue.push_back(place);
    }
    std::ranges::sort(queue, {}, [&](PlaceIndex place) { return hops_to_news_[place]; });
    for (std::size_t i = 0; i < queue.size(); ++i) {
      for (const PlaceIndex place : earlier[queue[i]]) {
        if (hops_to_news_[place] <= hops_to_news_[queue[i]] + 1) continue;
        hops_to_news_[place] = hops_to_news_[queue[i]] + 1;
        queue.push_back(place);
      }
    }
    is_stale_ = false;
    steps_since_survey_ = 0;
  }

  const ArcGraph<Rules>* graph_;
  std::vector<Hops> hops_to_news_;
  std::size_t steps_since_survey_ = 0;
  bool is_stale_ = false;
};

}  // namespace pefp::detail
