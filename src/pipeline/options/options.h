// Settings from the values that users give to options, and the weather that is drawn from those.
#pragma once

#include "pipeline/options/option.h"

namespace whiteout {

// Sets each option of a JSON object. A weather number may be a range, "50..300" or "log:50..300". Throws
// UsageError.
void apply_options(const Json& values, Settings& settings);

// Throws UsageError if `values` set an option and name none of its prerequisites, in any of their cells or
// entries of a mix. One that is named and off will do, as in a loop over snow rates that starts at 0.
void check_prerequisites(const Json& values);

// Every option with its value.
Json describe(const Settings& settings);

// From a list of tables, or the same as JSON text. Throws DataError or UsageError.
void set_mix(Settings& settings, const Json& value);

// A table of weather options, with those of its "preset" laid under them. Throws UsageError.
Json with_preset(Json table);

// With the entry laid over them, and no mix left.
void for_each_mix_entry(const Settings& settings, const std::function<void(const Settings&)>& use);

// Which entry of the mix a sequence gets.
std::size_t draw_mix_entry(const Settings& settings, std::uint64_t sequence);

// The weather of one sequence: an entry of the mix, and each range drawn, from the seed and the sequence
// alone.
Weather draw_weather(const Settings& settings, std::uint64_t sequence);

}  // namespace whiteout
