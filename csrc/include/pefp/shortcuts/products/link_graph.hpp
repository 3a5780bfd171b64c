// What the sparse products of a matrix see of a prepared graph: places, and at most one link from
// each to another, which weighs what all the edges between them do together.
//
// It points the way that the matrix's fibers grow. Places are numbered by their hops to the far
// end, and lists are sorted, so the links within a budget of hops are a prefix of a list.
#pragma once

#include "pefp/arcs/arc_graph.hpp"
#include "pefp/folds/matrix.hpp"
#include "pefp/shortcuts/algebra/totals.hpp"

namespace pefp::detail {

/// The ends of the paths, and their weights: those of a matrix, or of one count.
struct LinkEnds {
  Nodes sources;
  Nodes targets;
  Way way = forward;
  bool is_pooled = true;
  PathWeights weights{};

  static LinkEnds of(const Matrix& matrix) {
    return {matrix.sources, matrix.targets, matrix.way, matrix.is_pooled, matrix.weights};
  }
  Nodes near_nodes() const { return way == forward ? sources : targets; }
  Nodes far_nodes() const { return way == forward ? targets : sources; }
};

class LinkGraph {
 public:
  struct Place {
    Node node;      ///< In the prepared graph's numbering. Paths are simple by node.
    Node original;  ///< In the whole graph's.
    std::array<bool, 2> is_origin;  ///< Whether a path that grows in each `Way` can begin here.
  };

  /// Each edge counts times the weight of the node that it enters.
  using Weight = LinkWeight;

  /// `each_arc(put)` calls `put(from, to, id)`, from the source's side, with indices into `found`.
  template <class EachArc>
  LinkGraph(const LinkEnds& ends, const Question& question, Hops most_hops, Node nodes,
            const std::vector<Place>& found, Watchdog& watchdog, const EachArc& each_arc)
      : min_hops(question.min_hops + 2),
        max_hops(most_hops + 2),
        has_one_start(ends.near_nodes().size() == 1),
        has_one_end(ends.far_nodes().size() == 1),
        way_(ends.way),
        end_node_(nodes),
        path_weights_(ends.weights) {
    // No path comes back to the only node at one end.
    const auto only = [](Nodes end) { return end.size() == 1 ? end[0] : no_node; };
    const Node source = only(ends.sources);
    const Node target = only(ends.targets);
    const auto entering = [&](bool as_ids) {
      return OwnedLists(found.size(), [&](auto put) {
        each_arc([&](PlaceIndex from, PlaceIndex to, EdgeIndex id) {
          if (found[to].original == source || found[from].original == target) return;
          if (way_ == backward) std::swap(from, to);
          put(to, as_ids ? id : from);
        });
      });
    };
    entering_ = entering(false);
    number_places(found, most_hops, watchdog);
    link(ends.weights, ends.weights.edges != nullptr ? entering(true) : OwnedLists(), watchdog);
    list_places(ends);
  }

  /// Two nodes are virtual: every path goes from the root to the end, and the bounds count that.
  Node num_nodes() const { return end_node_ + 2; }
  Node end_node() const { return end_node_; }
  Node root_node() const { return end_node_ + 1; }
  Nodes goals() const { return {&end_node_, 1}; }
  Hops real_min_hops() const { return min_hops - 2; }
  Hops real_max_hops() const { return max_hops - 2; }

  PlaceIndex num_places() const { return static_cast<PlaceIndex>(nodes_.size()); }
  EdgeIndex num_edges() const { return static_cast<EdgeIndex>(links_.size()); }
  Node node(PlaceIndex place) const { return nodes_[place]; }
  Node original(PlaceIndex place) const { return originals_[place]; }

  /// The places from which the far end is at most `hops` away are those below this.
  PlaceIndex within(Hops hops) const {
    return level_ends_[std::min<std::size_t>(hops, level_ends_.size() - 1)];
  }
  bool is_end(PlaceIndex place) const { return place < level_ends_[0]; }

  Nodes links(PlaceIndex place) const {
    return {links_.data() + ranges_[place].first, ranges_[place].size()};
  }
  /// Those by which the far end is at most `hops` away, the link included.
  Nodes links_within(PlaceIndex place, Hops hops) const {
    const Nodes all = links(place);
    const PlaceIndex bound = hops > 0 ? within(hops - 1) : 0;
    if (all.empty() || all.back() < bound) return all;
    return all.first(count_few_leading(all, [&](PlaceIndex next) { return next < bound; }));
  }
  const Weight& weight(const PlaceIndex& link) const {
    return weights_.empty() ? unit : weights_[&link - links_.data()];
  }
  bool is_weighted() const { return !weights_.empty(); }
  /// Whether every weight is a whole number that a double holds exactly.
  bool is_whole() const { return is_whole_; }

  /// The weight of the path that is a place alone.
  double start_weight(PlaceIndex place) const { return path_weights_.of_node(original(place)); }

