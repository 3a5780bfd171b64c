// The rules that users can ask for. They are compiled as one composite, in which each can be idle.
#pragma once

#include "pefp/rules/ratio.hpp"
#include "pefp/rules/rule_set.hpp"
#include "pefp/rules/time.hpp"
#include "pefp/rules/weight.hpp"

namespace pefp::detail {

using AllRules = RuleSet<TimeRule, RatioRule, WeightRule>;

}  // namespace pefp::detail
