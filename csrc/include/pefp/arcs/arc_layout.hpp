// Joins the sorted arcs of all the slices into one `ArcGraph`, and cuts them into its sections.
#pragma once

#include "pefp/arcs/sorted_arcs.hpp"

namespace pefp::detail {

template <class Rules>
class ArcLayout {
 public:
  using Graph = ArcGraph<Rules>;
  using Parts = std::span<const SortedArcs<Rules>>;

  /// `local` is scratch space by node, and may hold anything.
  ArcLayout(const Rules& rules, const Question& question, bool in_input_order, Node* local)
      : question_(question), local_(local) {
    graph_.rules = rules;
    graph_.ends = VirtualEnds::of_arcs(question.ends);
    graph_.in_input_order = in_input_order;
  }

  /// The result is the same however the slices are divided among the parts.
  Graph join(Parts parts, Hops max_hops, unsigned threads, Watchdog& watchdog) {
    add_places(parts, watchdog);
    add_end_nodes(parts);
    const Node real_nodes = graph_.num_nodes() - 2;
    graph_.max_hops = graph_.ends.searched_hops(std::min(max_hops, question_.bound(real_nodes)));
    graph_.min_hops = graph_.ends.searched_hops(question_.min_hops);
    if (graph_.min_hops > graph_.max_hops || num_arcs_ == 0) {
      graph_.places.assign(1, {Graph::root_node, {}, {}});
      return std::move(graph_);
    }

    graph_.arcs.resize(num_arcs_);
    Arc* root_arc = graph_.arcs.data() + graph_.places.back().cuts[0];
    for (std::size_t i = 0; i < parts.size(); ++i)
      root_arc = renumber(parts[i].root_arcs, first_places_[i], root_arc);
    share_places(threads, watchdog, [&](std::size_t first, std::size_t last, Watchdog& own) {
      copy_arcs(parts, first, std::min<std::size_t>(last, graph_.root()), own);
    });
    if (graph_.in_input_order) return std::move(graph_);

    // One section is cut in every place before the next, since in time an arc belongs in a section
    // only if one of the section before may follow it.
    if (graph_.rules.clock() != nullptr) graph_.first_ending.resize(num_arcs_);
    for (Hops section = 0; section + 1 < Graph::sections; ++section) {
      share_places(threads, watchdog, [&](std::size_t first, std::size_t last, Watchdog& own) {
        cut(section, first, last, own);
      });
    }
    return std::move(graph_);
  }

 private:
  using Arc = typename Graph::Arc;

  Node node_of(Node v) {
    if (local_[v] < graph_.num_nodes() && graph_.original[local_[v]] == v) return local_[v];
    graph_.original.push_back(v);
    return local_[v] = graph_.num_nodes() - 1;
  }

  void add_place(Node node, std::size_t num_arcs, const typename Rules::State& rest) {
    auto& cuts = graph_.places.emplace_back(typename Graph::Place{node, {}, rest}).cuts;
    cuts.fill(static_cast<EdgeIndex>(num_arcs_ + num_arcs));
    cuts[0] = static_cast<EdgeIndex>(std::exchange(num_arcs_, num_arcs_ + num_arcs));
  }

  void add_places(Parts parts, Watchdog& watchdog) {
    std::size_t num_places = 0;
    std::size_t num_root_arcs = 0;
    for (const SortedArcs<Rules>& part : parts) {
      first_places_.push_back(static_cast<PlaceIndex>(num_places));
      num_places += part.places.size();
      num_root_arcs += part.root_arcs.size();
    }
    graph_.places.reserve(num_places + 1);
    if (num_places > 0) graph_.original.reserve(std::min(num_places, std::size_t{256}) + 3);
    for (const SortedArcs<Rules>& part : parts) {
      for (const auto& place : part.places)
        add_place(node_of(place.node), place.num_arcs, place.rest);
      watchdog.spend(4 * part.places.size());
    }
    add_place(Graph::root_node, num_root_arcs, {});
    check_doubling((num_arcs_ + 1) / 2, sizeof(Arc));
  }

  void add_end_nodes(Parts parts) {
    for (const SortedArcs<Rules>& part : parts) {
      for (const Node v : part.end_nodes)
        graph_.end_nodes.push_back(is_for_cycles() ? Graph::end_of_cycle : node_of(v));
    }
    std::ranges::sort(graph_.end_nodes);
    const auto repeats = std::ranges::unique(graph_.end_nodes);
    graph_.end_nodes.erase(repeats.begin(), repeats.end());
  }

  bool is_for_cycles() const { return question_.ends == Ends::cycle; }

  template <class Work>
  void share_places(unsigned threads, Watchdog& watchdog, const Work& work) const {
    const auto start_of = [&](std::size_t place) -> std::size_t {
      return place < graph_.places.size() ? graph_.places[place].cuts[0] : num_arcs_;
    };
    share_lists(graph_.places.size(), start_of, threads, watchdog, work);
  }

  /// Copies arcs of the part whose places begin at `first_place`, and returns where they end.
  Arc* renumber(std::span<const Arc> arcs, PlaceIndex first_place, Arc* to) const {
    for (const Arc& arc : arcs) {
      *to = arc;
      to->node = arc.to_go == 0 && is_for_cycles() ? Graph::end_of_cycle : local_[arc.node];
      to->place += arc.to_go == 0 ? 0 : first_place;
      ++to;
    }
    return to;
  }

  void copy_arcs(Parts parts, std::size_t first, std::size_t last, Watchdog& watchdog) {
    for (std::size_t i = first, part = 0; i < last; ++i) {
      while (i >= first_places_[part] + parts[part].places.size()) ++part;
      const auto& place = parts[part].places[i - first_places_[part]];
      renumber({parts[part].arcs.data() + place.first_arc, place.num_arcs}, first_places_[part],
               graph_.arcs.data() + graph_.places[i].cuts[0]);
      watchdog.spend(place.num_arcs + 1);
    }
  }

  /// It reads only the section before in other places, so threads may cut theirs at once.
  void cut(Hops section, std::size_t first, std::size_t last, Watchdog& watchdog) {
    const bool timed = graph_.rules.clock() != nullptr;
    std::vector<Arc> later;
    for (auto& place : std::span(graph_.places).first(last).subspan(first)) {
      EdgeIndex kept = place.cuts[section];
      later.clear();
      later.reserve(place.cuts.back() - kept);
      for (EdgeIndex i = kept; i < place.cuts.back(); ++i) {
        Arc& arc = graph_.arcs[i];
        if (timed && section > 0 && arc.to_go == section) {
          const Arc* const next = graph_.first_following(arc, section - 1);
          if (next == nullptr) ++arc.to_go;
          if (next != nullptr && section == 1) graph_.first_ending[kept] = graph_.position_of(next);
        }
        (arc.to_go == section ? graph_.arcs[kept++] : later.emplace_back()) = arc;
      }
      std::ranges::copy(later, graph_.arcs.begin() + kept);
      watchdog.spend(4 * std::size_t{place.cuts.back() - place.cuts[section]} + 1);
      place.cuts[section + 1] = kept;
    }
  }

  const Question& question_;
  Node* local_;
  Graph graph_;
  std::size_t num_arcs_ = 0;
  std::vector<PlaceIndex> first_places_;  ///< Of each part.
};

}  // namespace pefp::detail
