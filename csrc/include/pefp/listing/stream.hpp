// Runs a plan, and hands its paths over in batches or all at once.
//
// The calling thread is always one of the workers. Helpers start only once a query has proved
// heavy. For a reader of batches they leave theirs in a short queue, so memory is bounded however
// slow it is.
#pragma once

#include "pefp/listing/helpers.hpp"
#include "pefp/listing/shared_rows.hpp"

namespace pefp::detail {

class Stream : Immovable {
 public:
  /// `width` is the least width of a row. The watchdog serves the calling thread.
  Stream(std::unique_ptr<Plan> plan, Hops width, unsigned threads, const Watchdog& watchdog)
      : plan_(std::move(plan)),
        width_(width),
        threads_(plan_->shareable ? threads : 1),
        out_{Rows(width, 0), watchdog},
        search_(plan_->search(out_)) {}
  ~Stream() { stop(); }

  const Plan& plan() const { return *plan_; }
  Watchdog& watchdog() { return out_.watchdog; }
  double seconds() const { return seconds_; }

  /// The next batch, never empty, of at most `most` rows. False at the end. A batch that was cut
  /// to `most` has lost its other rows, so only the last call may ask for fewer than a batch.
  bool next(Rows& batch, std::uint64_t most = no_limit) {
    const Turn turn(*this);
    if (turn.start >= out_.watchdog.deadline()) throw Timeout();
    while (!(helpers_ && helpers_->try_take(batch))) {
      if (!searching_) {
        if (helpers_ && helpers_->take(batch, out_.watchdog)) break;
        return false;
      }
      if (out_.rows.room() == 0)
        out_.rows = new_batch(own_batch_bytes, out_.rows.width(), plan_->most_paths);
      if (threads_ > 1 && !helpers_ && is_heavy())
        helpers_ = std::make_unique<Helpers>(*plan_, threads_ - 1, width_, out_.watchdog);
      // Until then, short turns show soon whether the query is heavy.
      search_for(most, threads_ > 1 && !helpers_ ? 0 : turn_seconds);
      if (out_.rows.size() == 0) continue;
      batch = std::exchange(out_.rows, Rows(out_.rows.width(), 0));
      break;
    }
    batch.truncate(most);
    finish(batch);
    return true;
  }

  /// Every path, up to `limit` of them. `truncated` says whether any may have been left out,
  /// because of the limit or the deadline.
  Rows collect(std::uint64_t limit, bool& truncated) {
    const Turn turn(*this);
    Rows& rows = out_.rows;
    // One path past the limit shows whether the answer is truncated.
    const std::uint64_t wanted = limit == no_limit ? limit : limit + 1;
    truncated = false;
    try {
      while (searching_ && rows.size() < wanted) {
        rows.make_room(1, expected_rows(wanted));
        if (threads_ > 1 && is_heavy()) {
          collect_together(wanted);
          break;
        }
        search_for(wanted, threads_ > 1 ? 0 : turn_seconds);
      }
    } catch (const Timeout&) {
      truncated = true;
    }
    stop();
    truncated = truncated || rows.size() > limit;
    rows.truncate(limit);
    finish(rows);
    return std::move(rows);
  }

  /// Ends the work and joins the helpers.
  void stop() {
    // NOLINTNEXTLINE(bugprone-unused-return-value): threads that do not exist cannot be joined
    if (helpers_ && helpers_->orphaned()) static_cast<void>(helpers_.release());
    helpers_.reset();
    searching_ = false;
  }

 private:
  static constexpr std::int64_t steps_before_help = 1 << 13;

  /// Times one call, and refuses it in a process that has lost the helpers.
  class Turn : Immovable {
   public:
    explicit Turn(Stream& stream) : stream_(stream) {
      if (stream.helpers_ && stream.helpers_->orphaned()) {
        throw Unsupported("an iterator that uses threads cannot go on in a forked process");
      }
    }
    ~Turn() { stream_.seconds_ += seconds_now() - start; }

    const double start = seconds_now();

   private:
    Stream& stream_;
  };

  void search_for(std::uint64_t most_rows, double seconds) {
    out_.most_rows = most_rows;
    out_.watchdog.start_turn(seconds);
    searching_ = false;  // Stays so if the search throws.
    searching_ = search_.resume();
  }

  bool is_heavy() const {
    return out_.watchdog.steps_spent() - steps_at_start_ > steps_before_help ||
           (plan_->kept_edges > steps_before_help && plan_->most_paths != never);
  }

  /// Adds to `out_.rows`, on every thread, until the paths end or there are `wanted` of them.
  void collect_together(std::uint64_t wanted) {
    const Hops width = out_.rows.width();
    SharedRows all(std::exchange(out_.rows, new_batch(own_batch_bytes, width)));
    struct HasEnough : std::exception {};
    std::atomic<bool> is_over = false;  // A helper has ended the search, or failed.
    const auto pour = [&](Search& search, Output& out) {
      out.most_rows = wanted;
      for (bool more = true; more && !is_over; out.rows.truncate(0)) {
        out.watchdog.start_turn(turn_seconds);
        more = search.resume();
        // This also stops helpers that are in mid-turn, perhaps preparing a root of their own.
        if (all.add(out.rows) >= wanted) throw HasEnough();
      }
    };
    std::exception_ptr failure;
    try {
      run_together(threads_, out_.watchdog, [&](Watchdog& own) {
        if (&own == &out_.watchdog) return pour(search_, out_);
        try {
          Output out{new_batch(own_batch_bytes, width), own};
          Search search = plan_->search(out);
          pour(search, out);
        } catch (...) {
          is_over = true;
          throw;
        }
      });
    } catch (const HasEnough&) {  // NOLINT(bugprone-empty-catch): that is success
    } catch (...) {
      failure = std::current_exception();
    }
    out_.rows = all.take();
    if (failure) std::rethrow_exception(failure);
  }

  /// Reserving is free until the pages are touched, and saves growing step by step.
  std::size_t expected_rows(std::uint64_t wanted) const {
    const double bound = plan_->most_paths == never ? 255 : plan_->most_paths;
    return static_cast<std::size_t>(std::min({bound + 1, static_cast<double>(wanted), 1e9}));
  }

  void finish(Rows& rows) const {
    rows.tighten(width_);
    rows.shrink();
  }

  std::unique_ptr<Plan> plan_;
  Hops width_;
  unsigned threads_;
  Output out_;
  Search search_;
  bool searching_ = true;
  std::int64_t steps_at_start_ = out_.watchdog.steps_spent();
  double seconds_ = 0;
  std::unique_ptr<Helpers> helpers_;
};

}  // namespace pefp::detail
