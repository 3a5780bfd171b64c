// The edges between two sets of nodes, grouped by their ends in the first set, the keys.
#pragma once

#include <vector>

#include "pefp/base/parallel.hpp"
#include "pefp/base/recycled_vector.hpp"
#include "pefp/graph/csr.hpp"
#include "pefp/prepare/found_edges.hpp"

namespace pefp::detail {

/// Each node's edges in one direction. With `ids`, a neighbour comes once for each input edge.
struct NamedLists {
  Csr nodes;
  const EdgeIndex* ids = nullptr;
};

/// One of the two sets, with the lists that lead from it to the other.
template <class Test>
struct LinkedSet {
  Nodes nodes;
  Test test;
  NamedLists lists;
  std::size_t edges;  ///< In the lists of `nodes`.
};

/// One key's links. It has at least one.
struct LinkGroup {
  Node key;
  std::uint32_t size;
  Node* ends;            ///< Their other nodes, and after `resolve` where those nodes' rows are.
  const EdgeIndex* ids;  ///< Null if the lists have none.
  std::uint64_t rows;    ///< At all those ends together.
};

class Links {
 public:
  Links() = default;

  /// Scans the lists of the keys. The groups come in their order.
  template <class Keys, class Others>
  Links(const Keys& keys, const Others& others, unsigned threads, Watchdog& watchdog) {
    threads = threads_for(keys.edges, threads);
    pieces_.resize(pieces_for(threads));
    share_tasks(pieces_.size(), threads, watchdog, [&](std::size_t i, Watchdog& own) {
      pieces_[i].found.scan(keys.lists.nodes, piece_of(keys.nodes, i, pieces_.size()), others.test,
                            own);
      if (keys.lists.ids != nullptr) find_ids(pieces_[i], keys.lists, others.test, own);
    });
    std::size_t count = 0;
    for (const Piece& piece : pieces_) count += piece.found.runs().size();
    groups.reserve(count);
    for (Piece& piece : pieces_) {
      add_groups(piece.found.runs(), piece.found.neighbours(), piece.ids.data());
      size_ += piece.found.size();
    }
  }

  /// The same, by the lists of whichever set is cheaper. `slots` is scratch space by node.
  template <class Keys, class Others>
  static Links between(const Keys& keys, const Others& others, Node* slots, unsigned threads,
                       Watchdog& watchdog) {
    // What is found from the other side must be grouped again, and on one thread.
    if (keys.edges <= 3 * others.edges + 4 * keys.nodes.size())
      return {keys, others, threads, watchdog};
    Links links(others, keys, threads, watchdog);
    links.turn_round(keys.nodes, slots, watchdog);
    return links;
  }

  std::size_t size() const { return size_; }

  /// Calls `visit(ends)` for stretches that hold every link's other end.
  template <class Visit>
  void each_stretch(const Visit& visit) {
    for (Piece& piece : pieces_) visit(Nodes(piece.found.neighbours(), piece.found.size()));
    visit(Nodes(turned_ends_.data(), turned_ends_.size()));
  }

  /// Puts `starts[v]` in the place of each end `v`. There in `words` is the number of its rows.
  void resolve(const Node* starts, const Node* words, unsigned threads, Watchdog& watchdog) {
    share_items(std::span(groups), 2 * size_, threads, watchdog, [&](auto some, Watchdog& own) {
      for (LinkGroup& group : some) {
        std::uint64_t rows = 0;
        for (Node& end : std::span(group.ends, group.size)) rows += words[end = starts[end]];
        group.rows = rows;
        own.spend(group.size);
      }
    });
  }

  RecycledVector<LinkGroup> groups;

 private:
  struct Piece {
    FoundEdges found{End::from};
    Array<EdgeIndex> ids;
  };

  template <class Test>
  static void find_ids(Piece& piece, NamedLists lists, Test test, Watchdog& watchdog) {
    piece.ids = Array<EdgeIndex>(piece.found.size() + 1);
    EdgeIndex* kept = piece.ids.data();
    for (const FoundEdges::Run run : piece.found.runs()) {
      const EdgeIndex* id = lists.ids + lists.nodes.offsets[run.root];
      for (const Node v : lists.nodes[run.root]) {
        *kept = *id++;
        kept += test.holds(v);
      }
      watchdog.spend(lists.nodes[run.root].size());
    }
  }

  void add_groups(std::span<const FoundEdges::Run> runs, Node* ends, const EdgeIndex* ids) {
    for (const auto [key, size] : runs) {
      groups.push_back({key, size, ends, ids, 0});
      ends += size;
      if (ids != nullptr) ids += size;
    }
  }

  /// A counting sort by the other ends.
  void turn_round(Nodes keys, Node* slots, Watchdog& watchdog) {
    if (size_ == 0) return;
    for (const Node key : keys) slots[key] = 0;
    each_stretch([&](Nodes ends) {
      for (const Node key : ends) ++slots[key];
    });
    Array<FoundEdges::Run> runs(keys.size());
    std::size_t count = 0;
    Node used = 0;
    for (const Node key : keys) {
      runs[count] = {key, slots[key]};
      count += slots[key] > 0 ? 1 : 0;
      slots[key] = std::exchange(used, used + slots[key]);
    }
    turned_ends_ = Array<Node>(size_);
    if (groups[0].ids != nullptr) turned_ids_ = Array<EdgeIndex>(size_);
    Node* const ends = turned_ends_.data();
    for (const LinkGroup group : groups) {
      for (std::uint32_t i = 0; i < group.size; ++i) {
        const Node slot = slots[group.ends[i]]++;
        ends[slot] = group.key;
        if (group.ids != nullptr) turned_ids_[slot] = group.ids[i];
      }
      watchdog.spend(std::size_t{2} * group.size);
    }
    pieces_.clear();
    groups.clear();
    groups.reserve(count);
    add_groups({runs.data(), count}, ends, turned_ids_.data());
  }

  std::vector<Piece> pieces_;
  Array<Node> turned_ends_;
  Array<EdgeIndex> turned_ids_;
  std::size_t size_ = 0;
};

}  // namespace pefp::detail
