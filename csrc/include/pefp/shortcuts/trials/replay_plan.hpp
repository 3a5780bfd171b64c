// Gives out the paths that a trial has found.
#pragma once

#include "pefp/listing/plan.hpp"

namespace pefp::detail {

class ReplayPlan : public Plan {
 public:
  ReplayPlan(Rows rows, const Plan& trial, bool timed_out)
      : rows_(std::move(rows)), counters_(trial.counters()), timed_out_(timed_out) {
    most_paths = static_cast<double>(rows_.size());
    kept_nodes = trial.kept_nodes;
    kept_edges = trial.kept_edges;
  }

  Search search(Output& out) override {
    for (std::size_t row = 0; row < rows_.size(); ++row) {
      out.rows.append_one(rows_, row);
      // The trial may have used up the turn, but these rows are worth no pause.
      if (out.room() == 0) co_await std::suspend_always{};
    }
    if (timed_out_) throw Timeout();
  }

  Counters counters() const override { return counters_; }

 private:
  Rows rows_;
  Counters counters_;
  bool timed_out_;
};

}  // namespace pefp::detail
