// A strategy is one row of the planner's table, and one way to give some kinds of answer.
#pragma once

#include <array>
#include <optional>
#include <string_view>
#include <tuple>
#include <variant>

#include "pefp/folds/closings.hpp"
#include "pefp/folds/last_edges.hpp"
#include "pefp/folds/usage.hpp"
#include "pefp/listing/job.hpp"
#include "pefp/planner/query.hpp"
#include "pefp/sampling/interval.hpp"

namespace pefp::detail {

struct Sample {
  Rows rows;
  Report report;
};

/// The answer has been written where the query's details say.
using Written = std::monostate;

using ByEdge = std::vector<std::uint64_t>;  ///< The paths through each edge of the subgraph.
using Listed = std::optional<std::unique_ptr<Plan>>;

/// Null if a strategy has no such answer. It gives nothing if it has to give up, and the planner
/// then goes on down the table.
template <class Answer>
using Gives = std::optional<Answer> (*)(Query&);

inline constexpr std::string_view any_rule = "any rule";
/// These count as rules too, since a strategy that ignored one would give a wrong answer.
inline constexpr std::string_view parallel_edges = "parallel edges";
inline constexpr std::string_view ranked = "ranking";
inline constexpr std::string_view input_order = "input order";
inline constexpr std::string_view named_method = "named method";

struct Strategy {
  const char* name;
  const char* when;  ///< What `applies` and `pays` ask, in words for the manual.
  /// It is passed over under any other rule. So a new rule falls to the general rows.
  std::array<std::string_view, 8> obeys{};
  bool is_general = false;            ///< A walker and a fold, or what leads to them.
  bool (*applies)(Query&) = nullptr;  ///< Whether its answer would be right. Null for always.
  bool (*pays)(Query&) = nullptr;     ///< Whether it looks cheaper than the rows below.

  Gives<std::unique_ptr<Plan>> list = nullptr;
  Gives<Counts> count = nullptr;
  Gives<Written> count_pairs = nullptr;
  Gives<Written> fill = nullptr;        ///< A whole matrix.
  Gives<Written> fill_fiber = nullptr;  ///< Those cells of one fiber that the question names.
  Gives<Usage> frequencies = nullptr;
  Gives<Usage> on_paths = nullptr;  ///< The same nodes and edges, without meaningful counts.
  Gives<ByEdge> by_edge = nullptr;
  Gives<Closings> closings = nullptr;
  Gives<PathsByLastEdge> by_last_edge = nullptr;
  Gives<MetapathTotals> metapaths = nullptr;
  Gives<Sample> sample = nullptr;
  Gives<Estimate> estimate = nullptr;
};

/// A kind of answer: a column of the table.
template <class Answer>
struct Kind {
  std::size_t index;
  const char* name;
  Gives<Answer> Strategy::* column;
};

namespace kinds {

inline constexpr Kind<std::unique_ptr<Plan>> list{0, "list", &Strategy::list};
inline constexpr Kind<Counts> count{1, "count", &Strategy::count};
inline constexpr Kind<Written> count_pairs{2, "batch", &Strategy::count_pairs};
inline constexpr Kind<Written> fill{3, "matrix", &Strategy::fill};
inline constexpr Kind<Written> fill_fiber{4, "fiber", &Strategy::fill_fiber};
inline constexpr Kind<Usage> frequencies{5, "frequencies", &Strategy::frequencies};
inline constexpr Kind<Usage> on_paths{6, "subgraph", &Strategy::on_paths};
inline constexpr Kind<ByEdge> by_edge{7, "count by edge", &Strategy::by_edge};
inline constexpr Kind<Closings> closings{8, "features", &Strategy::closings};
inline constexpr Kind<Sample> sample{9, "sample", &Strategy::sample};
inline constexpr Kind<Estimate> estimate{10, "estimate", &Strategy::estimate};
inline constexpr Kind<PathsByLastEdge> by_last_edge{11, "path features", &Strategy::by_last_edge};
inline constexpr Kind<MetapathTotals> metapaths{12, "metapaths", &Strategy::metapaths};

inline constexpr std::tuple all{list,        count,        count_pairs, fill,     fill_fiber,
                                frequencies, on_paths,     by_edge,     closings, sample,
                                estimate,    by_last_edge, metapaths};

}  // namespace kinds

/// Calls `use(kind)` for each kind of answer that a strategy gives.
template <class Use>
void each_kind_of(const Strategy& strategy, const Use& use) {
  std::apply([&](auto... kind) { ((strategy.*kind.column != nullptr ? use(kind) : void()), ...); },
             kinds::all);
}

// The package compiles each file of strategies apart. Used as headers alone, they are inline.
#ifdef PEFP_IN_UNITS
#define PEFP_LINKAGE extern
#else
#define PEFP_LINKAGE inline
#endif

}  // namespace pefp::detail
