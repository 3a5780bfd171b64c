// The frontier method, after Knuth's Simpath. Each step takes a node, and chooses which of its
// links to earlier nodes the path uses.
//
// The links chosen so far form *pieces* of path. The later nodes only need to know at which ports
// each piece ends, so that is the state. The first piece is an imaginary edge from the target to
// the source, and a path is complete when a node closes the only piece into a ring.
//
// An undirected piece with both ends at one port is counted once for each direction, unless it is a
// lone node. So a link can always be added at its head, and lone nodes are no special case.
#pragma once

#include <optional>

#include "pefp/shortcuts/long_bounds/frontier/ports.hpp"
#include "pefp/shortcuts/long_bounds/sweep/automaton.hpp"

namespace pefp::detail {

class Frontier final : public LayeredAutomaton {
 public:
  Frontier(const Skeleton& skeleton, Nodes order, bool names_moves, bool is_bounded)
      : skeleton_(skeleton),
        order_(order.begin(), order.end()),
        names_moves_(names_moves),
        is_bounded_(is_bounded),
        is_taken_(skeleton.num_nodes(), false),
        open_links_(skeleton.num_nodes(), 0) {
    is_taken_[Subgraph::target] = true;
  }

  bool counts_twice() const override { return skeleton_.is_undirected; }

  std::size_t start_step(Watchdog& watchdog) override {
    const bool is_first = steps_++ == 0;
    const Node v = is_first ? skeleton_.source() : order_[steps_ - 2];
    is_taken_[v] = true;
    routes_.assign(1, Skeleton::no_route);
    for (const auto& [neighbour, out, _] : skeleton_.links[v]) {
      if (is_first && neighbour == Subgraph::target) routes_.push_back(out.route);
    }
    update_ports(v, watchdog);
    if (!is_first) count_ends(v);
    own_ = {add_port(v, Side::out), add_port(is_first ? Subgraph::target : v, Side::in)};
    for (std::size_t id = 1; id < ports_.size(); ++id)
      only_reach_[id] = ports_[id].reaches.size() == 1 ? ports_[id].reaches[0].node : 0;
    prospects_.emplace(ports_, skeleton_, is_taken_, is_bounded_, watchdog);
    first_name_ = static_cast<std::uint32_t>(named_.size());
    for (std::size_t i = 0; names_moves_ && i < routes_.size(); ++i) {
      for (const Skeleton::Route other : routes_) named_.push_back({v, {routes_[i], other}});
    }
    most_pieces_ =
        std::min({most_seen_.exchange(0) + 1, prospects_->most_pieces(), most_ends_ / 2});
    return key_words_ = std::max<std::size_t>((most_pieces_ + 3) / 4, 1);
  }

  void expand(const States& states, Moves& moves, Watchdog& watchdog) const override {
    with_blocks_for(std::max(states.key_words, key_words_), [&](auto blocks) {
      Expander<blocks> expander{*this, moves};
      states.expand_each(moves, [&](const KeyWord* key) {
        states.key_words == 0 ? expander.start() : expander.expand({key, states.key_words});
        watchdog.spend(8 + 4 * std::exchange(expander.tried, 0));
      });
    });
  }

  Hops fewest_hops_left(const KeyWord* key) const override {
    return with_blocks_for(key_words_, [&](auto blocks) {
      const Pieces<blocks> pieces(key, key_words_);
      const std::size_t size = pieces.size();
      for (std::size_t seen = most_seen_; seen < size;)
        most_seen_.compare_exchange_weak(seen, size);
      return prospects_->fewest_hops(pieces, size);
    });
  }

  OwnedLists parts_by_label() const override {
    return {named_.size(), [&](auto put) {
              for (std::size_t label = 0; label < named_.size(); ++label) {
                const auto [node, routes] = named_[label];
                if (skeleton_.is_inner(node)) put(label, skeleton_.part_for(node));
                for (const Skeleton::Route route : routes)
                  skeleton_.each_part(route, [&](std::uint32_t part) { put(label, part); });
              }
            }};
  }

 private:
  /// A move that is told apart: it uses a node, and up to two of its links.
  struct Named {
    Node node;
    std::array<Skeleton::Route, 2> routes;
  };
  static constexpr std::uint32_t unused = 0;  ///< The name of each move that leaves its node out.

  /// What a step does to a port.
  struct Change {
    PortId becomes;
    Side side;
    std::uint8_t link;  ///< The position in `routes_` of its link to the step's node.
    Hops hops;          ///< Of that link; 0 if there is none.
  };

