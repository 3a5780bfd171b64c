// The best walks from one node to all the others, by labels with dominance.
//
// A label is a walk that no other at its node dominates. Every walk that obeys the rules is then
// matched by a label that is no worse, whatever the order in which they are scanned. That order
// only decides how many are scanned in vain.
#pragma once

#include "pefp/arcs/candidates.hpp"
#include "pefp/base/radix_queue.hpp"
#include "pefp/general/parts/index_walks.hpp"
#include "pefp/shortcuts/best_walks/least_times.hpp"

namespace pefp::detail {

template <class Rules, Way way>
class WalkLabels : Immovable {
 public:
  using Walk = detail::Walk<Rules>;
  static constexpr std::uint32_t none = Walk::none;

  /// No walk comes back to `origin`, or passes `goal`, which may be `no_node`.
  WalkLabels(const Walks<Rules>& walks, Node origin, Node goal, Workspace& workspace,
             Watchdog& watchdog)
      : walks_(walks),
        origin_(origin),
        goal_(goal),
        compares_by_edge_(walks.rules.remembers_last_hop()),
        watchdog_(watchdog) {
    const ShownEdges& edges = walks.index.edges;
    workspace.newest_place.fit(edges.num_nodes);
    workspace.local.fit(edges.num_nodes);
    if (compares_by_edge_) workspace.newest_by_edge.fit(edges.ends.size);
    if (walks.go_by_score_alone(way)) {
      workspace.bars.fit(edges.num_nodes);
      bars_ = workspace.bars.data();
    }
    newest_ = workspace.newest_place.data();
    newest_scanned_ = workspace.local.data();
    newest_by_edge_ = workspace.newest_by_edge.data();
    walks.each_origin(way, origin, [&](const Walk& walk) { add(walk); });
  }

  ~WalkLabels() {
    for (const Node v : bars_ != nullptr ? reached() : Nodes()) bars_[v] = 0;
  }

  /// Scans until no label is left, or until it has taken `most_steps`; false if so.
  /// `arrives(walk)` sees the walks to the goal, and returns a score above which none matters.
  template <class Arrives>
  bool search(double most_steps, const Arrives& arrives) {
    const std::int64_t start = watchdog_.steps_spent();
    for (; !queue_.empty(); watchdog_.spend(16)) {
      const std::int64_t spent = watchdog_.steps_spent() - start;
      if (static_cast<double>(spent) > most_steps) return false;
      if (least_times_.empty() && std::cmp_greater(spent, walks_.index.num_arcs() / 2)) aim();
      const Queued top = queue_.pop([&](const Queued& near) { prefetch(near); });
      if (bars_ != nullptr && bar_at(top.node) < top.score) continue;
      if (!labels_[top.position].is_dominated && may_matter(labels_[top.position]))
        scan(top.position, arrives);
    }
    return true;
  }

  const Walk& operator[](std::uint32_t position) const { return labels_[position]; }
  /// A label's last hop. Labels are large, so tracing a long path through them would miss the
  /// cache.
  struct Link {
    Node node;
    EdgeIndex id;
    std::uint32_t parent;
  };
  std::span<const Link> links() const { return links_; }

  Nodes reached() const { return reached_; }

  Score best_at(Node v) const {
    if (bars_ != nullptr && bar_at(v) != no_score) return bar_at(v);
    Score best = no_score;
    each_at(v, [&](std::uint32_t /*position*/, const Walk& label) {
      best = std::min(best, score_of(label));
    });
    return best;
  }

  void prefetch_at(Node v) const { __builtin_prefetch(&labels_[newest_[v]].node); }

  template <class Visit>
  void each_at(Node v, const Visit& visit) const {
    for (std::uint32_t i = newest_at(v); i != none; i = labels_[i].older) {
      if (!labels_[i].is_dominated) visit(i, labels_[i]);
      watchdog_.spend(4);
    }
  }

 private:
  struct Label : Walk {
    std::uint32_t older = none;           ///< At its node.
    std::uint32_t older_by_edge = none;   ///< With the same last edge.
    std::uint32_t scanned_before = none;  ///< At its node.
    bool is_dominated = false;
    bool is_scanned = false;
  };

  struct Queued {
    unsigned __int128 key;
    std::uint32_t position;
    Node node;
    Score score;
  };

  Score score_of(const Walk& walk) const { return walks_.ranking.score(walk.cost); }

