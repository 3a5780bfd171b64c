// A multigraph that changes one edge at a time, each in constant expected time.
#pragma once

#include <optional>
#include <unordered_map>
#include <vector>

#include "pefp/base/types.hpp"

namespace pefp::detail {

/// Exact for 64-bit integers and for doubles alike, where the platform allows.
using Moment = long double;

struct Stamp {
  Moment time;
  std::uint64_t serial;
  std::int64_t tick;  ///< Rises when the time does, so it orders times of any type.
};

class DynamicGraph {
 public:
  struct Lists {
    Nodes operator[](Node u) const { return lists[u]; }
    std::vector<std::vector<Node>> lists;
  };

  /// The parallel edges between two nodes, oldest first.
  class Bundle {
   public:
    std::span<const Stamp> stamps() const { return std::span(stamps_).subspan(expired_); }

   private:
    friend class DynamicGraph;
    std::vector<Stamp> stamps_;
    std::size_t expired_ = 0;
    std::size_t permanent_ = 0;  ///< Edges without a stamp, which count as older than the rest.
    std::size_t in_successors_ = 0;
    std::size_t in_predecessors_ = 0;
  };

  /// What Pre-BFS reads: the simple digraph, without loops.
  Node num_nodes = 0;
  Lists successors;
  Lists predecessors;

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
    num_nodes = v + 1;
  }

  /// True if the simple digraph gained an edge.
  bool add(Node u, Node v, std::optional<Stamp> stamp) {
    const auto [entry, is_new] = bundles_.try_emplace(key(u, v));
    Bundle& bundle = entry->second;
    if (stamp) {
      bundle.stamps_.push_back(*stamp);
    } else {
      ++bundle.permanent_;
    }
    ++num_edges_;
    if (!is_new || u == v) return false;
    bundle.in_successors_ = successors[u].size();
    bundle.in_predecessors_ = predecessors[v].size();
    successors.lists[u].push_back(v);
    predecessors.lists[v].push_back(u);
    return true;
  }

  enum class Which : std::uint8_t { oldest, newest };

  /// Removes one of the edges from `u` to `v`, which must exist. True if it was the last.
  bool remove(Node u, Node v, Which which) {
    Bundle& bundle = bundles_.at(key(u, v));
    --num_edges_;
    if (bundle.stamps().empty()) {
      --bundle.permanent_;
    } else if (which == Which::newest) {
      bundle.stamps_.pop_back();
    } else if (++bundle.expired_ > bundle.stamps_.size() / 2) {
      bundle.stamps_ = std::vector(bundle.stamps().begin(), bundle.stamps().end());
      bundle.expired_ = 0;
    }
    if (!bundle.stamps().empty() || bundle.permanent_ > 0) return false;
    if (u != v) {
      const std::size_t out = bundle.in_successors_;
      const std::size_t in = bundle.in_predecessors_;
      bundles_.at(key(u, fill_gap(successors.lists[u], out))).in_successors_ = out;
      bundles_.at(key(fill_gap(predecessors.lists[v], in), v)).in_predecessors_ = in;
    }
    bundles_.erase(key(u, v));
    return true;
  }

 private:
  static std::uint64_t key(Node u, Node v) { return std::uint64_t{u} << 32 | v; }

  /// Moves the list's last node to `gap`, and returns it. A former hub gives its memory back.
  static Node fill_gap(std::vector<Node>& list, std::size_t gap) {
    const Node moved = list[gap] = list.back();
    list.pop_back();
    if (list.capacity() > 4 * list.size()) list.shrink_to_fit();
    return moved;
  }

  std::unordered_map<std::uint64_t, Bundle> bundles_;
  std::size_t num_edges_ = 0;
};

}  // namespace pefp::detail
