// One thread's `History` of a timeline, for a block of 64 closing hops that are close in time.
//
// Their windows are nearly the same, so one pass over those edges, with a bit for each closing hop,
// finds which edges money from each ring's first node can reach. Where the window holds far more
// edges than the searches would look at, the pass is never made.
#pragma once

#include "pefp/shortcuts/rings/origins.hpp"

namespace pefp::detail {

/// Whether the ranks rise along every ring, up to its root. The bounds that take one pass over the
/// timeline rely on that.
inline bool is_in_rank_order(const RingRules& rules) {
  return rules.roots_close() && rules.time.least_wait > 0;
}

class TimelineReader {
 public:
  static constexpr std::size_t block_size = 64;

  /// A list, read from its end. `reader`, if not null, says which hops are worth a visit.
  struct Range {
    HopList hops;
    const TimelineReader* reader;

    std::size_t cost() const { return hops.size(); }

    template <class Visit>
    [[gnu::always_inline]] void each(const Visit& visit) const {
      const bool filters = reader != nullptr && reader->has_passed_;
      const Origins* const origins = reader != nullptr ? reader->origins_ : nullptr;
      for (const Hop* hop = hops.data() + hops.size(); hop != hops.data();) {
        --hop;
        if (origins != nullptr && !origins->may_begin_at(reader->first_node_, *hop)) continue;
        if (!filters || reader->is_reached(hop->rank)) visit(hop->neighbour, HopList(hop, 1));
      }
    }
  };

  /// `origins` may be null.
  TimelineReader(const Timeline& timeline, const RingRules& rules, const Origins* origins)
      : timeline_(timeline),
        time_(rules.time),
        origins_(origins),
        may_pass_(is_in_rank_order(rules)) {
    marks_.fit(timeline.num_nodes);
  }

  /// `ranks` rise, and are those of the closing hops.
  void set_block(std::span<const EdgeIndex> ranks) {
    ranks_.assign(ranks.begin(), ranks.end());
    has_passed_ = false;
    work_ = 0;
    price_ = block_size + (ranks.back() - first_in_window(ranks.front())) / 4;
    // The first lists of a block's searches lie far apart in memory, so they are fetched together.
    for (const EdgeIndex rank : ranks) __builtin_prefetch(&timeline_.at(rank));
    for (const EdgeIndex rank : ranks) {
      const HopList before = timeline_.before(timeline_.at(rank));
      if (!before.empty()) __builtin_prefetch(&before.back());
    }
  }

  /// Turns to the block's `i`-th hop. False if it is known to close no ring.
  bool select(std::size_t i) {
    bit_ = i;
    first_node_ = timeline_.edges[ranks_[i]].to;
    return !has_passed_ || (may_close_ >> i & 1) != 0;
  }

  void fetch_before(const Hop& hop) const { timeline_.fetch_before(hop); }
  bool prunes() const { return has_passed_; }
  void worked(std::size_t steps) {
    work_ += steps;
    if (may_pass_ && !has_passed_ && work_ > price_) pass();
  }

  Range entering(Node /*node*/, const Hop& next, Period period) const {
    return ending_in(timeline_.before(next), period);
  }
  Range entering(Node node, Period period) const {
    return ending_in(timeline_.hops(backward, node), period);
  }

  Range leaving(Node node, Period period) const {
    HopList hops = timeline_.hops(forward, node);
    hops = hops.subspan(count_leading(hops, [&](const Hop& h) { return h.start < period.first; }));
    return {
        hops.first(count_few_leading(hops, [&](const Hop& h) { return h.start <= period.last; })),
        nullptr};
  }

  std::size_t cost_between(Node from, Period starts) const { return leaving(from, starts).cost(); }

  template <class Visit>
  void each_between(Node from, Node to, Period starts, Period ends, const Visit& visit) const {
    leaving(from, starts).each([&](Node neighbour, HopList hop) {
      if (neighbour == to && ends.holds(hop[0].end)) visit(from, {&timeline_.at(hop[0].rank), 1});
    });
  }

  static HopKey key_of(const Hop& hop) { return hop.rank; }

  template <class Visit>
  void each_of(std::span<const HopKey> ranks, Node /*node*/, Period ends,
               const Visit& visit) const {
    for (const EdgeIndex rank : ranks) {
      const Hop& hop = timeline_.at(rank);
      if (ends.holds(hop.end)) Range{{&hop, 1}, this}.each(visit);
    }
  }