  /// The score that a walk to a node must beat. It is kept so that 0 stands for `no_score`.
  Score bar_at(Node v) const { return bars_[v] ^ no_score; }

  void prefetch(const Queued& next) const {
    __builtin_prefetch(&labels_[next.position]);
    __builtin_prefetch(&labels_[next.position].hops);
    walks_.index.prefetch(way, next.node);
  }

  /// Works out the least time from each node to the goal, which reads every edge. So it is called
  /// only once the search has done as much work, and is of use only if hops or waits take time.
  void aim() {
    const TimeRule* const clock = walks_.rules.clock();
    if (goal_ != no_node && walks_.ranking.is_by_time() && !clock->floating &&
        (clock->has_durations() || clock->least_wait > 1))
      least_times_ = least_times(walks_.index, opposite(way), goal_, *clock, watchdog_);
  }

  [[gnu::always_inline]] bool may_matter(const Walk& walk) const {
    const Ranking& ranking = walks_.ranking;
    if constexpr (Rules::may_be_timed) {
      if (!least_times_.empty() && walk.hops > 0) {
        const Time soonest = walks_.rules.after(walk.state.earliest_end, least_times_[walk.node]);
        return ranking.score(ranking.join(walk.cost, ranking.of_instant<way>(soonest))) <= ceiling_;
      }
    }
    return ceiling_ == no_score || score_of(walk) <= ceiling_;
  }

  // The arrays by node and by edge may hold anything, so each entry is checked against its label.
  std::uint32_t newest_at(Node v) const {
    return newest_[v] < labels_.size() && labels_[newest_[v]].node == v ? newest_[v] : none;
  }
  std::uint32_t newest_by(EdgeIndex id) const {
    const std::uint32_t i = newest_by_edge_[id];
    return i < labels_.size() && labels_[i].id == id ? i : none;
  }
  std::uint32_t newest_scanned_at(Node v) const {
    const std::uint32_t i = newest_scanned_[v];
    return i < labels_.size() && labels_[i].node == v && labels_[i].is_scanned ? i : none;
  }

  /// As in Dijkstra's algorithm, but for two cases. Weights below 0 go by hops, as in Bellman-Ford.
  /// Where it matters when a walk set out, those that set out last go first, and an earlier one
  /// then has to read only the edges that they were too late for.
  Queued turn_of(const Walk& walk, std::uint32_t position) const {
    const Ranking& ranking = walks_.ranking;
    Score first = ranking.may_fall ? walk.hops : score_of(walk);
    Score second = walk.hops;
    if constexpr (Rules::may_be_timed) {
      if (walks_.rules.clock() != nullptr) second = walk.state.earliest_end;
      if (ranking.by == Ranking::By::span) {
        first = way == forward ? ~walk.cost.began : walk.cost.main;
      } else if (ranking.is_by_time() && walks_.rules.window != forever && goal_ == no_node) {
        first = ~walk.state.began;
      }
    }
    const auto from_zero = [](Score score) { return static_cast<std::uint64_t>(score ^ dawn); };
    const auto key = static_cast<unsigned __int128>(from_zero(first)) << 64 | from_zero(second);
    return {walk.hops > 0 ? key : 0, position, walk.node, score_of(walk)};
  }

  template <class Arrives>
  void scan(std::uint32_t position, const Arrives& arrives) {
    const Walk from = labels_[position];
    const std::uint32_t rival = note_scan(position);
    const bool is_last_hop = walks_.hops_matter && from.hops + 1 == walks_.max_hops;
    const bool is_timed = walks_.rules.clock() != nullptr;
    const Score least = score_of(from) + (walks_.ranking.by == Ranking::By::hops ? 1 : 0);
    const auto is_open = [=, origin = origin_, only = is_last_hop ? goal_ : no_node,
                          bars = bars_](const ArcIndex::Entry& entry) {
      const Node v = entry.neighbour;
      if (bars != nullptr &&
          (bars[v] ^ no_score) <= (is_timed ? std::min(entry.time, no_score - 1) : least))
        return false;
      return v != origin && (only == no_node || v == only);
    };
    const auto offer = [&](const Walk& longer) {
      if (!may_matter(longer)) return;
      if (longer.node == goal_) ceiling_ = arrives(longer);
      if (bars_ != nullptr && longer.node != goal_) return lower_bar(longer);
      if (!is_dominated(longer)) add(longer);
    };
    walks_.index.each_group(way, from.node, [&](std::uint32_t symbol, ArcIndex::Entries group) {
      if (!walks_.view.patterns.may_take(way, from.progress, symbol)) return;
      const auto read = [&](const ArcIndex::Entry* first, const ArcIndex::Entry* last) {
        if (first >= last) return;
        walks_.template each_longer<way>(from, position, symbol, {first, last}, is_open, offer);
        watchdog_.spend(4 * static_cast<std::size_t>(last - first));
      };
      const ArcIndex::Entries own = walks_.template in_time<way>(from, group);
      const ArcIndex::Entries done = rival != none && !own.empty()
                                         ? walks_.template in_time<way>(labels_[rival], group)
                                         : own.first(0);
      const auto* const end = own.data() + own.size();
      read(own.data(), std::min(done.data(), end));
      read(std::max(own.data(), done.data() + done.size()), end);
    });
  }

