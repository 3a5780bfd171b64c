// Walks every ring of a timeline, on any number of threads. They claim blocks of closing hops, and
// once those run out, a thread with nothing to do is given a part of another's search.
#pragma once

#include "pefp/shortcuts/rings/merged_rings.hpp"
#include "pefp/shortcuts/rings/ring_steps.hpp"
#include "pefp/shortcuts/rings/shared_links.hpp"

namespace pefp::detail {

/// What the threads of one question share.
class RingWork {
 public:
  /// `parallel` is null unless each cycle of nodes is to come once.
  RingWork(const Timeline& timeline, const RingRules& rules, const Question& question,
           const ParallelHops* parallel, bool is_patient, Watchdog& watchdog)
      : timeline(timeline),
        rules(rules),
        parallel(parallel),
        has_every_root(question.has_every_root()),
        links(timeline, this->rules, is_patient),
        share_(question.share) {
    if (has_every_root) {
      const std::span starts(timeline.starts.data(), timeline.edges.size());
      skipped_ = count_leading(starts, [&](Time start) { return start < rules.time.period.first; });
      size_ = count_leading(starts.subspan(skipped_),
                            [&](Time start) { return start <= rules.time.period.last; });
      if (rules.ratio.active() && is_in_rank_order(rules))
        origins.emplace(timeline, rules, watchdog);
      return;
    }
    for (const Hop& hop : timeline.hops(backward, question.source)) chosen_.push_back(hop.rank);
    std::ranges::sort(chosen_);
    size_ = chosen_.size();
  }

  /// A claim makes its thread busy until it calls `rest`.
  bool claim_block(std::vector<EdgeIndex>& ranks) {
    constexpr std::size_t block_size = TimelineReader::block_size;
    std::size_t ticket = 0;
    ++busy_;
    tickets_.claim(ticket, SIZE_MAX);
    const std::size_t first = (ticket * share_.count + share_.index) * block_size;
    ranks.clear();
    for (std::size_t i = first; i < std::min(first + block_size, size_); ++i) {
      const EdgeIndex rank = chosen_.empty() ? static_cast<EdgeIndex>(skipped_ + i) : chosen_[i];
      if (origins && !origins->may_close(rank)) continue;
      const Time beginning = timeline.latest_beginnings[rank];
      if (!knows_beginning(rank) || beginning >= rules.time.window_opens(timeline.starts[rank]))
        ranks.push_back(rank);
    }
    if (first >= size_) rest();
    return first < size_;
  }

  /// The same for a part that was given away. It waits a little for one, unless all is over.
  std::optional<RingRoot> claim_part(bool& is_over) {
    std::unique_lock lock(mutex_);
    const auto has_news = [&] { return !parts_.empty() || busy_ == 0; };
    is_wanted_ = parts_.empty();
    changed_.wait_for(lock, std::chrono::milliseconds(1), has_news);
    is_over = parts_.empty() && busy_ == 0;
    if (parts_.empty()) return std::nullopt;
    ++busy_;
    RingRoot part = std::move(parts_.back());
    parts_.pop_back();
    return part;
  }

  void rest() {
    if (--busy_ == 0) changed_.notify_all();
  }

  bool wants_a_part() const { return is_wanted_.load(std::memory_order_relaxed); }

  void give(RingRoot part) {
    const std::lock_guard lock(mutex_);
    parts_.push_back(std::move(part));
    is_wanted_ = false;
    changed_.notify_one();
  }

  const Timeline& timeline;
  const RingRules rules;
  const ParallelHops* const parallel;
  const bool has_every_root;
  std::optional<Origins> origins;
  SharedLinks links;

 private:
  /// Whether `latest_beginnings` holds, which needs a ring's first hop to rank before its root.
  bool knows_beginning(EdgeIndex rank) const {
    if (rules.root_position == RootPosition::newest || is_in_rank_order(rules)) return true;
    return rules.roots_close() && !timeline.has_tie[rank];
  }

