// A sum that keeps what each addition rounds off (Knuth's two-sum), so that its error does not grow
// with the number of terms, and large terms that cancel do not swamp a small one.
#pragma once

#include <cmath>

namespace pefp::detail {

struct CompensatedSum {
  double rounded = 0;
  double lost = 0;

  void add(CompensatedSum term) {
    const double sum = rounded + term.rounded;
    const double from_term = sum - rounded;
    lost += (rounded - (sum - from_term)) + (term.rounded - from_term) + term.lost;
    rounded = sum;
  }

  CompensatedSum times(double factor) const { return {rounded * factor, lost * factor}; }
  double value() const { return std::isfinite(rounded) ? rounded + lost : rounded; }
};

}  // namespace pefp::detail
