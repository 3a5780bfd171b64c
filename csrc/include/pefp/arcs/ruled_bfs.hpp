// Pre-BFS inside the rules: collects the arcs of one slice that a path may take.
//
// Two searches grow from the ends, the cheaper one first, until their hops add up to the bound or
// one runs dry. An arc of a path is then near enough to one end to have been taken by its search.
// Each search carries a widened state, and reads only the types and the times that it allows.
#pragma once

#include "pefp/arcs/candidates.hpp"
#include "pefp/arcs/slices.hpp"

namespace pefp::detail {

template <class Rules>
class RuledBfs {
 public:
  /// `first_places` is scratch space by node, and may hold anything.
  RuledBfs(const ArcIndex& index, const Rules& rules, const Patterns& patterns,
           const Question& question, const std::array<EndNodes, 2>& ends, PlaceIndex* first_places,
           Candidates<Rules>& found)
      : index_(index),
        rules_(rules),
        patterns_(patterns),
        question_(question),
        ends_(ends),
        impassable_{ends[forward].only(), ends[backward].only()},
        to_visit_(question.through != question.source ? question.through : no_node),
        first_places_(first_places),
        found_(found),
        watchdog_(found.watchdog),
        reads_only_instants_(rules.reads_only_instants()) {
    // Growing from nothing would be much of a light query's time.
    found_.places.reserve(few_items);
    links_.reserve(few_items);
    queue_.reserve(few_items);
    for (Side& side : sides_) side.scans.reserve(few_items);
  }

  void start(const Slice& slice, Hops max_hops) {
    slice_ = slice;
    max_hops_ = max_hops;
    found_.places.clear();
    found_.truncate_arcs(0);
    links_.clear();
    visits_.truncate(0);
    have_met_ = false;
    for (const Way way : {forward, backward}) {
      sides_[way].started = false;
      sides_[way].hops = 0;
      sides_[way].cost = num_origins(way);  // Its first hop must visit every origin.
    }
  }

  Hops hops() const { return sides_[forward].hops + sides_[backward].hops; }
  bool is_over() const { return hops() == max_hops_ || sides_[cheaper()].cost == 0; }
  /// If they have not by the end, the slice has no path.
  bool have_met() const { return have_met_; }

  /// The work of the next round, in arcs. The last drops most of its own at a glance.
  std::size_t next_cost() const {
    return sides_[cheaper()].cost / (hops() + 1 == max_hops_ ? 4 : 1);
  }
  void advance() { advance(cheaper(), sides_[cheaper()].cost); }

  /// Ends both searches as beam searches, which read a sample of so many `arcs` in all. Returns
  /// `use()`, which may prune what they found, and puts everything back as it was.
  template <class Use>
  bool with_beams(std::size_t arcs, const Use& use) {
    const std::size_t num_arcs = found_.arcs.size();
    const std::size_t num_visits = visits_.size();
    auto saved = std::tuple(found_.places, links_, sides_, have_met_);
    // A round gets an even share of the arcs, as if at most so many rounds were left.
    constexpr Hops most_rounds = 8;
    for (std::array<std::size_t, 2> read{}; !is_over();) {
      // Beams are likeliest to meet if they grow alike.
      const bool take_turns = sides_[forward].started && sides_[backward].started;
      const Way way = !take_turns                       ? cheaper()
                      : read[forward] <= read[backward] ? forward
                                                        : backward;
      const std::size_t share =
          std::min(sides_[way].cost, arcs / std::min(max_hops_ - hops(), most_rounds));
      if (share == 0) break;
      advance(way, share);
      read[way] += share;
      arcs -= share;
    }
    const bool result = use();
    std::tie(found_.places, links_, sides_, have_met_) = std::move(saved);
    found_.truncate_arcs(num_arcs);
    visits_.truncate(num_visits);
    return result;
  }

 private:
  using State = typename Rules::State;
  static constexpr std::uint32_t none = no_node;

