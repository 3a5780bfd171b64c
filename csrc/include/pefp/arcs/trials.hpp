// Where a few paths are all that is wanted, preparation pauses now and then for a trial: it
// finishes in haste, and offers a graph that holds some of the paths. If they are too few, it goes
// on from where it paused.
#pragma once

#include <cstddef>
#include <functional>

namespace pefp::detail {

template <class Prepared>
struct Trials {
  /// The first is due once so many arcs have been read, or are about to be. 0 for no trials.
  std::size_t first_due = 0;
  /// Whether to stop. It is told at how many arcs the trial was due, and may take the graph over.
  std::function<bool(Prepared&, std::size_t)> is_enough;
};

}  // namespace pefp::detail
