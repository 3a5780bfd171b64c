// Expands the core's runs into rows.
#pragma once

#include "pefp/device/core_graph.hpp"
#include "pefp/search/rows.hpp"

namespace pefp::detail {

class RunWriter {
 public:
  static constexpr std::size_t most_rows_per_run = PEFP_LANES;

  explicit RunWriter(const CoreGraph& core)
      : edges_(core.edges().data()),
        original_(core.subgraph().original.data()),
        source_(original_[core.subgraph().source()]),
        target_(original_[Subgraph::target]),
        lead_(source_ == no_node ? 0 : 1) {}

  /// Writes the paths of the runs from `run` to `end`, until `rows` has `most_rows` or is full.
  /// Returns the first run that is not finished, less the paths that it has given.
  PefpWord* write(PefpWord* run, const PefpWord* end, Hops record_words, Rows& rows,
                  std::uint64_t most_rows) {
    while (run < end) {
      const std::size_t room = std::min<std::uint64_t>(rows.room(), most_rows - rows.size());
      if (room == 0) break;
      const std::size_t sure = std::min<std::size_t>(room / most_rows_per_run * record_words,
                                                     static_cast<std::size_t>(end - run));
      PefpWord* const next = rows.width() <= chunk
                                 ? write_whole<chunk>(run, run + sure, record_words, rows)
                                 : write_whole<0>(run, run + sure, record_words, rows);
      run = next != run ? next : run + (write_one_path(run, rows) ? 0 : record_words);
    }
    return run;
  }

 private:
  static constexpr Hops chunk = 8;
  static constexpr Hops block = 32;
  static constexpr PefpWord any_result = PEFP_ALL_LANES | PEFP_ENDS_HERE;

  /// Writes the nodes that a run's paths share, and returns the column after them.
  Hops write_prefix(const PefpWord* run, Node* row) const {
    const Hops hops = run[PEFP_HOPS];
    row[0] = source_;
    for (Hops i = 0; i < hops; ++i) row[lead_ + i] = original_[run[PEFP_NODES + i]];
    return lead_ + hops;
  }

  /// The slow way, for the last rows of a batch and those that widen it. False once `run` is empty.
  bool write_one_path(PefpWord* run, Rows& rows) {
    PefpWord& results = run[PEFP_RESULTS];
    if ((results & any_result) == 0) return false;
    const auto lane = static_cast<Hops>(std::countr_zero(results));
    results &= results - 1;
    const Hops size = lead_ + run[PEFP_HOPS] + (lane < PEFP_LANES) + (target_ != no_node);
    Node* const row = rows.push_blank(size);
    const Hops column = write_prefix(run, row);
    if (lane < PEFP_LANES) row[column] = original_[edges_[run[PEFP_FIRST] + lane]];
    if (target_ != no_node) row[size - 1] = target_;
    return (results & any_result) != 0;
  }

  /// Writes whole runs, up to one that is too long for the rows. Each path is a copy of its run's
  /// pattern with one node changed. Patterns are made a block ahead, because a processor stalls on
  /// loading a vector that it has just stored word by word.
  template <Hops fixed_stride>
  PefpWord* write_whole(PefpWord* run, const PefpWord* end, Hops record_words, Rows& rows) {
    const std::size_t width = rows.width();
    const std::size_t stride = fixed_stride != 0 ? chunk : (width + chunk - 1) / chunk * chunk;
    patterns_.make_room(0, (block + 1) * stride);
    const Hops fixed_nodes = lead_ + (target_ != no_node);
    const auto copy = [stride](Node* to, const Node* from) {
      for (std::size_t at = 0; at < stride; at += chunk)
        std::memcpy(to + at, from + at, chunk * sizeof(Node));
    };
    const Node* const original = original_;
    const Node target = target_;
    Node* out = rows.end();
    for (Node* made = nullptr; run < end && made != patterns_.data();) {
      made = patterns_.data();
      for (const PefpWord* next = run; next < end && made < patterns_.data() + block * stride;
           next += record_words, made += stride) {
        if (fixed_nodes + next[PEFP_HOPS] + ((next[PEFP_RESULTS] & PEFP_ALL_LANES) != 0) > width)
          break;
        std::fill_n(made, stride, no_node);
        made[write_prefix(next, made) + 1] = target;
      }
      for (const Node* pattern = patterns_.data(); pattern < made;
           pattern += stride, run += record_words) {
        const Hops column = lead_ + run[PEFP_HOPS];
        const PefpWord results = run[PEFP_RESULTS];
        const Node* const line = edges_ + run[PEFP_FIRST];
        // Written in any case, which is cheaper than a branch that cannot be predicted.
        copy(out, pattern);
        out[column] = target;
        out[column + 1] = no_node;
        out += (results & PEFP_ENDS_HERE) != 0 ? width : 0;
        for (PefpWord lanes = results & PEFP_ALL_LANES; lanes != 0; lanes &= lanes - 1) {
          copy(out, pattern);
          out[column] = original[line[std::countr_zero(lanes)]];
          out += width;
        }
      }
    }
    rows.advance(static_cast<std::size_t>(out - rows.end()) / width);
    return run;
  }

  const Node* edges_;
  const Node* original_;
  Node source_;  ///< Each is `no_node`, which is also the padding, if it is not to be written.
  Node target_;
  Hops lead_;
  Array<Node> patterns_;
};

}  // namespace pefp::detail