 private:
  struct Marks {
    std::uint64_t reached;
    /// What has not only come from `payer`, and so may go straight on to `payer`.
    std::uint64_t reached_by_others;
    Node payer;           ///< The latest that brought any money.
    std::uint64_t stops;  ///< Money that gets to the closing hop's own payer goes no further.
  };

  Range ending_in(HopList hops, Period period) const {
    if (!hops.empty() && hops.back().end > period.last)
      hops =
          hops.first(count_leading(hops, [&](const Hop& hop) { return hop.end <= period.last; }));
    return {
        hops.last(count_few_trailing(hops, [&](const Hop& h) { return h.end >= period.first; })),
        this};
  }

  bool is_reached(EdgeIndex rank) const {
    const std::size_t i = rank - first_;  // It wraps round for a hop before the window.
    return i < reached_.size() && (reached_[i] >> bit_ & 1) != 0;
  }

  EdgeIndex first_in_window(EdgeIndex rank) const {
    const Time opens = std::max(time_.window_opens(timeline_.at(rank).end), time_.period.first);
    const std::span starts(timeline_.starts.data(), rank);
    return rank - static_cast<EdgeIndex>(
                      count_few_trailing(starts, [&](Time start) { return start >= opens; }));
  }

  /// It lets a hop follow any that starts no later, which is all that a bound needs.
  [[gnu::noinline]] void pass() {
    const auto& edges = timeline_.edges;
    std::array<std::pair<EdgeIndex, std::uint32_t>, block_size> openings;
    for (std::uint32_t i = 0; i < ranks_.size(); ++i) {
      openings[i] = {first_in_window(ranks_[i]), i};
      marks_[edges[ranks_[i]].from].stops |= std::uint64_t{1} << i;
    }
    std::sort(openings.begin(), openings.begin() + ranks_.size());
    first_ = openings[0].first;
    reached_.resize(ranks_.back() + 1 - first_);

    EdgeIndex rank = first_;
    const auto pass_to = [&, marks = marks_.data(), reached = reached_.data()](EdgeIndex end) {
      for (const EdgeIndex first = first_; rank < end; ++rank) {
        const auto [from, to] = edges[rank];
        const Marks& here = marks[from];
        const std::uint64_t money =
            (here.payer == to ? here.reached_by_others : here.reached) & ~here.stops;
        Marks& there = marks[to];
        const bool is_new_payer = (int{money != 0} & int{there.payer != from}) != 0;
        there.reached_by_others = is_new_payer ? there.reached : there.reached_by_others;
        there.payer = is_new_payer ? from : there.payer;
        there.reached |= reached[rank - first] = money;
      }
    };
    may_close_ = 0;
    for (std::size_t opened = 0, i = 0; i < ranks_.size(); ++i) {
      for (; opened < ranks_.size() && openings[opened].first <= ranks_[i]; ++opened) {
        const auto [opening, bit] = openings[opened];
        pass_to(opening);
        Marks& first_node = marks_[edges[ranks_[bit]].to];
        first_node.reached |= std::uint64_t{1} << bit;
        first_node.reached_by_others |= std::uint64_t{1} << bit;
      }
      pass_to(ranks_[i]);
      may_close_ |= marks_[edges[ranks_[i]].from].reached & std::uint64_t{1} << i;
    }
    for (rank = first_; rank <= ranks_.back(); ++rank) marks_[edges[rank].to] = {};
    for (const EdgeIndex closing : ranks_) marks_[edges[closing].from] = {};
    has_passed_ = true;
  }

  const Timeline& timeline_;
  const TimeRule& time_;
  const Origins* origins_;
  bool may_pass_;
  std::vector<EdgeIndex> ranks_;
  std::size_t bit_ = 0;
  Node first_node_ = no_node;
  std::size_t work_ = 0;
  std::size_t price_ = 0;

  bool has_passed_ = false;
  std::uint64_t may_close_ = 0;
  EdgeIndex first_ = 0;
  std::vector<std::uint64_t> reached_;  ///< By rank, from `first_`.
  ZeroedArray<Marks> marks_;
};

}  // namespace pefp::detail