  Share share_;
  std::vector<EdgeIndex> chosen_;  ///< The hops into the one node that rings must hold.
  std::size_t skipped_ = 0;        ///< The hops that are too early to be roots.
  std::size_t size_ = 0;
  Tickets tickets_;
  std::atomic<unsigned> busy_ = 0;
  std::atomic<bool> is_wanted_ = false;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<RingRoot> parts_;
};

/// One thread's share.
class RingWalk : Immovable {
 public:
  using Steps = RingSteps<TimelineReader>;

  RingWalk(RingWork& work, Grouping grouping, Watchdog& watchdog)
      : reader_(work.timeline, work.rules, work.origins ? &*work.origins : nullptr),
        walker({work.rules, reader_, grouping}, watchdog),
        work_(work),
        watchdog_(watchdog) {
    if (work.parallel != nullptr)
      merged.emplace(*work.parallel, work.rules, work.has_every_root, watchdog);
  }

  /// After a failure, the others must not wait for us.
  ~RingWalk() {
    if (is_busy_) work_.rest();
  }

  bool is_over() const { return is_over_; }
  bool is_idle() const { return !is_busy_ && !is_over_; }

  /// Walks until the walker is at a ring (true), or for a while.
  [[gnu::always_inline]] bool advance() {
    for (int steps = 0; steps < 1024; ++steps) {
      const RingStep* const step = walker.next();
      if (step == nullptr) {
        if (!start_next()) return false;
        continue;
      }
      if (++steps_since_gift_ > 2048 && work_.wants_a_part()) [[unlikely]] {
        give_away();
      }
      if (!step->closes) {
        walker.descend();
      } else if (!merged || merged->keeps(walker)) {
        return true;
      }
    }
    return false;
  }

  /// The row of that ring, from its first hop.
  void write(Rows& rows) const {
    if (merged) return rows.push(merged->nodes());
    walker.steps.write_in_time(walker.path(), rows);
  }

 private:
  TimelineReader reader_;

 public:
  Walker<Steps> walker;
  std::optional<MergedRings> merged;

 private:
  bool start_next() {
    while (next_ < ranks_.size()) {
      const EdgeIndex rank = ranks_[next_];
      if (reader_.select(next_++))
        return start({&work_.timeline.at(rank), work_.timeline.edges[rank].to});
    }
    if (std::exchange(is_busy_, false)) work_.rest();
    next_ = 0;
    if (work_.claim_block(ranks_)) {
      is_busy_ = true;
      if (!ranks_.empty()) reader_.set_block(ranks_);
      watchdog_.spend(TimelineReader::block_size);
      return true;
    }
    std::optional<RingRoot> part = work_.claim_part(is_over_);
    if (!part) {
      if (!is_over_) watchdog_.check();
      return false;
    }
    is_busy_ = true;
    reader_.set_block({&part->hop->rank, 1});
    reader_.select(0);
    return start(std::move(*part));
  }

  bool start(RingRoot root) {
    if (merged && merged->is_outdone(*root.hop, root.first, reader_)) return true;
    const HubLinks* const links = work_.links.get(*root.hop, walker.steps.take_rent(), watchdog_);
    walker.steps.set_root(std::move(root), links);
    walker.start();
    return true;
  }

  /// A hop of our block that is still to come is the cheapest thing to give.
  [[gnu::noinline]] void give_away() {
    steps_since_gift_ = 0;
    if (next_ < ranks_.size()) {
      const EdgeIndex rank = ranks_.back();
      ranks_.pop_back();
      work_.give({&work_.timeline.at(rank), work_.timeline.edges[rank].to});
    } else if (auto part = walker.steps.give_away(walker.hops())) {
      work_.give(std::move(*part));
    }
  }

  RingWork& work_;
  Watchdog& watchdog_;
  std::vector<EdgeIndex> ranks_;
  std::size_t next_ = 0;
  std::size_t steps_since_gift_ = 0;
  bool is_busy_ = false;
  bool is_over_ = false;
};

}  // namespace pefp::detail
