#include "ruled_engines.hpp"

#include "pefp/engine/ruled_engine.hpp"

namespace pefp::python {

using namespace detail;

std::unique_ptr<Engine> make_ruled_engine(RuledView view, const TimeRule& time,
                                          const RatioRule& ratio, const WeightRule& weight) {
  const AllRules rules{time, ratio, weight};
  if (rules.active()) return std::make_unique<RuledEngine<AllRules>>(std::move(view), rules);
  return std::make_unique<RuledEngine<NoRules>>(std::move(view), NoRules{});
}

}  // namespace pefp::python
