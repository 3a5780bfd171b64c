// The released C++ names. This file only has to compile.
#include <concepts>

#include "pefp/pefp.hpp"

using Edges = std::span<const std::pair<pefp::Node, pefp::Node>>;

static_assert(std::same_as<pefp::Node, std::uint32_t>);
static_assert(std::same_as<pefp::Hops, std::uint32_t>);
static_assert(std::same_as<pefp::Nodes, std::span<const pefp::Node>>);
static_assert(pefp::unbounded == 0x7fffffff);
static_assert(std::derived_from<pefp::Timeout, std::runtime_error>);
static_assert(std::derived_from<pefp::TooLarge, std::runtime_error>);
static_assert(std::derived_from<pefp::Unsupported, std::runtime_error>);
static_assert(std::constructible_from<pefp::Graph, pefp::Node, Edges>);
static_assert(std::move_constructible<pefp::Graph>);

constexpr pefp::Options defaults;
static_assert(defaults.min_hops == 0 && defaults.threads == 1 && !defaults.timeout_seconds &&
              defaults.algorithm == pefp::Algorithm::automatic);
constexpr pefp::Options in_order{2, 3, 0.5, pefp::Algorithm::pefp};
static_assert(in_order.min_hops == 2 && in_order.threads == 3 && in_order.timeout_seconds == 0.5);

std::uint64_t ask_everything(const pefp::Graph& graph) {
  graph.for_each_path(0, 1, 3, [](pefp::Nodes) {});
  graph.for_each_path(0, 1, pefp::unbounded, [](pefp::Nodes) { return false; }, in_order);
  static_assert(std::same_as<decltype(graph.count_paths(0, 1, 3)), std::uint64_t>);
  return graph.count_paths(0, graph.num_nodes() - 1, 3, in_order);
}
