// A multigraph that changes one edge at a time, each in constant expected time.
#pragma once

#include <optional>
#include <unordered_map>
#include <vector>

#include "pefp/shortcuts/rings/hop.hpp"

namespace pefp::detail {

class DynamicGraph {
 public:
  struct Lists {
    Nodes operator[](Node u) const { return lists[u]; }
    std::vector<std::vector<Node>> lists;
  };

  /// The parallel edges between two nodes, oldest first.
  class Bundle {
   public:
    HopList hops() const { return std::span(hops_).subspan(expired_); }

   private:
    friend class DynamicGraph;
    std::vector<Hop> hops_;
    std::size_t expired_ = 0;
    std::size_t permanent_ = 0;  ///< Edges without a time, which count as older than the rest.
    std::size_t in_successors_ = 0;
    std::size_t in_predecessors_ = 0;
  };

  /// What Pre-BFS reads: the simple digraph, without loops.
  Node num_nodes = 0;
  Lists successors;
  Lists predecessors;

  /// As a `History` of rings: a node's neighbours, each with those of its hops that are in a
  /// period.
  struct Range {
    Nodes neighbours;
    std::span<const Bundle* const> bundles;
    Period period;

    std::size_t cost() const { return neighbours.size(); }

    template <class Visit>
    void each(const Visit& visit) const {
      for (std::size_t i = 0; i < neighbours.size(); ++i) {
        HopList hops = bundles[i]->hops();
        if (hops.front().end > period.last || hops.back().end < period.first) continue;
        if (hops.back().end > period.last)
          hops =
              hops.first(count_leading(hops, [&](const Hop& h) { return h.end <= period.last; }));
        if (hops.front().end < period.first)
          hops =
              hops.subspan(count_leading(hops, [&](const Hop& h) { return h.end < period.first; }));
        if (!hops.empty()) visit(neighbours[i], hops);
      }
    }
  };

  Range entering(Node v, Period period) const { return {predecessors[v], entering_[v], period}; }
  Range entering(Node v, const Hop& /*next*/, Period period) const { return entering(v, period); }
  Range leaving(Node u, Period period) const { return {successors[u], leaving_[u], period}; }
  static void fetch_before(const Hop& /*hop*/) {}
  static void worked(std::size_t /*steps*/) {}
  static bool prunes() { return false; }
  static std::size_t cost_between(Node /*from*/, Period /*starts*/) { return 0; }

  template <class Visit>
  void each_between(Node from, Node to, Period /*starts*/, Period ends, const Visit& visit) const {
    if (const Bundle* const bundle = find(from, to))
      Range{{&from, 1}, {&bundle, 1}, ends}.each(visit);
  }

  /// Hops move in memory, so a key stands for all those of one payer.
  static HopKey key_of(const Hop& hop) { return hop.neighbour; }

  template <class Visit>
  void each_of(std::span<const HopKey> payers, Node node, Period ends, const Visit& visit) const {
    for (const Node from : payers) each_between(from, node, ends, ends, visit);
  }

  /// Calls `change(time)` on the time of each edge. It must keep their order.
  template <class Change>
  void change_times(const Change& change) {
    for (auto& [_, bundle] : bundles_) {
      for (Hop& hop : bundle.hops_) hop.start = hop.end = change(hop.end);
    }
  }

  /// Calls `visit(u, v)` for each edge without a time.
  template <class Visit>
  void each_permanent(const Visit& visit) const {
    for (const auto& [key, bundle] : bundles_) {
      for (std::size_t i = 0; i < bundle.permanent_; ++i)
        visit(static_cast<Node>(key >> 32), static_cast<Node>(key));
    }
  }

  std::size_t num_edges() const { return num_edges_; }
  std::size_t degree(Node v) const { return successors[v].size() + predecessors[v].size(); }
  bool is_used(Node v) const { return degree(v) > 0 || find(v, v) != nullptr; }

  const Bundle* find(Node u, Node v) const {
    const auto found = bundles_.find(key(u, v));
    return found == bundles_.end() ? nullptr : &found->second;
  }

  void fit(Node v) {
    if (v < num_nodes) return;
    successors.lists.resize(v + 1);
    predecessors.lists.resize(v + 1);
    leaving_.resize(v + 1);
    entering_.resize(v + 1);
    num_nodes = v + 1;
  }

  /// True if the simple digraph gained an edge.
  bool add(Node u, Node v, std::optional<Hop> hop) {
    const auto [entry, is_new] = bundles_.try_emplace(key(u, v));
    Bundle& bundle = entry->second;
    if (hop) {
      bundle.hops_.push_back(*hop);
    } else {
      ++bundle.permanent_;
    }
    ++num_edges_;
    if (!is_new || u == v) return false;
    bundle.in_successors_ = successors[u].size();
    bundle.in_predecessors_ = predecessors[v].size();
    successors.lists[u].push_back(v);
    predecessors.lists[v].push_back(u);
    leaving_[u].push_back(&bundle);
    entering_[v].push_back(&bundle);
    return true;
  }

  /// Removes an edge from `u` to `v`, which must exist; one without a time has the id `no_node`.
  /// True if it was the last.
  bool remove(Node u, Node v, EdgeIndex id) {
    Bundle& bundle = bundles_.at(key(u, v));
    --num_edges_;
    if (id == no_node) {
      --bundle.permanent_;
    } else if (id != bundle.hops().front().id) {
      const auto is_it = [&](const Hop& hop) { return hop.id == id; };
      bundle.hops_.erase(std::find_if(bundle.hops_.rbegin(), bundle.hops_.rend(), is_it).base() -
                         1);
    } else if (++bundle.expired_ > bundle.hops_.size() / 2) {
      bundle.hops_ = std::vector(bundle.hops().begin(), bundle.hops().end());
      bundle.expired_ = 0;
    }
    if (!bundle.hops().empty() || bundle.permanent_ > 0) return false;
    if (u != v) {
      const std::size_t out = bundle.in_successors_;
      const std::size_t in = bundle.in_predecessors_;
      fill_gap(successors.lists[u], out);
      fill_gap(predecessors.lists[v], in);
      fill_gap(leaving_[u], out)->in_successors_ = out;
      fill_gap(entering_[v], in)->in_predecessors_ = in;
    }
    bundles_.erase(key(u, v));
    return true;
  }

 private:
  static std::uint64_t key(Node u, Node v) { return std::uint64_t{u} << 32 | v; }

  /// Moves the list's last item to `gap`, and returns it. A former hub gives its memory back.
  template <class Item>
  static Item fill_gap(std::vector<Item>& list, std::size_t gap) {
    const Item moved = list[gap] = list.back();
    list.pop_back();
    if (list.capacity() > 4 * list.size() + 8) list.shrink_to_fit();
    return moved;
  }

  std::unordered_map<std::uint64_t, Bundle> bundles_;
  std::vector<std::vector<Bundle*>> leaving_;  ///< In step with `successors`.
  std::vector<std::vector<Bundle*>> entering_;
  std::size_t num_edges_ = 0;
};

}  // namespace pefp::detail
