// The host's half of core/batch.h: sends a batch's pairs launch by launch, and takes in the
// reports.
#pragma once

#include <map>

#include "pefp/device/batch_header.hpp"
#include "pefp/device/device_query.hpp"

namespace pefp::detail {

static_assert(!is_short_bound(PEFP_BATCH_MOST_HOPS + 1) && PEFP_NONE == no_node);

/// Each pair is either answered whole, or handed back for the host to prepare.
class DeviceBatch : Immovable {
 public:
  virtual ~DeviceBatch() = default;

  /// The bound that a device would search to, or 0 if it cannot take such a batch. Under a long
  /// bound, the host's preparation cuts away much that the device's would keep.
  static Hops searched_hops(const StaticGraph& graph, const Question& bounds) {
    const Hops hops = bounds.bound(graph.num_nodes);
    const bool suits = bounds.min_hops <= hops && is_short_bound(hops);
    return suits && graph.num_edges() > 0 ? hops : 0;
  }

  Hops max_hops() const { return searched_hops(graph_, bounds_); }
  std::size_t num_waiting() const { return sent_.size() + waiting_.size(); }

  /// A word for each node, or none if no node is hidden.
  Nodes ranks() const {
    return {bounds_.visibility.ranks, bounds_.visibility.ranks != nullptr ? graph_.num_nodes : 0};
  }

  /// Before the first launch.
  void lay_out(const DeviceLayout& layout, PairAllowance allowance, std::uint64_t limit) {
    header = batch_header(graph_, bounds_, layout, allowance, limit);
  }

  /// Writes the kernel's `pairs` for a launch of at most `most`.
  void send(PefpWord* words, std::size_t most) {
    words = std::fill_n(words, PEFP_PAIRS_AT, 0);
    const auto end = waiting_.begin() + std::min(most, waiting_.size());
    sent_.assign(waiting_.begin(), end);
    waiting_.erase(waiting_.begin(), end);
    for (const Position position : sent_) {
      write_pair(position, words);
      words += 2;
    }
    header.pairs = sent_.size();
  }

  /// Takes in the reports on the first `claimed` pairs that were sent, and returns how many of them
  /// were postponed. What the device wrote is checked, so a faulty one cannot crash the host.
  std::size_t receive(const PefpWord* reports, std::size_t claimed, Nodes rows) {
    require_sound(claimed > 0 && claimed <= sent_.size());
    waiting_.insert(waiting_.begin(), sent_.begin() + claimed, sent_.end());
    std::vector<Position> postponed;
    for (std::size_t i = 0; i < claimed; ++i, reports += header.report_words) {
      if (reports[PEFP_REPORT_OUTCOME] == PEFP_OUTGROWN) {
        handed_back_.push_back(sent_[i]);
      } else if (reports[PEFP_REPORT_OUTCOME] == PEFP_POSTPONED) {
        postponed.push_back(sent_[i]);
      } else {
        require_sound(reports[PEFP_REPORT_OUTCOME] == PEFP_ANSWERED);
        take(sent_[i], reports, header.counts != 0 ? Nodes() : checked_rows(reports, rows));
      }
    }
    require_sound(postponed.size() < claimed);
    waiting_.insert(waiting_.begin(), postponed.begin(), postponed.end());
    sent_.clear();
    return postponed.size();
  }

  /// Hands back every pair that has no answer yet.
  void give_up() {
    handed_back_.insert(handed_back_.end(), sent_.begin(), sent_.end());
    handed_back_.insert(handed_back_.end(), waiting_.begin(), waiting_.end());
    sent_.clear();
    waiting_.clear();
  }

  PefpBatchHeader header{};

 protected:
  using Position = std::size_t;

  DeviceBatch(const StaticGraph& graph, Question bounds)
      : graph_(graph), bounds_(std::move(bounds)) {}

  virtual void write_pair(Position position, PefpWord* words) = 0;
  virtual void take(Position position, const PefpWord* report, Nodes rows) = 0;

  void append(Rows& to, Nodes rows) const {
    to.make_room(rows.size() / header.row_words);
    std::ranges::copy(rows, to.end());
    to.advance(rows.size() / header.row_words);
  }

  StaticGraph graph_;
  Question bounds_;
  std::vector<Position> sent_;  ///< Those, and then `waiting_`, are in rising order.
  std::deque<Position> waiting_;
  std::vector<Position> handed_back_;

 private:
  Nodes checked_rows(const PefpWord* report, Nodes all) const {
    const std::size_t width = header.row_words;
    const std::size_t first = report[PEFP_REPORT_FIRST_ROW] * width;
    const std::size_t size = report[PEFP_REPORT_ROWS] * width;
    require_sound(first + size <= all.size());
    const Nodes rows = all.subspan(first, size);
    bool is_sound = true;
    for (const Node* row = rows.data(); row < rows.data() + size; row += width) {
      std::size_t length = width;
      while (length > 1 && row[length - 1] == no_node) --length;
      for (std::size_t i = 0; i < length; ++i) is_sound &= row[i] < graph_.num_nodes;
    }
    require_sound(is_sound);
    return rows;
  }
};

/// What a device reports of a listing, beside its rows.
struct BatchListing {
  Rows rows;
  std::size_t pairs = 0;
  std::size_t kept_nodes = 0;  ///< The most for any pair, as are the edges.
  std::size_t kept_edges = 0;
  std::size_t expansions = 0;
  std::size_t spills = 0;