  /// A place is visited again whenever its state has widened.
  struct Visit {
    PlaceIndex place;
    std::uint32_t previous;
    [[no_unique_address]] State state;
  };
  struct Scan {
    std::uint32_t visit;
    std::uint32_t symbol;
    ArcIndex::Entries entries;
  };
  struct Side {
    bool started = false;
    Hops hops = 0;
    std::size_t cost = 0;     ///< The arcs of the next round, or before the first its origins.
    std::vector<Scan> scans;  ///< What the next round reads.
  };
  /// Kept beside each place. A node's places form a binary tree, which branches by the bits of a
  /// hash: a pattern can give a node thousands of them.
  struct Links {
    std::array<PlaceIndex, 2> children{none, none};
    std::array<std::uint32_t, 2> last_visit{none, none};
  };
  /// An arc that the rules allow, to a place that may not exist yet.
  struct Hop {
    PlaceIndex from;
    Node node;
    Progress progress;
    Role role;
    bool is_known;  ///< An earlier visit has added the arc.
    EdgeIndex id;
    [[no_unique_address]] typename Rules::Value value;
    [[no_unique_address]] State state;
  };
  struct Notes : Candidates<Rules>::NotedArcs {
    std::vector<Hop> hops;  ///< Those that may change a place, or be the searches' first meeting.
  };

  Way cheaper() const { return sides_[forward].cost <= sides_[backward].cost ? forward : backward; }

  std::size_t num_origins(Way way) const {
    return slice_.nodes[way].empty() ? ends_[way].size() : slice_.nodes[way].size();
  }

  /// One round, which reads so many of the side's arcs, or sets out from so many of its origins.
  void advance(Way way, std::size_t count) {
    is_last_ = hops() + 1 == max_hops_;
    way == forward ? advance<forward>(count) : advance<backward>(count);
  }

  template <Way way>
  void advance(std::size_t count) {
    Side& side = sides_[way];
    queue_.clear();
    if (!std::exchange(side.started, true)) {
      queue_origins(way, count);
    } else {
      ++side.hops;
      if (count < side.cost) sample(side.scans, count);
      read_in_waves<Notes>(
          side.scans.size(), count, [&](std::size_t i) { return side.scans[i].entries.size(); },
          found_.threads, watchdog_,
          [&](const ListRange& range, Notes* notes, Watchdog& own) {
            read<way>(range, notes, own);
          },
          [&](std::span<Notes> wave) { apply<way>(wave); });
      if (is_last_) return;
    }
    plan_round(way);
  }

  void queue_origins(Way way, std::size_t count) {
    for (std::size_t taken = 0; taken < count; ++taken) {
      const std::size_t i = count < num_origins(way) ? taken * num_origins(way) / count : taken;
      const Node v = slice_.nodes[way].empty() ? ends_[way][i] : slice_.nodes[way][i];
      watchdog_.spend(8);
      if (question_.visibility.hides(v) || index_.degree(way, v) == 0) continue;
      patterns_.each_origin(way, v, [&](Progress progress) {
        if (way == forward) progress = start_at(v);
        const PlaceIndex known = find(v, progress, origin_of(way));
        queue_.push_back(known != none ? known : add_place(v, progress, origin_of(way)));
        watchdog_.spend(4);
      });
    }
  }

  /// Cuts the scans down to `arcs` in all. They get even shares, so that no hub crowds out the
  /// rest. In time the first arcs leave the most ways on. Otherwise any will do, but they must
  /// vary, since sorted input would lead every scan to the same few nodes.
  void sample(std::vector<Scan>& scans, std::size_t arcs) const {
    for (std::size_t i = 0; i < scans.size(); ++i) {
      ArcIndex::Entries& entries = scans[i].entries;
      const std::size_t scans_left = scans.size() - i;
      const std::uint64_t dice = scrambled(scrambled(scans[i].visit + i) >> 24);
      const std::size_t share =
          std::min(entries.size(), (arcs + (dice >> 40) % scans_left) / scans_left);
      const std::size_t first = rules_.clock() ? 0 : (dice >> 8) % (entries.size() - share + 1);
      entries = entries.subspan(first, share);
      arcs -= share;
    }
    std::erase_if(scans, [](const Scan& scan) { return scan.entries.empty(); });
  }

  /// Visits the queued places, and finds what each may read.
  void plan_round(Way way) {
    Side& side = sides_[way];
    const std::size_t first_visit = visits_.add_blanks(queue_.size());
    side.scans.clear();
    append_in_order(
        queue_.size(), side.scans, threads_for_arcs(8 * queue_.size(), found_.threads), watchdog_,
        [&](std::size_t first, std::size_t last, auto& scans, Watchdog& own) {
          for (std::size_t i = first; i < last; ++i) {
            if (!index_.fits_the_cache()) prefetch(way, i, last);
            plan_scans(way, queue_[i], static_cast<std::uint32_t>(first_visit + i), scans, own);
          }
        });
    side.cost = 0;
    for (const Scan& scan : side.scans) side.cost += scan.entries.size();
  }

