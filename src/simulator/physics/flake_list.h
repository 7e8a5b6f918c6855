#pragma once

#include "simulator/physics/simulation.h"

namespace whiteout::sim {

// Simulated flakes, for the renderers of photographs.
class FlakeList final : public FlakeSource {
 public:
  explicit FlakeList(VisibleFlakes seen);

  [[nodiscard]] int pieces() const override;
  void for_each_batch(int piece, const std::function<void(FlakeBatch&)>& use,
                      const IsHidden& is_hidden) const override;
  [[nodiscard]] std::vector<UndrawnSnow> undrawn() const override { return seen_.undrawn; }

 private:
  VisibleFlakes seen_;
};

}  // namespace whiteout::sim