  std::size_t num_fibers() const { return starts_.offsets.size() - 1; }
  Nodes starts(std::size_t fiber) const { return starts_[static_cast<std::uint32_t>(fiber)]; }
  Nodes places_of(Node node) const { return places_of_[node]; }
  std::size_t most_entering(PlaceIndex place) const { return entering(place).size(); }

  /// Calls `use(from, link)` for each link to `place`, once.
  template <class Use>
  void each_entering(PlaceIndex place, const Use& use) const {
    const Nodes froms = entering(place);
    const EdgeIndex* const positions = &entering_as_[froms.data() - entering_.items.data()];
    for (std::size_t i = 0; i < froms.size(); ++i) {
      if (positions[i] != no_node) use(froms[i], links_[positions[i]]);
    }
  }

  /// Whether a path can go on from `place`, although others end at its node.
  bool passes_an_end(PlaceIndex place) const { return passes_an_end_[place] != 0; }
  bool passes_any_end() const { return passes_any_end_; }

  OwnedLists predecessors(Watchdog& watchdog) const {
    return {num_nodes(), [&](auto put) {
              for (PlaceIndex place = 0; place < num_places(); ++place) {
                if (is_end(place)) put(end_node_, node(place));
                for (const PlaceIndex next : links(place)) put(node(next), node(place));
                watchdog.spend(links(place).size() + 1);
              }
            }};
  }

  /// Whether no walk can come back to a node.
  bool is_acyclic(Watchdog& watchdog) const {
    const auto each_next = [&](Node u, const auto& visit) {
      for (const PlaceIndex place : places_of(u)) {
        for (const PlaceIndex next : links(place)) visit(node(next));
      }
    };
    return longest_walk(end_node_, watchdog, each_next).has_value();
  }

  const Hops min_hops;
  const Hops max_hops;
  const bool has_one_start;  ///< One node, to which no link leads.
  const bool has_one_end;    ///< One node, from which none does.

 private:
  static const Weight unit;

  /// The places with an arc to `place`. Some may repeat, and `num_places()` is any that is too far.
  Nodes entering(PlaceIndex place) const { return entering_[found_as_[place]]; }

  static bool is_small_and_whole(double x) {
    return std::abs(x) < 0x1p53 && x == static_cast<double>(static_cast<std::int64_t>(x));
  }

  /// A BFS back from the far end. It leaves out the places that are too far from there.
  void number_places(const std::vector<Place>& found, Hops most_hops, Watchdog& watchdog) {
    BreadthFirst back;
    back.restart(static_cast<PlaceIndex>(found.size()));
    for (PlaceIndex place = 0; place < found.size(); ++place) {
      if (found[place].is_origin[opposite(way_)]) back.add_root(place);
    }
    back.run(entering_, most_hops, watchdog);
    std::vector<PlaceIndex> number(found.size(), no_node);
    for (const PlaceIndex place : back.reached()) {
      number[place] = num_places();
      found_as_.push_back(place);
      nodes_.push_back(found[place].node);
      originals_.push_back(found[place].original);
      is_start_.push_back(found[place].is_origin[way_]);
      level_ends_.resize(back[place] + 1);
      level_ends_.back() = num_places();
    }
    for (PlaceIndex& from : entering_.items) from = std::min(number[from], num_places());
  }

  /// Turns the lists of arcs that enter each place round. Parallel arcs then fall together.
  void link(PathWeights weights, const OwnedLists& ids, Watchdog& watchdog) {
    ranges_.resize(num_places() + 1);
    for (PlaceIndex to = 0; to < num_places(); ++to) {
      for (const PlaceIndex from : entering(to)) ++ranges_[from].last;
    }
    const EdgeIndex size = make_room_in(ranges_);
    links_ = Array<PlaceIndex>(size);
    entering_as_ = Array<EdgeIndex>(entering_.items.size() + 1);
    if (weights.any()) weights_.resize(size);
    std::vector<CompensatedSum> sums(ranges_.size());  // Of each place's newest link.
    for (PlaceIndex to = 0; to < num_places(); ++to) {
      const Nodes arcs = entering(to);
      EdgeIndex* const positions = &entering_as_[arcs.data() - entering_.items.data()];
      const double node_weight = weights.of_node(original(to));
      is_whole_ = is_whole_ && is_small_and_whole(node_weight);
      for (std::size_t i = 0; i < arcs.size(); ++i) {
        EdgeRange& range = ranges_[arcs[i]];
        const bool is_new = range.size() == 0 || links_[range.last - 1] != to;
        positions[i] = is_new && arcs[i] != num_places() ? range.last : no_node;
        if (is_new) links_[range.last++] = to;
        if (is_new && weights_.empty()) continue;
        if (weights_.empty()) weights_.resize(size);
        const double term =
            node_weight * (weights.edges != nullptr ? weights.edges[ids[found_as_[to]][i]] : 1);
        Weight& weight = weights_[range.last - 1];
        CompensatedSum& sum = sums[arcs[i]];
        if (is_new) weight = {0, 0, 0};
        if (weight.edges <= 1) sum = {weight.sum};
        sum.add({term});
        weight = {sum.value(), weight.size + std::abs(term), weight.edges + 1};
        is_whole_ = is_whole_ && is_small_and_whole(term) && is_small_and_whole(weight.size);
      }
      watchdog.spend(2 * arcs.size() + 1);
    }
  }