  /// A node's entries lie behind several misses of the cache, the more the longer its history. So
  /// each of those steps is taken some places ahead in the queue.
  [[gnu::always_inline]] void prefetch(Way way, std::size_t i, std::size_t last) const {
    if (i + 16 < last) __builtin_prefetch(&found_.places[queue_[i + 16]]);
    if (i + 12 < last) index_.prefetch_groups(way, found_.places[queue_[i + 12]].node);
    if (i + 9 < last) index_.prefetch(way, found_.places[queue_[i + 9]].node);
    if constexpr (Rules::may_be_timed) {
      if (rules_.clock() == nullptr) return;
      if (i + 6 < last) index_.prefetch_samples(way, found_.places[queue_[i + 6]].node);
      if (i + 3 >= last) return;
      const auto& place = found_.places[queue_[i + 3]];
      const TimeRule::State& state = place.from[way].state;
      index_.prefetch(way, place.node,
                      state.has_hops() ? state.earliest_end : slice_.outer_hop[way].first);
    }
  }

  void plan_scans(Way way, PlaceIndex index, std::uint32_t visit, std::vector<Scan>& scans,
                  Watchdog& own) {
    auto& place = found_.places[index];
    place.from[way].queued = false;
    visits_[visit] = {index, std::exchange(links_[index].last_visit[way], visit),
                      place.from[way].state};
    index_.each_group(way, place.node, [&](std::uint32_t symbol, ArcIndex::Entries entries) {
      own.spend(8);
      if (!patterns_.may_take(way, place.progress, symbol)) return;
      entries = in_time(way, place.role, place.from[way].state, entries);
      if (!entries.empty()) scans.push_back({visit, symbol, entries});
    });
  }

  ArcIndex::Entries in_time(Way way, Role role, const State& state,
                            ArcIndex::Entries entries) const {
    if constexpr (Rules::may_be_timed) {
      if (rules_.clock() == nullptr) return entries;
      Period period = slice_.outer_hop[way];
      if (role == Role::inner) period.last = ~slice_.outer_hop[opposite(way)].first;
      return index_.in_time(way, entries, *rules_.clock(), state, period);
    }
    return entries;
  }

  template <Way way>
  [[gnu::noinline]] void read(const ListRange& range, Notes* notes, Watchdog& own) {
    const Rules rules = rules_;  // A copy stays in registers while the loop stores.
    const bool is_last = is_last_;
    for (std::size_t i = range.first_list; i < range.end_list; ++i) {
      const Scan& scan = sides_[way].scans[i];
      const Visit visit = visits_[scan.visit];
      const Node u = found_.places[visit.place].node;
      const Progress progress = found_.places[visit.place].progress;
      const bool may_loop = question_.ends == Ends::cycle && u == question_.source;
      const State previous = visit.previous != none ? visits_[visit.previous].state : State{};
      const ArcIndex::Entries entries = range.part_of(i, scan.entries);
      own.spend(4 * entries.size());
      for (const ArcIndex::Entry& entry : entries) {
        const Node v = entry.neighbour;
        const bool is_end = ends_[opposite(way)].has(v);
        if (is_last && !is_end && first_place(v) == none) continue;
        if ((v == u && !may_loop) || question_.visibility.hides(v)) continue;
        const auto value = ArcIndex::value_of<way>(entry, rules, reads_only_instants_);
        State state = visit.state;
        if (!rules.template extend<way>(state, value)) continue;
        // An earlier visit may have taken this arc. If it did in as wide a state, nothing is new.
        State earlier = previous;
        const bool is_known = visit.previous != none && rules.template extend<way>(earlier, value);
        if (is_known && (is_last ? have_met_ : rules.covers(earlier, state))) continue;

        each_progress<way>(progress, u, scan.symbol, v, own, [&](Progress next) {
          const auto hop_to = [&](Role role) {
            return Hop{visit.place, v, next, role, is_known, entry.id, value, state};
          };
          if (is_end && completes<way>(v, next, value))
            take<way>(hop_to(origin_of(opposite(way))), notes);
          if (v != impassable_[forward] && v != impassable_[backward])
            take<way>(hop_to(Role::inner), notes);
        });
      }
    }
  }