  /// Returns a label that was scanned here lately, and has done better with every edge that it
  /// could take. Without this, a hub would cost its edges in times its edges out.
  std::uint32_t note_scan(std::uint32_t position) {
    if (walks_.rules.clock() == nullptr || bars_ != nullptr) return none;
    Label& label = labels_[position];
    std::uint32_t rival = label.scanned_before = newest_scanned_at(label.node);
    label.is_scanned = true;
    newest_scanned_[label.node] = position;
    for (int tries = 8; rival != none && tries > 0; --tries) {
      if (walks_.template dominates_later<way>(labels_[rival], label)) return rival;
      rival = labels_[rival].scanned_before;
    }
    return none;
  }

  /// Whether some label dominates a walk. Those that the walk dominates are dropped on the way.
  [[gnu::always_inline]] bool is_dominated(const Walk& walk) {
    const auto next = compares_by_edge_ ? &Label::older_by_edge : &Label::older;
    Label* kept = nullptr;
    for (std::uint32_t i = compares_by_edge_ ? newest_by(walk.id) : newest_at(walk.node); i != none;
         i = labels_[i].*next) {
      Label& label = labels_[i];
      if (label.node == walk.node) {  // An edge that goes both ways has labels at both its ends.
        if (walks_.dominates(label, walk)) return true;
        label.is_dominated = label.is_dominated || walks_.dominates(walk, label);
      }
      // A list's first label must stay, since it shows that the array's entry is not stale.
      if (label.is_dominated && kept != nullptr) {
        kept->*next = label.*next;
      } else {
        kept = &label;
      }
      watchdog_.spend(2);
    }
    return false;
  }

  /// Where the score alone decides, a node keeps one label, and a better walk overwrites it. That
  /// is safe, since labels are scanned in the order of their scores. The goal is left out, because
  /// `arrives` must see its second best too.
  void lower_bar(const Walk& walk) {
    const Score bar = bar_at(walk.node);
    if (score_of(walk) >= bar) return;
    if (bar == no_score) {
      add(walk);
    } else {
      static_cast<Walk&>(labels_[newest_[walk.node]]) = walk;
      links_[newest_[walk.node]] = {walk.node, walk.id, walk.parent};
      queue_.push(turn_of(walk, newest_[walk.node]));
    }
    bars_[walk.node] = score_of(walk) ^ no_score;
  }

  void add(const Walk& walk) {
    const auto position = static_cast<std::uint32_t>(labels_.size());
    check_growth(labels_);
    Label label{walk, newest_at(walk.node)};
    if (label.older == none) reached_.push_back(walk.node);
    if (compares_by_edge_ && walk.hops > 0) {
      label.older_by_edge = newest_by(walk.id);
      newest_by_edge_[walk.id] = position;
    }
    newest_[walk.node] = position;
    labels_.push_back(label);
    links_.push_back({walk.node, walk.id, walk.parent});
    if (walk.node != goal_ && (!walks_.hops_matter || walk.hops < walks_.max_hops))
      queue_.push(turn_of(walk, position));
  }

  const Walks<Rules>& walks_;
  Node origin_;
  Node goal_;
  bool compares_by_edge_;
  Watchdog& watchdog_;
  Score ceiling_ = no_score;
  std::vector<Duration> least_times_;
  Score* bars_ = nullptr;  ///< Only where the score alone decides. Most edges then need no label.
  std::uint32_t* newest_;
  std::uint32_t* newest_scanned_;
  std::uint32_t* newest_by_edge_;
  RecycledVector<Label> labels_;
  RecycledVector<Link> links_;
  RecycledVector<Node> reached_;
  RadixQueue<Queued> queue_;
};

}  // namespace pefp::detail