  /// Takes `v` out of the ports that reach it. One that is then like another is merged into it.
  void update_ports(Node v, Watchdog& watchdog) {
    for (std::size_t id = 1; id < ports_.size(); ++id) {
      std::vector<Port::Reach>& reaches = ports_[id].reaches;
      Change& change = changes_[id] = {static_cast<PortId>(id), ports_[id].side, 0, 0};
      const auto reach = std::ranges::lower_bound(reaches, v, {}, &Port::Reach::node);
      if (reach == reaches.end() || reach->node != v) continue;
      change.hops = reach->hops;
      change.link = static_cast<std::uint8_t>(routes_.size());
      routes_.push_back(reach->route);
      reaches.erase(reach);
      watchdog.spend(reaches.size() / 8 + ports_.size());
    }
    for (std::size_t id = 1; id < ports_.size(); ++id) {
      if (changes_[id].hops == 0) continue;
      Port port = std::exchange(ports_[id], {});
      // One that is still to be looked at would move again, so it waits for this one instead.
      std::size_t like = 0;
      while (like < ports_.size() &&
             (ports_[like] != port || (like > id && changes_[like].hops != 0)))
        ++like;
      if (port.reaches.empty() || like < ports_.size()) {
        changes_[id].becomes = port.reaches.empty() ? 0 : static_cast<PortId>(like);
        if (!port.reaches.empty()) ports_[like].members += port.members;
      } else {
        ports_[id] = std::move(port);
      }
    }
  }

  /// A node that has been taken is the end of at most two pieces, and of one for each open link.
  void count_ends(Node v) {
    for (const Skeleton::Link& link : skeleton_.links[v]) {
      if (!is_taken_[link.neighbour]) {
        most_ends_ += open_links_[v]++ < 2 ? 1 : 0;
      } else if (skeleton_.is_inner(link.neighbour)) {
        most_ends_ -= --open_links_[link.neighbour] < 2 ? 1 : 0;
      }
    }
  }

  PortId add_port(Node v, Side side) {
    Port port{skeleton_.is_undirected ? Side::out : side, {}};
    for (const Skeleton::Link& link : skeleton_.links[v]) {
      const auto [hops, route] = link.way(side);
      if (hops != 0 && !is_taken_[link.neighbour])
        port.reaches.push_back({link.neighbour, hops, names_moves_ ? route : 0});
    }
    if (port.reaches.empty()) return 0;
    std::ranges::sort(port.reaches);
    auto place = std::ranges::find(ports_, port);
    if (place == ports_.end()) place = std::find(ports_.begin() + 1, ports_.end(), Port());
    if (place == ports_.end()) place = ports_.emplace(place);
    port.members = place->members + 1;
    *place = std::move(port);
    return static_cast<PortId>(place - ports_.begin());
  }

  /// Whether one node is all that either end reaches. It could only close the piece into a ring.
  bool is_stuck(PortId a, PortId b) const {
    return only_reach_[a] == only_reach_[b] && only_reach_[a] != 0;
  }

  template <std::size_t blocks>
  struct Expander {
    /// An end that the step's node can continue.
    struct End {
      const Change* change;
      Piece was;             ///< Its piece before the step.
      Piece is;              ///< And after it, if the end is not continued.
      PortId other;          ///< The port of the piece's other end, after the step.
      std::uint8_t copies;   ///< Of the piece.
      std::uint8_t doubled;  ///< 1 if the step brings the piece's two ends to one port.
      std::uint8_t saves;    ///< 1 if the piece is lost unless it is continued here.
    };

    const Frontier& method;
    Moves& moves;
    std::size_t tried = 0;
    std::size_t num_pieces = 0;
    Pieces<blocks> pieces{nullptr, 0};  ///< After the step, if the node is not used.
    unsigned doubled = 0;

    /// The imaginary edge, and the real one between the same nodes.
    void start() {
      if (method.routes_.size() > 1) moves.end_path(1, label(method.counts_twice() ? 2 : 1, 0, 1));
      const auto [a, b] = method.own_;
      add(pieces, 0, a, b, 0, label(a == b ? 2 : 1, 0, 0));
    }