  /// Given `notes`, it writes only to those. In the last round only arcs that join the other search
  /// matter, so no inner place is made.
  template <Way way>
  [[gnu::always_inline]] void take(const Hop& hop, Notes* notes) {
    PlaceIndex next = find(hop.node, hop.progress, hop.role);
    if (next == none) {
      if (is_last_ && hop.role == Role::inner) return;
      if (notes != nullptr) return notes->hops.push_back(Hop(hop));
      next = add_place(hop.node, hop.progress, hop.role);
    }
    const bool joins =
        (is_last_ || !have_met_) && found_.template can_complete<way>(next, hop.state);
    if (is_last_ && !joins) return;
    if (notes == nullptr) {
      have_met_ = have_met_ || joins;
      if (!is_last_) found_.reach(way, next, hop.state, sides_[way].hops, queue_);
    } else if ((joins && !have_met_) || (!is_last_ && found_.is_news(way, next, hop.state))) {
      return notes->hops.push_back(Hop(hop));
    }
    if (hop.is_known) return;
    found_.add_arc({way == forward ? std::array{hop.from, next} : std::array{next, hop.from},
                    hop.id, hop.value},
                   notes);
  }

  /// The order of the arcs depends on the waves, but neither pruning nor the layout heeds it.
  template <Way way>
  void apply(std::span<Notes> wave) {
    for (Notes& notes : wave) {
      for (const Hop& hop : notes.hops) take<way>(hop, nullptr);
      watchdog_.spend(4 * notes.hops.size());
      notes.hops.clear();
    }
    found_.add_noted_arcs(wave);
  }

  /// Each progress that a path can have at `v`, given its progress at the neighbour `u`.
  template <Way way, class Take>
  [[gnu::always_inline]] void each_progress(Progress at_u, Node u, std::uint32_t symbol, Node v,
                                            Watchdog& own, const Take& take) {
    if (v == to_visit_ && at_u.owes_visit != (way == forward)) return;
    const bool owes_visit = at_u.owes_visit != ((way == forward ? v : u) == to_visit_);
    patterns_.template each_next<way>(at_u, u, symbol, v, [&](Progress next) {
      take(Progress{next.hops, next.nodes, owes_visit});
      if (way == backward && patterns_.active()) own.spend(4);
    });
  }

  /// Whether a hop to a node at the far end makes a whole path of this slice.
  template <Way way>
  bool completes(Node v, Progress progress, const typename Rules::Value& value) const {
    if constexpr (Rules::may_be_timed) {
      const TimeRule::Value& hop = value;
      if (!slice_.outer_hop[opposite(way)].holds(way == forward ? ~hop.end : hop.start))
        return false;
    }
    if (way == backward) return progress == start_at(v);
    return !progress.owes_visit && patterns_.accepts(progress);
  }

  Progress start_at(Node v) const {
    Progress start = patterns_.start(v);
    start.owes_visit = to_visit_ != no_node;
    return start;
  }

  PlaceIndex first_place(Node v) const {
    const PlaceIndex place = first_places_[v];
    return place < found_.places.size() && found_.places[place].node == v ? place : none;
  }

  static std::uint64_t scrambled(std::uint64_t bits) { return bits * 0x9e3779b97f4a7c15U; }

  /// The way down a node's tree of places, from the highest bit.
  static std::uint64_t branches_to(Progress progress) {
    return scrambled(std::uint64_t{progress.nodes} << 20 ^ progress.hops);
  }

  PlaceIndex find(Node v, Progress progress, Role role) const {
    PlaceIndex i = first_place(v);
    for (std::uint64_t bits = branches_to(progress); i != none; bits <<= 1) {
      if (found_.places[i].progress == progress && found_.places[i].role == role) break;
      i = links_[i].children[bits >> 63];
    }
    return i;
  }

  /// The place must be new.
  PlaceIndex add_place(Node v, Progress progress, Role role) {
    links_.emplace_back();
    PlaceIndex* link = &(first_places_[v] = first_place(v));
    for (std::uint64_t bits = branches_to(progress); *link != none; bits <<= 1)
      link = &links_[*link].children[bits >> 63];
    return *link = found_.add_place(v, progress, role);
  }

  const ArcIndex& index_;
  const Rules& rules_;
  const Patterns& patterns_;
  const Question& question_;
  const std::array<EndNodes, 2>& ends_;
  std::array<Node, 2> impassable_;
  Node to_visit_;  ///< The node that every path must pass, if any.
  PlaceIndex* first_places_;
  Candidates<Rules>& found_;
  Watchdog& watchdog_;
  bool reads_only_instants_;
  Slice slice_;
  Hops max_hops_ = 0;
  bool have_met_ = false;
  bool is_last_ = false;  ///< Of the rounds.
  std::array<Side, 2> sides_;
  RecycledVector<Links> links_;
  CheckedList<Visit> visits_;
  std::vector<PlaceIndex> queue_;
};

}  // namespace pefp::detail