  void list_places(const LinkEnds& ends) {
    places_of_ = OwnedLists(end_node_, [&](auto put) {
      for (PlaceIndex place = 0; place < num_places(); ++place) put(node(place), place);
    });
    passes_an_end_.resize(num_places());
    for (PlaceIndex end = 0; end < within(0); ++end) {
      if (entering(end).empty()) continue;
      for (const PlaceIndex place : places_of(node(end)))
        passes_an_end_[place] = links(place).empty() ? 0 : 1;
    }
    passes_any_end_ = std::ranges::count(passes_an_end_, 1) > 0;
    std::vector<std::pair<Node, Node>> fibers;
    for (const Node v : ends.near_nodes())
      fibers.emplace_back(v, ends.is_pooled ? 0 : fibers.size());
    std::ranges::sort(fibers);
    starts_ = OwnedLists(ends.is_pooled ? 1 : fibers.size(), [&](auto put) {
      for (PlaceIndex place = 0; place < num_places(); ++place) {
        if (is_start_[place])
          put(std::ranges::lower_bound(fibers, std::pair(original(place), 0U))->second, place);
      }
    });
  }

  Way way_;
  Node end_node_;
  PathWeights path_weights_;
  std::vector<Node> nodes_;
  std::vector<Node> originals_;
  std::vector<bool> is_start_;
  std::vector<std::uint8_t> passes_an_end_;
  std::vector<PlaceIndex> found_as_;  ///< Each place's index before it was numbered.
  std::vector<PlaceIndex> level_ends_{0};
  OwnedLists entering_;
  Array<EdgeIndex> entering_as_;  ///< Each one's link, or `no_node` for a repeat.
  OwnedLists places_of_;
  OwnedLists starts_;
  std::vector<EdgeRange> ranges_;
  Array<PlaceIndex> links_;
  RecycledVector<Weight> weights_;  ///< Empty if every link is one edge of weight 1.
  bool is_whole_ = true;
  bool passes_any_end_ = false;
};

inline const LinkGraph::Weight LinkGraph::unit{};

/// `graph` is for sets of nodes, and not empty.
inline LinkGraph links_of(const Subgraph& graph, const LinkEnds& ends, const Question& question,
                          Watchdog& watchdog) {
  std::vector<LinkGraph::Place> places(graph.num_nodes());
  for (Node v = 0; v < graph.num_nodes(); ++v) {
    places[v] = {v, graph.original[v], {}};
    if (!graph.is_virtual(v))
      places[v].is_origin = {graph.real_depth(v) == 0, graph.real_barrier(v) == 0};
  }
  const auto each_arc = [&](const auto& put) {
    graph.each_edge(watchdog, [&](EdgeIndex, Node u, Node v) {
      if (u != graph.source() && v != Subgraph::target) put(u, v, no_node);
    });
  };
  return {ends,     question, graph.ends.real_hops(graph.max_hops), graph.num_nodes(), places,
          watchdog, each_arc};
}

/// The same under rules without a state. Each node gets a place at which paths end, and one for the
/// path that is the node alone.
inline LinkGraph links_of(const ArcGraph<NoRules>& graph, const LinkEnds& ends,
                          const Question& question, Watchdog& watchdog) {
  std::vector<LinkGraph::Place> places;
  const auto add = [&](Node v, bool starts, bool ends) {
    places.push_back({v, graph.original[v], {starts, ends}});
    return static_cast<PlaceIndex>(places.size() - 1);
  };
  for (PlaceIndex place = 0; place < graph.root(); ++place)
    add(graph.places[place].node, false, false);
  std::vector<PlaceIndex> ending_at(graph.num_nodes());
  for (const Node v : graph.goals()) ending_at[v] = add(v, false, true);
  for (const auto& arc : graph.arcs_from(graph.root()))
    places[arc.to_go == 0 ? add(arc.node, true, true) : arc.place].is_origin[forward] = true;
  const auto each_arc = [&](const auto& put) {
    for (PlaceIndex place = 0; place < graph.root(); ++place) {
      for (const auto& arc : graph.arcs_from(place))
        put(place, arc.to_go == 0 ? ending_at[arc.node] : arc.place, arc.id);
      watchdog.spend(graph.arcs_from(place).size() + 1);
    }
  };
  return {ends,     question, graph.ends.real_hops(graph.max_hops), graph.num_nodes(), places,
          watchdog, each_arc};
}

}  // namespace pefp::detail