    void expand(const Pieces<blocks>& before) {
      pieces = before;
      num_pieces = before.size();
      std::array<Piece, Pieces<blocks>::most> touched;
      std::size_t num_touched = 0;
      for (std::size_t i = 0; i < (blocks == 1 ? num_lanes : num_pieces); ++i) {
        const Piece piece = touched[num_touched] = before[i];
        num_touched +=
            (method.changes_[head_of(piece)].link | method.changes_[tail_of(piece)].link) != 0;
      }
      std::array<End, 2 * Pieces<blocks>::most> ends;
      std::size_t num_ends = 0;
      unsigned lost = doubled = 0;
      for (std::size_t i = 0; i < num_touched; ++i) {
        const Piece was = touched[i];
        const Change& head = method.changes_[head_of(was)];
        const Change& tail = method.changes_[tail_of(was)];
        const Piece is = piece_of(head.becomes, tail.becomes);
        const bool doubles = &head != &tail && head.becomes == tail.becomes;
        const bool is_stuck = num_pieces > 1 && method.is_stuck(head.becomes, tail.becomes);
        doubled += doubles;
        lost += (head.becomes == 0) + (tail.becomes == 0) + is_stuck;
        pieces.remove(was);
        pieces.add(is);
        if (i > 0 && touched[i - 1] == was) {
          for (std::size_t j = num_ends; j > 0 && ends[j - 1].was == was; --j) ++ends[j - 1].copies;
          continue;
        }
        ends[num_ends] = {&head, was, is, tail.becomes, 1, doubles, head.becomes == 0 || is_stuck};
        num_ends += head.link != 0;
        ends[num_ends] = {&tail, was, is, head.becomes, 1, doubles, tail.becomes == 0 || is_stuck};
        num_ends += tail.link != 0 && &head != &tail;
      }
      if (num_pieces == 1) close(before[0]);
      if (lost == 0) {
        go(pieces, num_pieces, 0, method.names_moves_ ? unused : label_for(1, doubled));
        add(pieces, num_pieces, method.own_[0], method.own_[1], 0,
            label(label_for(1, doubled), 0, 0));
      }
      for (std::size_t i = 0; i < num_ends && lost <= 2; ++i) {
        if (ends[i].saves == lost) extend(ends[i]);
        for (std::size_t j = i; j < num_ends; ++j) {
          if (ends[i].saves + ends[j].saves == lost) join(ends[i], ends[j]);
        }
      }
    }

    void close(Piece piece) {
      const Change& head = method.changes_[head_of(piece)];
      const Change& tail = method.changes_[tail_of(piece)];
      if (head.link == 0 || tail.link == 0) return;
      const std::uint32_t ways = method.counts_twice() && &head != &tail ? 2 : 1;
      moves.end_path(head.hops + tail.hops, label(ways, head.link, tail.link));
    }

    void extend(const End& end) {
      const PortId own = method.own_[static_cast<std::size_t>(end.change->side)];
      const unsigned doublings = doubled - end.doubled + (own == end.other);
      Pieces others = pieces;
      others.remove(end.is);
      add(others, num_pieces - 1, own, end.other, end.change->hops,
          label(label_for(end.copies, doublings), 0, end.change->link));
    }

    void join(const End& a, const End& b) {
      const unsigned pairs =
          a.was != b.was ? a.copies * b.copies : a.copies * (a.copies - 1) / (&a == &b ? 2 : 1);
      if (pairs == 0 || (!method.skeleton_.is_undirected && a.change->side == b.change->side))
        return;
      const unsigned doublings = doubled - a.doubled - b.doubled + (a.other == b.other);
      Pieces others = pieces;
      others.remove(a.is);
      others.remove(b.is);
      add(others, num_pieces - 2, a.other, b.other, a.change->hops + b.change->hops,
          label(label_for(pairs, doublings), a.change->link, b.change->link));
    }

    std::uint32_t label(std::uint32_t of_ways, std::uint32_t link, std::uint32_t other_link) const {
      const auto num_links = static_cast<std::uint32_t>(method.routes_.size());
      return method.names_moves_ ? method.first_name_ + link * num_links + other_link : of_ways;
    }

    /// Moves to some `others`, and a piece that ends at the ports `a` and `b`.
    [[gnu::always_inline]] void add(Pieces<blocks> others, std::size_t num_others, PortId a,
                                    PortId b, Hops hops, std::uint32_t label) {
      if (a == 0 || b == 0 || (num_others > 0 && method.is_stuck(a, b))) return;
      others.add(piece_of(a, b));
      go(others, num_others + 1, hops, label);
    }

    [[gnu::always_inline]] void go(const Pieces<blocks>& after, std::size_t size, Hops hops,
                                   std::uint32_t label) {
      ++tried;
      if (size <= method.most_pieces_) moves.go(after.key().data(), hops, label);
    }
  };

  const Skeleton& skeleton_;
  std::vector<Node> order_;
  bool names_moves_;
  bool is_bounded_;
  std::vector<bool> is_taken_;
  std::vector<Node> open_links_;  ///< From a node that has been taken to those that have not.
  std::size_t most_ends_ = 2;
  std::size_t steps_ = 0;
  std::vector<Named> named_{{Subgraph::target, {Skeleton::no_route, Skeleton::no_route}}};
  mutable std::atomic<std::size_t> most_seen_ = 0;  ///< Pieces in a state. A step adds at most one.

  // Of the present step.
  Ports ports_ = Ports(1);                     ///< After it.
  std::array<Node, most_ports> only_reach_{};  ///< By port, or 0 if it reaches more nodes.
  std::optional<Prospects> prospects_;
  std::array<Change, most_ports> changes_{};  ///< By port before it.
  std::array<PortId, 2> own_{};               ///< The ports of its node, by side.
  std::vector<Skeleton::Route> routes_;       ///< Of the links to its node, from position 1.
  std::uint32_t first_name_ = 0;
  std::size_t most_pieces_ = 0;
  std::size_t key_words_ = 0;
};

}  // namespace pefp::detail
