// The engines under rules are built in a unit of their own. With them in it, the compiler would
// inline less in the unit that holds the search without rules.
#pragma once

#include "pefp/engine/engine.hpp"
#include "pefp/engine/ruled_view.hpp"
#include "pefp/rules/all_rules.hpp"

namespace pefp::python {

std::unique_ptr<detail::Engine> make_ruled_engine(detail::RuledView view,
                                                  const detail::TimeRule& time,
                                                  const detail::RatioRule& ratio,
                                                  const detail::WeightRule& weight);

}  // namespace pefp::python
