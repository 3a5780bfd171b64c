// A question on its way down the table of strategies, with what has been worked out for it so far.
#pragma once

#include <array>
#include <memory>
#include <optional>

#include "pefp/folds/matrix.hpp"
#include "pefp/folds/metapaths.hpp"
#include "pefp/planner/pair_batch.hpp"
#include "pefp/planner/view.hpp"

namespace pefp::detail {

class Planner;

class Query : public Request {
 public:
  /// What some kinds of answer need beside the question.
  struct Details {
    PairBatch* batch = nullptr;      ///< It gives the ends, and the question only the bounds.
    const Matrix* matrix = nullptr;  ///< Likewise.
    std::size_t fiber = 0;           ///< The row or column of the matrix to fill.
    double most_steps = never;       ///< A strategy that would take more gives up.
    MetapathBatch* metapaths = nullptr;
    std::size_t sample_size = 0;
    double relative_error = 0;
    std::uint64_t seed = 0;
    bool is_by_last_edge = false;  ///< Of all the paths of the graph.
    bool is_one_of_many_roots = false;
    bool takes_each_edge = false;  ///< Even where the view merges parallel ones.
  };

  Query(const Planner& planner, const View& view, const Request& request, bool reads_edges)
      : Request(request), planner(planner), view(view), reads_edges(reads_edges) {}

  /// A part of this query, for the rows below the one that is answering it.
  Query part(const Request& request) const {
    Query part(planner, view, request, reads_edges);
    part.details = details;
    part.next_row = next_row;
    return part;
  }

  /// What Pre-BFS leaves. Only for a query that reads no edges.
  Subgraph& subgraph() {
    if (!prepared) prepared = view.graph->prepare(question, watchdog, threads);
    return *prepared;
  }

  /// Calls `make()` once for each type, so that a row need not repeat the work of one above it.
  template <class Item, class Make>
  Item& memo(const Make& make) {
    for (const auto& [key, item] : std::span(memos_).first(num_memos_)) {
      if (key == &key_of<Item>) return *static_cast<Item*>(item.get());
    }
    auto item = std::make_shared<Item>(make());
    Item& made = *item;
    memos_.at(num_memos_++) = {&key_of<Item>, std::move(item)};
    return made;
  }

  void share_memos_of(const Query& other) {
    std::tie(memos_, num_memos_) = std::tie(other.memos_, other.num_memos_);
  }
  /// For a row that has changed the subgraph.
  void forget_memos() {
    memos_ = {};
    num_memos_ = 0;
  }

  bool is_for_cycles() const { return question.ends == Ends::cycle; }

  const Planner& planner;
  const View& view;
  /// Whether the answer depends on the input edges, and not just on which nodes they join.
  const bool reads_edges;
  Details details;
  std::size_t next_row = 0;
  std::optional<Subgraph> prepared;

 private:
  template <class Item>
  static inline char key_of = 0;

  std::array<std::pair<const char*, std::shared_ptr<void>>, 6> memos_{};
  std::size_t num_memos_ = 0;
};

}  // namespace pefp::detail
