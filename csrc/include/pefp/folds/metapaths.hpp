// Paths counted by their metapath: the sequence of their hops' symbols. A symbol is twice the type
// of an edge, plus 1 if the hop goes against it.
#pragma once

#include <map>
#include <vector>

#include "pefp/base/compensated_sum.hpp"
#include "pefp/base/machine.hpp"
#include "pefp/base/shelf.hpp"
#include "pefp/base/sparse_values.hpp"
#include "pefp/walk/arc_steps.hpp"

namespace pefp::detail {

/// Numbers the metapaths, as the nodes of a trie. Number 0 has no hops.
class MetapathTrie {
 public:
  std::uint32_t longer(std::uint32_t metapath, std::uint32_t symbol) {
    std::uint32_t& number = numbers_[std::uint64_t{metapath} << 32 | symbol];
    if (number != 0) return number;
    // With room to double before the next check, and for the names that the caller gives them.
    if (const std::size_t bytes = 512 * size();
        std::has_single_bit(size()) && bytes > MemoryAllowance().most_bytes(bytes))
      throw TooLarge("there are more metapaths than fit in memory; lower max_hops");
    number = static_cast<std::uint32_t>(size());
    parents.push_back(metapath);
    symbols.push_back(symbol);
    return number;
  }

  std::size_t size() const { return parents.size(); }

  /// Our number for each of the other's metapaths.
  std::vector<std::uint32_t> take_in(const MetapathTrie& other) {
    std::vector<std::uint32_t> numbers(other.size());
    for (std::size_t i = 1; i < other.size(); ++i)
      numbers[i] = longer(numbers[other.parents[i]], other.symbols[i]);
    return numbers;
  }

  std::vector<std::uint32_t> parents{0};  ///< Each one without its last hop.
  std::vector<std::uint32_t> symbols{0};  ///< Of that hop.

 private:
  SparseValues<std::uint32_t> numbers_;
};

/// The questions of one call, which share the numbers of their metapaths.
struct MetapathBatch {
  const std::uint32_t* types = nullptr;  ///< By edge id.
  bool is_directed = true;               ///< Otherwise no hop goes against its edge.
  const double* weights = nullptr;       ///< By edge id. Null to count.
  Shelf* by_types = nullptr;             ///< For what depends on the edges and their types.

  MetapathTrie trie;
  std::mutex mutex;  ///< Of the trie.
  Shelf scratch;
};

/// The answer to one question: each metapath that some path has, and the bits of its count or sum.
using MetapathTotals = std::vector<std::pair<std::uint32_t, std::uint64_t>>;

/// For steps along single arcs.
class ByMetapath {
 public:
  ByMetapath(MetapathBatch& batch, EdgeColumns ends, bool merges)
      : batch_(&batch), from_nodes_(ends.from_nodes), merges_(merges) {}

  template <class Walker>
  void add(const Walker& walker) {
    const std::span path = walker.path().subspan(1);
    const auto& original = walker.graph.original;
    // The path mostly begins as the last one did.
    std::size_t same = 0;
    while (same < std::min(path.size(), prefixes_.size()) && prefixes_[same].arc == path[same].arc)
      ++same;
    prefixes_.resize(same);
    if (same == 0) prefixes_.push_back({path[0].arc, 0, 1});
    for (std::size_t i = prefixes_.size(); i < path.size(); ++i) {
      const EdgeIndex id = path[i].arc->id;
      const bool against = batch_->is_directed && from_nodes_[id] != original[path[i - 1].node];
      const Prefix before = prefixes_.back();
      prefixes_.push_back({path[i].arc,
                           trie_.longer(before.metapath, 2 * batch_->types[id] + against),
                           before.weight * PathWeights{batch_->weights}.of_edge(id)});
    }
    const Prefix& whole = prefixes_.back();
    if (!merges_) return add(whole.metapath, {whole.weight});
    std::vector<Node> key{whole.metapath};
    for (const auto& step : path) key.push_back(step.node);
    keep_least(std::move(key), whole.weight);
  }

  void merge(const ByMetapath& other) {
    const std::vector<std::uint32_t> numbers = trie_.take_in(other.trie_);
    for (std::size_t i = 0; i < other.totals_.size(); ++i) {
      if (const auto& total = other.totals_[i]) add(numbers[i], *total);
    }
    for (const auto& [their_key, weight] : other.least_) {
      std::vector<Node> key = their_key;
      key[0] = numbers[key[0]];
      keep_least(std::move(key), weight);
    }
  }

  MetapathTotals finish() && {
    for (const auto& [key, weight] : least_) add(key[0], {weight});
    const std::lock_guard lock(batch_->mutex);
    const std::vector<std::uint32_t> numbers = batch_->trie.take_in(trie_);
    MetapathTotals found;
    for (std::uint32_t i = 0; i < totals_.size(); ++i) {
      const std::optional<CompensatedSum> sum = totals_[i];
      if (!sum) continue;
      const double total = sum->value();
      found.emplace_back(numbers[i], batch_->weights != nullptr
                                         ? std::bit_cast<std::uint64_t>(total)
                                         : static_cast<std::uint64_t>(total));
    }
    return found;
  }

 private:
  struct Prefix {
    const void* arc = nullptr;
    std::uint32_t metapath = 0;
    double weight = 1;
  };

  void add(std::uint32_t metapath, CompensatedSum total) {
    if (metapath >= totals_.size()) totals_.resize(trie_.size());
    std::optional<CompensatedSum>& own = totals_[metapath];
    (own ? *own : own.emplace()).add(total);
  }

  void keep_least(std::vector<Node> key, double weight) {
    const auto [known, is_new] = least_.emplace(std::move(key), weight);
    known->second = std::min(known->second, weight);
    const std::size_t bytes = 256 * least_.size();
    if (is_new && std::has_single_bit(bytes) && bytes > MemoryAllowance().most_bytes(bytes))
      throw TooLarge("one pair has too many paths to merge by metapath; use parallel='each'");
  }

  MetapathBatch* batch_;
  const Node* from_nodes_;
  bool merges_;
  MetapathTrie trie_;
  std::vector<Prefix> prefixes_;
  /// Counts too: a double holds any that can be walked.
  std::vector<std::optional<CompensatedSum>> totals_;
  /// Where parallel edges are merged: by metapath and nodes, the least product among the choices.
  std::map<std::vector<Node>, double> least_;
};

}  // namespace pefp::detail
