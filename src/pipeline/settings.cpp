#include "pipeline/settings.h"

namespace whiteout {

void Settings::check() const {
  input.check();
  weather.check();
  require_range("threads", threads, 0, 1024, "");
}

}  // namespace whiteout
