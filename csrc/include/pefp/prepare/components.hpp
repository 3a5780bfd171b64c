// The strongly connected components of an outline, by Tarjan's algorithm. A path that leaves one
// never returns to it.
#pragma once

#include "pefp/prepare/outline.hpp"

namespace pefp::detail {

class Components {
 public:
  struct Component {
    Node size = 0;
    Hops beyond = 0;  ///< The most hops that a path can take from its last node in here.
    Node degree = 0;  ///< The most hops from one of its nodes.
  };

  /// Only of the nodes that the root reaches.
  Components(const Outline& outline, Watchdog& watchdog) : index_(outline.num_nodes(), no_node) {
    struct Visit {
      Node node;
      Node low;
      std::size_t next_hop;
    };
    std::vector<Node> open{outline.root};
    std::vector<Node> position(outline.num_nodes(), no_node);  // In `open`.
    std::vector<Visit> visits{{outline.root, 0, 0}};
    position[outline.root] = 0;
    while (!visits.empty()) {
      watchdog.spend(2);
      Visit& visit = visits.back();
      if (visit.next_hop < outline.hops[visit.node].size()) {
        const Node v = outline.hops[visit.node][visit.next_hop++].node;
        if (position[v] == no_node) {
          position[v] = static_cast<Node>(open.size());
          open.push_back(v);
          visits.push_back({v, position[v], 0});
        } else if (index_[v] == no_node) {
          visit.low = std::min(visit.low, position[v]);
        }
        continue;
      }
      const Visit done = visit;
      visits.pop_back();
      if (done.low == position[done.node]) {
        add(outline, Nodes(open).subspan(done.low));
        open.resize(done.low);
      } else {
        visits.back().low = std::min(visits.back().low, done.low);
      }
    }
  }

  std::size_t size() const { return components_.size(); }
  Node index_of(Node v) const { return index_[v]; }
  const Component& of(Node v) const { return components_[index_[v]]; }
  bool together(Node u, Node v) const { return index_[u] == index_[v]; }

 private:
  /// Every component that these nodes lead to is already there.
  void add(const Outline& outline, Nodes nodes) {
    Component component{.size = static_cast<Node>(nodes.size())};
    for (const Node u : nodes) index_[u] = static_cast<Node>(components_.size());
    for (const Node u : nodes) {
      component.degree = std::max(component.degree, static_cast<Node>(outline.hops[u].size()));
      for (const Outline::Hop& hop : outline.hops[u]) {
        if (together(u, hop.node)) continue;
        component.beyond = std::max(component.beyond, of(hop.node).size + of(hop.node).beyond);
      }
    }
    components_.push_back(component);
  }

  std::vector<Node> index_;
  std::vector<Component> components_;
};

}  // namespace pefp::detail