  void add(const PefpWord* report) {
    ++pairs;
    kept_nodes = std::max<std::size_t>(kept_nodes, report[PEFP_REPORT_NODES]);
    kept_edges = std::max<std::size_t>(kept_edges, report[PEFP_REPORT_EDGES]);
    expansions += report[PEFP_REPORT_EXPANSIONS];
    spills += report[PEFP_REPORT_FLUSHES];
  }
};

/// Pairs of nodes, each with an answer of its own. A pair with `no_node` is passed over.
class DevicePairs final : public DeviceBatch {
 public:
  /// Counts go into `cells`: one for each pair, or with `lengths` a row by hops. It borrows them,
  /// and the ends.
  DevicePairs(const Searchable& whole, const Question& bounds, Nodes sources, Nodes targets,
              std::int64_t* cells, std::size_t lengths)
      : DeviceBatch(whole.graph(), bounds),
        sources_(sources),
        targets_(targets),
        cells_(cells),
        lengths_(lengths) {
    for (Position i = 0; i < sources.size(); ++i) {
      if (sources[i] == no_node || targets[i] == no_node) continue;
      sources[i] == targets[i] ? handed_back_.push_back(i) : waiting_.push_back(i);
    }
  }

  /// All the pairs before this one are answered or handed back.
  std::size_t first_waiting() const {
    return !sent_.empty() ? sent_.front() : !waiting_.empty() ? waiting_.front() : sources_.size();
  }

  const std::vector<Position>& handed_back() const { return handed_back_; }
  bool has_listing(Position position) const { return listings_.contains(position); }
  BatchListing take_listing(Position position) {
    return std::move(listings_.extract(position).mapped());
  }

 private:
  void write_pair(Position position, PefpWord* words) override {
    words[0] = sources_[position];
    words[1] = targets_[position];
  }

  void take(Position position, const PefpWord* report, Nodes rows) override {
    if (header.counts == 0) {
      BatchListing& listing = listings_[position];
      listing.rows = Rows(header.row_words, 0);
      listing.add(report);
      append(listing.rows, rows);
    } else if (lengths_ > 0) {
      std::copy_n(report + 1, header.max_hops, cells_ + position * lengths_ + 1);
    } else {
      cells_[position] = std::accumulate(report + 1, report + 1 + header.max_hops, std::int64_t{0});
    }
  }

  Nodes sources_;
  Nodes targets_;
  std::int64_t* cells_;
  std::size_t lengths_;
  std::map<Position, BatchListing> listings_;
};

/// The roots of a whole graph's cycles, whose answers are pooled.
class DeviceRoots final : public DeviceBatch {
 public:
  /// Takes over the roots that `first` has left. All but a graph's first root share their ranks.
  DeviceRoots(const Searchable& whole, const DeviceQuery& first, LoopsAndSense cycles,
              Watchdog& watchdog)
      : DeviceBatch(whole.graph(), cycles.without_loops(first.roots->next(watchdog))),
        queue_(first.roots),
        cycles_(cycles),
        closed_(max_hops() + 1) {
    waiting_.swap(queue_->waiting);
    listing_.rows = Rows(std::max(max_hops(), Hops{1}), 0);
  }

  /// Puts the roots that were handed back where the sequels of `first` will find them.
  void requeue() {
    queue_->waiting.insert(queue_->waiting.end(), handed_back_.begin(), handed_back_.end());
    handed_back_.clear();
  }

  /// This and the next give what has arrived since they were last called.
  BatchListing take_listing() { return std::exchange(listing_, {Rows(listing_.rows.width(), 0)}); }

  std::vector<Words> take_by_hops() {
    const auto closed = std::exchange(closed_, std::vector<BigCount>(closed_.size()));
    return cycles_by_hops(to_words(closed), cycles_.undirected, std::exchange(loops_, 0));
  }

 private:
  /// The order of the roots is ready by now, so there is nothing to watch.
  Question root_at(Position position) { return queue_->roots.at(position, unwatched_); }

  void write_pair(Position position, PefpWord* words) override {
    const Question root = root_at(position);
    words[0] = root.source;
    words[1] = root.visibility.floor;
  }

  void take(Position position, const PefpWord* report, Nodes rows) override {
    const Question root = root_at(position);
    if (header.counts != 0) {
      for (Hops hops = 1; hops <= header.max_hops; ++hops) closed_[hops] += report[hops];
      loops_ += cycles_.has_loop(root);
      return;
    }
    const std::size_t before = listing_.rows.size();
    listing_.add(report);
    append(listing_.rows, rows);
    if (cycles_.undirected) keep_one_way_round(listing_.rows, before);
    if (!cycles_.has_loop(root)) return;
    listing_.rows.make_room(1);
    listing_.rows.push({&root.source, 1});
  }

  std::shared_ptr<RootQueue> queue_;
  LoopsAndSense cycles_;
  Watchdog unwatched_;
  BatchListing listing_;
  std::vector<BigCount> closed_;
  std::uint64_t loops_ = 0;
};

}  // namespace pefp::detail
