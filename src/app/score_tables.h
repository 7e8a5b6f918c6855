// What `evaluate` prints.
#pragma once

#include "eval/evaluation.h"

namespace whiteout {

void print_evaluation(const Evaluation& evaluation);

// Its scores, by cell in a sweep, with each interval's ends as MEASURE_low and MEASURE_high. If it has
// checks, that is under "scores", beside them.
Json printed_json(const Evaluation& evaluation);

}  // namespace whiteout
