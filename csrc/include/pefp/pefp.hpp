// The C++ interface: build a graph, then list or count its bounded simple paths.
//
// Header only; it needs C++20 and threads. What is in `pefp` is kept stable, and what is in
// `pefp::detail` is not.
#pragma once

#include <optional>
#include <type_traits>
#include <utility>
#include <vector>

#include "pefp/device/host_core.hpp"
#include "pefp/engine/engine.hpp"

namespace pefp {

enum class Algorithm : std::uint8_t {
  automatic,  ///< The planner's choice.
  pefp,       ///< The paper's core, as the devices run it.
};

struct Options {
  Hops min_hops = 0;
  unsigned threads = 1;
  std::optional<double> timeout_seconds;  ///< Past it, the call throws `Timeout`.
  Algorithm algorithm = Algorithm::automatic;
};

/// An immutable directed graph on the nodes 0 to num_nodes - 1. Threads may share one.
class Graph {
 public:
  /// Throws `std::out_of_range` if an edge names a node that is not below `num_nodes`.
  Graph(Node num_nodes, std::span<const std::pair<Node, Node>> edges) {
    if (num_nodes > unbounded || edges.size() > unbounded)
      throw TooLarge("at most 2^31 - 1 nodes and edges");
    std::vector<Node> from_nodes;
    std::vector<Node> to_nodes;
    for (const auto& [from, to] : edges) {
      if (std::max(from, to) >= num_nodes) throw std::out_of_range("an edge names an unknown node");
      from_nodes.push_back(from);
      to_nodes.push_back(to);
    }
    const std::size_t offsets = std::size_t{num_nodes} + 1;
    words_.resize(2 * (offsets + edges.size()));
    const detail::CsrArrays out{words_.data(), words_.data() + offsets};
    const detail::CsrArrays in{out.targets + edges.size(), out.targets + edges.size() + offsets};
    detail::Watchdog watchdog;
    detail::build_csr(num_nodes, {from_nodes.data(), to_nodes.data(), edges.size()}, false, out, in,
                      watchdog);
    graph_ = std::make_unique<detail::Searchable>(
        detail::StaticGraph{num_nodes, {out.offsets, out.targets}, {in.offsets, in.targets}});
  }

  Node num_nodes() const { return graph_->graph().num_nodes; }

  /// Calls `visit(Nodes path)` on this thread for each simple path of at most `max_hops`, which may
  /// be `unbounded`. The span lasts for the call. A visitor that returns false ends the search.
  template <class Visit>
  void for_each_path(Node source, Node target, Hops max_hops, Visit visit,
                     const Options& options = {}) const {
    const detail::HostCoreMethod core;
    const detail::Engine engine(view(options.algorithm == Algorithm::pefp ? &core : nullptr));
    detail::Job job;
    job.prepare(engine, question(source, target, max_hops, options), no_limit,
                std::max(options.threads, 1U), watchdog(options));
    while (job.next(no_limit)) {
      for (std::size_t i = 0; i < job.rows.size(); ++i) {
        if constexpr (std::is_void_v<std::invoke_result_t<Visit, Nodes>>) {
          visit(job.rows[i]);
        } else if (!visit(job.rows[i])) {
          return;
        }
      }
    }
  }

  /// Counts without listing, whatever `options.algorithm` says. Throws `std::overflow_error` if
  /// the count needs more than 64 bits.
  std::uint64_t count_paths(Node source, Node target, Hops max_hops,
                            const Options& options = {}) const {
    detail::Watchdog own = watchdog(options);
    detail::Question asked = question(source, target, max_hops, options);
    asked.by_length = false;
    const detail::Words total =
        detail::total_of(detail::Engine(view()).count({asked, std::max(options.threads, 1U), own}));
    if (total.size() > 1) throw std::overflow_error("the count needs more than 64 bits");
    return total[0];
  }

 private:
  detail::View view(const detail::Method* method = nullptr) const {
    detail::View view;
    view.graph = graph_.get();
    view.by_edges = shelf_.get();
    view.tuning.method = method;
    return view;
  }

  detail::Question question(Node source, Node target, Hops max_hops, const Options& options) const {
    if (std::max(source, target) >= num_nodes())
      throw std::out_of_range("unknown source or target");
    detail::Question question;
    question.set_pair(source, target);
    question.min_hops = std::min(options.min_hops, unbounded);
    question.max_hops = max_hops;
    return question;
  }

  static detail::Watchdog watchdog(const Options& options) {
    return {detail::seconds_now() + options.timeout_seconds.value_or(detail::never), nullptr};
  }

  std::vector<std::uint32_t> words_;
  std::unique_ptr<detail::Searchable> graph_;
  std::unique_ptr<detail::Shelf> shelf_ = std::make_unique<detail::Shelf>();
};

}  // namespace pefp
