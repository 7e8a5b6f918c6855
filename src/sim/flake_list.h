#pragma once

#include "sim/simulation.h"

namespace whiteout::sim {

// Simulated flakes, for the renderers of photographs.
class FlakeList final : public FlakeSource {
 public:
  explicit FlakeList(Sighting sighting);

  [[nodiscard]] int pieces() const override;
  void for_each_batch(int piece, const std::function<void(FlakeBatch&)>& use) const override;
  [[nodiscard]] std::vector<UndrawnSnow> undrawn() const override { return sighting_.undrawn; }

 private:
  Sighting sighting_;
};

}  // namespace whiteout::sim
